/** The network statistics of a Modbus Plus node: function 8, sub-function 21. */
import { getLong, getWord, putLong } from "../bytes/words.js";
import { Fn } from "../modbus/pdu.js";

export const STATISTICS_WORDS = 54;
export const STATISTICS_REQUEST_LENGTH = 5;
/** The sub-function, and its operation 3, which reads. */
export const GET_STATISTICS = 0x00150003;
const STATISTICS_BYTES = 2 * STATISTICS_WORDS;

export function putStatisticsRequest(pdu: Uint8Array, at: number): void {
  pdu[at] = Fn.Diagnostics;
  putLong(pdu, at + 1, GET_STATISTICS);
}

/**
 * The index of the first word in a reply, or -1 if it holds no statistics. Sources differ on whether the echo of the
 * request is followed by no byte count, or by one of one or two bytes, so the length decides.
 */
export function findStatistics(pdu: Uint8Array, at: number, length: number): number {
  if (pdu[at] !== Fn.Diagnostics || getLong(pdu, at + 1) !== GET_STATISTICS) return -1;
  const countAt = at + STATISTICS_REQUEST_LENGTH;
  const extra = length - STATISTICS_REQUEST_LENGTH - STATISTICS_BYTES;
  if (extra < 0 || extra > 2) return -1;
  const count = extra === 1 ? pdu[countAt] : getWord(pdu, countAt);
  return extra === 0 || count === STATISTICS_BYTES ? countAt + extra : -1;
}
