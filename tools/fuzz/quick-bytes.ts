/** What the flash store imports in a fuzzer's bundle. With the twin's CRC, reading the settings is a third of each run. */
import { crc32 as zlibCrc32 } from "node:zlib";
import { sum8 } from "../../modules/bytes/native.js";

export * from "../../modules/bytes/native.js";

export function crc32(bytes: Uint8Array, at: number, length: number, previous: number): number {
  // For its RangeError, if the span leaves the array.
  sum8(bytes, at + length, 0);
  return zlibCrc32(bytes.subarray(at, at + length), previous >>> 0) | 0;
}
