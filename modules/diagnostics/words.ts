import { copy, swapBytes } from "../bytes/native.js";

/** Serves a window from native words, which take one step to count in. All the boards are little-endian. */
export function readWords(words: Uint16Array, index: number, count: number, into: Uint8Array, at: number): void {
  copy(into, at, new Uint8Array(words.buffer), 2 * index, 2 * count);
  swapBytes(into, at, count);
}

export function setLong(words: Uint16Array, index: number, value: number): void {
  words[index] = value >> 16;
  words[index + 1] = value;
}

export function longAt(words: Uint16Array, index: number): number {
  return (words[index] << 16) | words[index + 1];
}
