/** Which of a serial port's many names matter in its mode. Several modes give one register different names. */
import { SerialMode as Mode } from "../../modules/registers/schema/addresses.js";
import { POLLING_MODES } from "../../modules/registers/schema/scanner.js";
import type { Block, Field } from "../../modules/registers/schema/types.js";

const MODBUS = [Mode.ModbusHost, Mode.ModbusGate, Mode.ModbusAscii];
const SYMAX_LINK = [Mode.Symax, Mode.NetToNet, Mode.Plogic, Mode.DualSlave];
const TEXT = [Mode.Peripheral, Mode.Transparent, Mode.Share, Mode.Gateway];
const RNIM_MASTER = [Mode.RnimMaster, Mode.Chevron];
const RNIM = [...RNIM_MASTER, Mode.RnimSlave];
const POLLED = [Mode.Pnim, Mode.Idec];
const FRAMED = [...SYMAX_LINK, ...RNIM, Mode.Multidrop, Mode.Pnim];
const MODBUS_SLAVE = [...MODBUS, Mode.DualSlave];

/** A name that is not here matters in every mode. */
const NAMES_BY_MODES: readonly (readonly [readonly Mode[], readonly string[]])[] = [
  [[...MODBUS, ...SYMAX_LINK, ...POLLED, Mode.Multidrop], ["timeout"]],
  [[...MODBUS, ...POLLED, Mode.Plogic, Mode.Chevron, Mode.Multidrop], ["attempts"]],
  [[...MODBUS, Mode.Chevron], ["broadcast-pause"]],
  [
    [...MODBUS_SLAVE, Mode.Chevron],
    ["character-timeout", "extra-gap", "local-echo"],
  ],
  [[...MODBUS_SLAVE, Mode.Symax], ["slave-base"]],
  [[...MODBUS, Mode.Multidrop, Mode.Peripheral, Mode.Share], ["cts-delay"]],
  [[Mode.ModbusHost], ["read-function", "write-function", "bias", "spoof", "spoof-by", "spoof-register"]],
  [FRAMED, ["check", "check-span"]],
  [
    [...MODBUS, Mode.Symax, Mode.Plogic],
    ["share-reads", "cache-age"],
  ],
  [SYMAX_LINK, ["pad-count"]],
  [
    [Mode.Symax, Mode.DualSlave],
    ["route-table", "route-replacement"],
  ],
  [[...TEXT, ...POLLING_MODES, Mode.DualSlave, Mode.Transfer], ["target-route"]],
  [[...RNIM, ...TEXT, Mode.NetToNet, Mode.Multidrop, Mode.Idec], ["route-timeout"]],
  [TEXT, ["packet-size", "time-limit", "echo", "terminators"]],
  [[Mode.Gateway], ["highlight"]],
  [[Mode.Multidrop], ["time-slice", "priority", "nodes"]],
  [RNIM, ["network-id", "rnim-cts-delay", "rnim-timeout", "rnim-disable"]],
  [RNIM_MASTER, ["bid", "retries", "pause-time", "message-count", "bid-interval"]],
  [
    POLLING_MODES,
    [
      "scan-status",
      "transfer-interval",
      "transfer-read-from",
      "transfer-read-to",
      "transfer-write-from",
      "transfer-read-count",
      "transfer-write-count",
      "transfer-write-to",
    ],
  ],
];

export const MODES_OF_NAME: ReadonlyMap<string, readonly Mode[]> = new Map(
  NAMES_BY_MODES.flatMap(([modes, names]) => names.map((name) => [name, modes] as const)),
);

/** Whether a block holds a serial port's own settings, rather than its tables or statistics. */
export function isSerialSetup(block: Block): boolean {
  return /^port\d$/.test(block.name);
}

export function mattersIn(mode: number, field: Field): boolean {
  return MODES_OF_NAME.get(field.name)?.includes(mode) ?? true;
}

/** Whether a name of the Ethernet port is one of E-Peer's, which takes over the registers of auto-transfer. */
export function isEPeer({ name }: Field): boolean {
  return name.startsWith("epeer-");
}

/** Whether two fields of one block are names for the same bits. */
export function areAliases(a: Field, b: Field): boolean {
  const maskOf = ({ type }: Field): number => ("mask" in type ? type.mask : 0xffff);
  return a.offset === b.offset && maskOf(a) === maskOf(b);
}
