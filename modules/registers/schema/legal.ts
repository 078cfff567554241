import { equal } from "../../bytes/native.js";
import { getWord } from "../../bytes/words.js";
import { Kept, sizeOf, wordsOf, type Block, type FieldType } from "./types.js";

export const MAX_DROPS = 8;
/** A port's drop is below this. */
export const PORT_DROPS = 200;
/** Set in the first word of a route entry whose target is a Modbus device. */
export const MODBUS_TARGET = 0x0100;

/** Each word is judged alone, so that a long value can be written one register at a time. */
export function isLegalWord(type: FieldType, index: number, value: number): boolean {
  switch (type.kind) {
    case "number":
      return value >= type.min && value <= type.max;
    case "byte":
      return (value & type.mask) >> type.shift <= type.max;
    case "choice":
      return type.choices.some((each) => each.value === (value & type.mask));
    case "bits":
      return (value & ~type.legal) === 0;
    case "route":
      return index > 0 || (value & ~MODBUS_TARGET) <= MAX_DROPS;
    case "range":
      return index < 4 || value <= type.max;
    case "drops":
      return value <= (index === 0 ? MAX_DROPS : 255);
    case "clear":
      // Table 25-29: both bytes alike, bit 8 set, bits 6 and 7 clear.
      return value === 0 || (value >> 8 === (value & 0xff) && (value & 0xe0) === 0x80);
    default:
      return true;
  }
}

/** Whether `count` words may be stored in a block from `register` on. */
export function areLegal(block: Block, register: number, count: number, words: Uint8Array, at: number): boolean {
  if (block.kept === Kept.Mailbox) return true;
  for (let i = 0; i < count; i++) {
    const value = getWord(words, at + 2 * i);
    if (block.kept === Kept.Counters) {
      if (value !== 0) return false;
      continue;
    }
    const offset = (register + i - block.first) % block.stride;
    for (let f = 0; f < block.fields.length; f++) {
      const field = block.fields[f];
      const index = offset - field.offset;
      if (index >= 0 && index < wordsOf(field.type) && !isLegalWord(field.type, index, value)) return false;
    }
  }
  return true;
}

/** As `areLegal` for a whole block of settings. It goes field by field, which is quick enough for every start. */
export function isLegalBlock(block: Block, words: Uint8Array, at: number): boolean {
  const size = 2 * sizeOf(block);
  if (block.entries > 1 && words[at] === 0 && equal(words, at, words, at + 1, size - 1)) return true;
  const step = 2 * block.stride;
  for (const { offset, type } of block.fields) {
    if (type.kind === "number" && type.min === 0 && type.max === 0xffff) continue;
    if (type.kind === "address" || type.kind === "target" || type.kind === "text") continue;
    // Only the first word of a route has a limit, and there are hundreds of routes.
    for (let index = type.kind === "route" ? 0 : wordsOf(type) - 1; index >= 0; index--) {
      // Entries of a table are much alike, so a value that has just passed is not judged again.
      let passed = -1;
      for (let place = at + 2 * (offset + index); place < at + size; place += step) {
        const value = getWord(words, place);
        if (value !== passed && !isLegalWord(type, index, value)) return false;
        passed = value;
      }
    }
  }
  return true;
}
