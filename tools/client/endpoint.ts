import { isIPv6 } from "node:net";
import type { Endpoint } from "./tcp.js";
import { badValue } from "../settings/error.js";
import { parseInteger } from "../settings/numbers.js";

export const MODBUS_PORT = 502;

/** `what` names the text in messages. */
export function parseEndpoint(what: string, text: string): Endpoint {
  if (isIPv6(text)) return { host: text, port: MODBUS_PORT };
  const [, bracketed, name, port] = /^(?:\[(.+)\]|([\w.-]{1,253}))(?::(.*))?$/.exec(text) ?? [];
  if (name === undefined && !isIPv6(bracketed ?? "")) {
    throw badValue(what, text, "write ADDRESS or ADDRESS:PORT, such as 192.0.2.7:502");
  }
  return {
    host: bracketed ?? decimalAddress(what, name, text),
    port: port === undefined ? MODBUS_PORT : parseInteger(`the port of ${what}`, port, 1, 0xffff),
  };
}

/** The system's resolver takes 192.0.2.010 for 192.0.2.8, and 10.1 for 10.0.0.1: other devices than were meant. */
function decimalAddress(what: string, name: string, text: string): string {
  if (!/^[\d.]+$/.test(name)) return name;
  const parts = name.split(".");
  if (parts.length === 4 && parts.every((part) => part !== "" && Number(part) <= 255)) {
    return parts.map(Number).join(".");
  }
  throw badValue(what, text, "an address is four numbers from 0 to 255, such as 192.0.2.7");
}
