/** What `meb set --serial` has to say when it changes the port that it came through. */
import { GATEWAY_UNIT } from "../../modules/modbus/pdu.js";
import { Drop } from "../../modules/router/router.js";
import type { Protocol, SerialSettings } from "../client/serial/settings.js";
import { isSerialSetup } from "../settings/modes.js";
import type { Setting } from "../settings/names.js";
import { lineValuesOf } from "./serial-flags.js";

/** The modes in which a port serves requests from its line, and the protocols that they take. */
export const MODE_PROTOCOLS: Readonly<Record<string, readonly Protocol[] | undefined>> = {
  symax: ["symax"],
  "net-to-net": ["symax"],
  "dual-slave": ["symax", "rtu"],
  "modbus-gate": ["rtu"],
  "modbus-host": ["rtu"],
  "modbus-ascii": ["ascii"],
};

/** Settings after which the same flags may still work, or may not. */
const DOUBTFUL = ["options", "drop", "driver", "route-replacement", "route-table", "local-echo"];

export function mayCutLine({ block, field }: Setting, serial: SerialSettings): boolean {
  const names = ["mode", ...Object.keys(lineValuesOf(serial)), ...DOUBTFUL];
  return field.type.kind === "clear" || (isSerialSetup(block) && names.includes(field.name));
}

/** Whether the gateway that answers is the one on the cable. One further on has other line settings than our flags. */
export function isOnCable({ dialect }: SerialSettings): boolean {
  if (dialect.protocol !== "symax") return dialect.unit === GATEWAY_UNIT;
  return dialect.route.length < 2 || (dialect.route.length === 2 && dialect.route[1] === Drop.Local);
}

/** How the entry port must be reached once it has this value, or undefined if the flags in use still fit. */
export function adviceOnOwnPort({ field }: Setting, value: string, serial: SerialSettings): string | undefined {
  const lost = "it no longer answers meb, so use --host or the other port";
  const { protocol } = serial.dialect;
  if (field.name === "mode") {
    const protocols = MODE_PROTOCOLS[value];
    if (protocols?.includes(protocol)) return undefined;
    if (!protocols || (serial.format.dataBits === 7 && protocols[0] !== "ascii")) return lost;
    return `from now on use --protocol ${protocols[0]}`;
  }
  const inUse = lineValuesOf(serial)[field.name];
  if (inUse === undefined || inUse === value) return undefined;
  if (field.name === "data-bits" && value === "7" && protocol !== "ascii") return lost;
  return `from now on use --${field.name} ${value}`;
}
