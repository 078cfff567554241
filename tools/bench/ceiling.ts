import { Parity } from "../../hw/board.js";
import { SECOND } from "../../modules/scheduler/time.js";
import { characterMicros, frameGapMicros, type CharacterFormat } from "../../modules/serial/timing.js";

export function formatOf(baud: number): CharacterFormat {
  return { baud, dataBits: 8, parity: Parity.Even, stopBits: 1 };
}

/** Microseconds from the first bit of a read to the last of its reply, from a slave that waits only the frame gap. */
export function exchangeMicros(baud: number, count: number): number {
  const characters = 8 + 5 + 2 * count;
  return characters * characterMicros(formatOf(baud)) + frameGapMicros(formatOf(baud));
}

/** Reads a second, when each takes its characters and two frame gaps. */
export function ceilingOfRtu(baud: number, count: number): number {
  return SECOND / (exchangeMicros(baud, count) + frameGapMicros(formatOf(baud)));
}
