/** Where the words of the schema's blocks lie in memory. */
import { copy } from "../bytes/native.js";
import { putLong, putWord } from "../bytes/words.js";
import type { Span } from "../store/store.js";
import { areLegal, isLegalBlock } from "./schema/legal.js";
import { SCHEMA } from "./schema/schema.js";
import { LATER_SETUP } from "./schema/stage.js";
import { Kept, sizeOf } from "./schema/types.js";
import { Vault } from "./vault.js";

/** The blocks of some kinds, packed in register order, with neighbours joined. */
function spansOf(...kinds: Kept[]): readonly Span[] {
  const spans: { first: number; count: number; at: number }[] = [];
  let at = 0;
  for (const block of SCHEMA) {
    if (!kinds.includes(block.kept)) continue;
    const last = spans.at(-1);
    if (last && last.first + last.count === block.first) last.count += sizeOf(block);
    else spans.push({ first: block.first, count: sizeOf(block), at });
    at += 2 * sizeOf(block);
  }
  return Object.freeze(spans.map((span) => Object.freeze(span)));
}

export function bytesIn(spans: readonly Span[]): number {
  const last = spans[spans.length - 1];
  return last.at + 2 * last.count;
}

export const FLASH_SPANS = spansOf(Kept.Flash);
/** How many bytes of the flash registers, from the first, protocol 1 of staging covers. */
export const STAGED_BYTES = FLASH_SPANS.reduce(
  (sum, { first, count }) => sum + 2 * Math.max(0, Math.min(count, LATER_SETUP - first)),
  0,
);
/** What the store keeps: the flash registers, and after them the vault. */
export const STORED_SPANS: readonly Span[] = Object.freeze([
  ...FLASH_SPANS,
  Object.freeze({ first: Vault.First, count: Vault.Words, at: bytesIn(FLASH_SPANS) }),
]);
export const RAM_SPANS = spansOf(Kept.Reported, Kept.Ram);

/** Whether all of the registers are kept on flash, and may hold these words. */
export function areLegalSettings(first: number, count: number, words: Uint8Array, at: number): boolean {
  let legal = 0;
  for (let i = 0; i < SCHEMA.length && SCHEMA[i].first < first + count; i++) {
    const block = SCHEMA[i];
    if (block.kept !== Kept.Flash) continue;
    const register = Math.max(first, block.first);
    const shared = Math.min(first + count, block.first + sizeOf(block)) - register;
    if (shared > 0 && areLegal(block, register, shared, words, at + 2 * (register - first))) legal += shared;
  }
  return legal === count;
}

/** Registers in wire byte order. */
export class RegisterImage {
  readonly bytes: Uint8Array;

  constructor(readonly spans: readonly Span[]) {
    this.bytes = new Uint8Array(bytesIn(spans));
  }

  /** The index of a register in `bytes`, or -1. */
  offsetOf(register: number): number {
    const spans = this.spans;
    let low = 0;
    for (let high = spans.length - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (spans[middle].first <= register) low = middle;
      else high = middle - 1;
    }
    const { first, count, at } = spans[low];
    return register >= first && register < first + count ? at + 2 * (register - first) : -1;
  }

  setWord(register: number, value: number): void {
    putWord(this.bytes, this.offsetOf(register), value);
  }

  setLong(register: number, value: number): void {
    putLong(this.bytes, this.offsetOf(register), value);
  }

  setWords(register: number, count: number, from: Uint8Array, at: number): void {
    copy(this.bytes, this.offsetOf(register), from, at, 2 * count);
  }

  isLegal(): boolean {
    return SCHEMA.every(
      (block) => block.kept !== Kept.Flash || isLegalBlock(block, this.bytes, this.offsetOf(block.first)),
    );
  }

  /** The bytes from `end` on are left as they are. */
  setDefaults(end = this.bytes.length): void {
    this.bytes.fill(0, 0, end);
    for (const block of SCHEMA) {
      const start = this.offsetOf(block.first);
      if (start < 0 || start >= end) continue;
      for (const { offset, type, initial } of block.fields) {
        if (initial === 0) continue;
        const put = type.kind === "address" ? putLong : putWord;
        for (let n = 0; n < block.entries; n++) put(this.bytes, start + 2 * (n * block.stride + offset), initial);
      }
    }
  }
}
