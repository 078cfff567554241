import { SECOND } from "../../../modules/scheduler/time.js";
import { characterMicros } from "../../../modules/serial/timing.js";
import type { Box } from "../../emulator/box.js";
import { buildFirmware } from "../../firmware/build.js";
import { ceilingOfRtu, formatOf } from "../ceiling.js";
import { answersOf, Reader, timeAnswers } from "../reader.js";
import { share, type Benchmark, type Row } from "../row.js";
import { plcBox, rtuBox } from "./boxes.js";

const COUNTS = [10, 125];
/** Long enough to meet each of the gateway's own periodic tasks. */
const LEAST_MICROS = 2 * SECOND;
const LEAST_READS = 12;
/** From here the values of the demo's PLC are past 10xx hex, in which each would hold a DLE. */
const FIRST_ADDRESS = 400;

/** A client for each of `units`, each with a block of its own, once they are all under way. */
export function startReaders(box: Box, units: readonly number[], count: number): Reader[] {
  const sockets = units.map(() => box.connect());
  const readers = units.map((unit, i) => new Reader(sockets[i], { unit, address: FIRST_ADDRESS + 130 * i, count }));
  timeAnswers(box.world, readers, 2 * units.length);
  return readers;
}

/** Reads a second, from one answer to another. */
function rateOf({ world }: Box, readers: readonly Reader[]): number {
  timeAnswers(world, readers, 1);
  const before = answersOf(readers);
  let micros = 0;
  while (micros < LEAST_MICROS) micros += timeAnswers(world, readers, LEAST_READS);
  return ((answersOf(readers) - before) * SECOND) / micros;
}

/** With four clients, of the slower port if they use both. */
export function rtuRate(uf2: Uint8Array, baud: number, count: number, bothPorts: boolean): number {
  const box = rtuBox(uf2, baud);
  const readers = startReaders(box, bothPorts ? [1, 1, 2, 2] : [1, 1, 1, 1], count);
  const ports = bothPorts ? [readers.slice(0, 2), readers.slice(2)] : [readers];
  return Math.min(...ports.map((each) => rateOf(box, each)));
}

function rtuRow(uf2: Uint8Array, baud: number, count: number, bothPorts: boolean): Row {
  const what = `RTU, ${baud} baud${bothPorts ? " on both ports" : ""}, ${count} registers`;
  return share(what, rtuRate(uf2, baud, count, bothPorts), ceilingOfRtu(baud, count), "ceiling", bothPorts ? 90 : 98);
}

/**
 * The link is full duplex, so its ceiling is a PLC that never pauses: a reply of 14 characters and its values, and then
 * an acknowledgement of 2. The few DLEs that it has to double count against the gateway.
 */
function symaxRow(uf2: Uint8Array, baud: number, count: number): Row {
  const box = plcBox(uf2, baud);
  const rate = rateOf(box, startReaders(box, [1, 1, 1, 1], count));
  const ceiling = SECOND / ((14 + 2 * count + 2) * characterMicros(formatOf(baud)));
  return share(`SY/MAX, ${baud} baud, ${count} registers`, rate, ceiling, "ceiling", 95);
}

export const lineUse: Benchmark = {
  name: "line",
  title: "Line use, with four Modbus/TCP clients (emulated RP2040)",
  async measure() {
    const { uf2 } = await buildFirmware();
    return [
      ...[9600, 19200].flatMap((baud) => COUNTS.map((count) => rtuRow(uf2, baud, count, false))),
      ...COUNTS.map((count) => rtuRow(uf2, 115200, count, true)),
      ...COUNTS.map((count) => symaxRow(uf2, 19200, count)),
    ];
  },
};
