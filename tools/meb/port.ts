import { PORT_NAMES, SERIAL_PORTS } from "../../modules/registers/schema/addresses.js";
import { badValue, normalize } from "../settings/error.js";
import { listOf } from "../settings/text.js";

/** The number of a serial port, from `port1` or `1`. */
export function parsePort(what: string, text: string): number {
  const names = PORT_NAMES.slice(1, 1 + SERIAL_PORTS);
  const index = names.indexOf(normalize(what, text).replace(/^(?=\d)/, "port"));
  if (index < 0) throw badValue(what, text, `it may be ${listOf(names)}`);
  return index + 1;
}
