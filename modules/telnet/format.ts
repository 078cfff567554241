/** The spellings of tools/settings/format.ts, in little code. */
import { getLong, getWord } from "../bytes/words.js";
import { formatRange } from "../ip/range.js";
import { wordsOf, type FieldType } from "../registers/schema/types.js";

function hex(value: number, digits = 2): string {
  return value.toString(16).toUpperCase().padStart(digits, "0");
}

export function formatMillis(millis: number): string {
  return millis % 1000 === 0 ? `${millis / 1000}s` : `${millis}ms`;
}

/** The words are at the start of `from`. The result is printable ASCII, whatever they hold. */
export function formatValue(type: FieldType, from: Uint8Array): string {
  const bytes = Array.from(from.subarray(0, 2 * wordsOf(type)));
  const word = getWord(from, 0);
  const bits = `0x${hex(word, 4)}`;
  const address = bytes.slice(0, 4).join(".");
  let list: readonly (number | string)[] = [];
  switch (type.kind) {
    case "number":
      return type.millis ? formatMillis(word * type.millis) : `${word}`;
    case "byte":
      return `${(word & type.mask) >> type.shift}`;
    case "choice":
      return type.choices.find((each) => each.value === (word & type.mask))?.name ?? `unknown (${bits})`;
    case "address":
      return address;
    case "range":
      return formatRange(from);
    case "mac":
      return bytes.map((byte) => hex(byte)).join(":");
    case "text":
      while (bytes.length > 0 && (bytes[bytes.length - 1] & ~32) === 0) bytes.pop();
      return bytes.map((byte) => (byte < 32 || byte > 126 ? `\\x${hex(byte)}` : String.fromCharCode(byte))).join("");
    case "route":
      if (bytes[1] > 0) return bytes.slice(2, 2 + bytes[1]).join() + (bytes[0] ? " modbus" : "");
      break;
    case "drops":
      list = bytes.filter((_, i) => i % 2).slice(1, 1 + word);
      break;
    case "target":
      bytes.push(0xff);
      if (getLong(from, 0) !== 0) return `${address} ${bytes.slice(4, bytes.indexOf(0xff, 4)).join()}`.trim();
      break;
    case "entries":
      for (let bit = 0; bit < type.numbered + 2; bit++) {
        const name = bit < type.numbered ? bit + 1 : bit > type.numbered ? "transfer-write" : "transfer-read";
        if (bytes[(bit >> 3) ^ 1] & (1 << (bit & 7))) list = [...list, name];
      }
      break;
    case "problems":
      if (getLong(from, 0) !== 0) return `${bits}${hex(getWord(from, 2), 4)} ("meb status" explains)`;
      break;
    default:
      return bits;
  }
  return list.join() || "none";
}
