/** What the readers of the diagnostic registers share. */
import { DIAGNOSTICS_VERSION, Naming } from "../../../modules/diagnostics/layout.js";
import { dotted } from "../../../modules/ip/address.js";
import { MAX_READ_REGISTERS } from "../../../modules/modbus/pdu.js";
import { PORT_NAMES } from "../../../modules/registers/schema/addresses.js";
import { ClientError } from "../errors.js";
import type { Registers } from "../registers.js";

export function longAt(words: readonly number[], at: number): number {
  return words[at] * 0x10000 + words[at + 1];
}

export function checkVersion({ peer }: Registers, version: number): void {
  if (version === DIAGNOSTICS_VERSION) return;
  throw new ClientError(
    `${peer} has diagnostics of version ${version}, and this program reads version ${DIAGNOSTICS_VERSION}. ` +
      "Use the program that came with its firmware.",
  );
}

/** No record is split between requests, so each is from one moment. It stops after a request whose last `isEnd`. */
export async function readRecords(
  registers: Registers,
  first: number,
  count: number,
  size: number,
  isEnd: (record: number[]) => boolean,
): Promise<number[][]> {
  const records: number[][] = [];
  while (records.length < count && !records.some(isEnd)) {
    const some = Math.min(Math.floor(MAX_READ_REGISTERS / size), count - records.length);
    const words = await registers.read(first + records.length * size, some * size);
    for (let at = 0; at < words.length; at += size) records.push(words.slice(at, at + size));
  }
  return records.filter((record) => !isEnd(record));
}

export function portName(port: number): string {
  return PORT_NAMES[port] ?? `port ${port}`;
}

export function deviceName(port: number, naming: Naming, device: number, host: number): string {
  if (naming === Naming.Single) return `${portName(port)} device`;
  if (naming === Naming.Drop) return `${portName(port)} ${port === 0 ? "drop" : "address"} ${device}`;
  return port === 0 ? `${dotted(host)} unit ${device}` : `${portName(port)} ${dotted(host)}.${device}`;
}

/** `03:04:05`, or `2d 03:04:05`. */
export function formatUptime(seconds: number): string {
  const days = Math.floor(seconds / 86400);
  return (days ? `${days}d ` : "") + new Date(seconds * 1000).toISOString().slice(11, 19);
}
