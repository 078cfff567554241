import { GATEWAY_UNIT } from "../../modules/modbus/pdu.js";
import { BAUD_RATES } from "../../modules/registers/schema/serial.js";
import { badValue } from "../settings/error.js";
import { findSetting } from "../settings/names.js";
import { parseValue } from "../settings/parse.js";
import { parseDrops } from "../settings/routes.js";
import { listOf } from "../settings/text.js";
import type { Client, SerialOptions, TcpOptions } from "./api.js";
import { keysIn, LinkedClient } from "./client.js";
import { DEFAULT_TIMEOUT_MILLIS } from "./device.js";
import { parseEndpoint } from "./endpoint.js";
import { linkOnLine, MODBUS_LINE_TIMEOUT_MILLIS, openTcp } from "./link.js";
import { check } from "./registers.js";
import { Adapter } from "./serial/adapter.js";
import { PROTOCOLS, type Dialect, type SerialSettings } from "./serial/settings.js";

const LONGEST_TIMEOUT_MILLIS = 3_600_000;

/** An option has the values of the port setting with its name. */
function codeOf(name: string, value: string | number): number {
  return parseValue({ ...findSetting(`port1.${name}`), name }, String(value))[0];
}

function dialectOf({ protocol = "symax", route, check = "bcc", checkSpan = "frame" }: SerialOptions): Dialect {
  if (!PROTOCOLS.includes(protocol)) throw badValue("protocol", String(protocol), `it may be ${listOf(PROTOCOLS)}`);
  if (protocol !== "symax") {
    if (route !== undefined) throw badValue("route", route, "it is for SY/MAX; in Modbus, unit() picks the device");
    return { protocol, unit: GATEWAY_UNIT };
  }
  const [count, ...drops] = parseDrops("route", route ?? "none");
  const checking = { crc: codeOf("check", check) !== 0, checkSpan: codeOf("check-span", checkSpan) };
  return { protocol, check: checking, route: drops.slice(0, count) };
}

function settingsOf(options: SerialOptions): SerialSettings {
  const { baud = 9600, dataBits = 8, parity = "even", stopBits = 1, localEcho = false } = options;
  const dialect = dialectOf(options);
  if (dataBits === 7 && dialect.protocol !== "ascii") throw badValue("data-bits", "7", "only ascii can do with 7");
  const format = {
    baud: BAUD_RATES[codeOf("baud", baud)],
    dataBits: 7 + codeOf("data-bits", dataBits),
    parity: codeOf("parity", parity),
    stopBits: 1 + codeOf("stop-bits", stopBits),
  };
  return { dialect, format, localEcho };
}

/** Opens a Modbus/TCP connection or a serial line, and sends nothing yet. The link never reopens itself. */
export async function connect(options: TcpOptions | SerialOptions): Promise<Client> {
  if ("host" in options === "serial" in options) throw new TypeError("connect needs either host or serial");
  const { timeoutMillis } = options;
  const keys = keysIn(options);
  if (timeoutMillis !== undefined) check("timeoutMillis", timeoutMillis, 1, LONGEST_TIMEOUT_MILLIS);
  if ("host" in options) {
    const endpoint = parseEndpoint("host", options.host ?? "");
    return new LinkedClient(await openTcp(endpoint, timeoutMillis ?? DEFAULT_TIMEOUT_MILLIS), keys);
  }
  const settings = settingsOf(options);
  const usual = settings.dialect.protocol === "symax" ? DEFAULT_TIMEOUT_MILLIS : MODBUS_LINE_TIMEOUT_MILLIS;
  const line = await Adapter.open(options.serial, settings.format);
  return new LinkedClient(linkOnLine(line, settings, timeoutMillis ?? usual), keys);
}
