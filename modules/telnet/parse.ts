/** The spellings of tools/settings/parse.ts that need little code. Whatever is taken here means the same there. */
import { putText, putWord } from "../bytes/words.js";
import { parseRange } from "../ip/range.js";
import { MAX_DROPS, MODBUS_TARGET } from "../registers/schema/legal.js";
import { wordsOf, type Field, type FieldType } from "../registers/schema/types.js";
import { formatMillis } from "./format.js";

/** An outbound entry has room for four drops, and FF ends a shorter list. */
const TARGET_DROPS = 4;
const END = 0xff;

function isMadeOf(characters: string, text: string): boolean {
  for (const each of text) if (!characters.includes(each)) return false;
  return text !== "";
}

function decimalOf(text: string): number {
  return isMadeOf("0123456789", text) ? Number(text) : NaN;
}

/** Decimal, or hex after `0x`. Anything else is NaN, which fails every comparison. */
export function integerOf(text: string): number {
  return text.startsWith("0x") && isMadeOf("0123456789abcdef", text.slice(2)) ? Number(text) : decimalOf(text);
}

export function wordsIn(line: string): string[] {
  return line.split(" ").filter((word) => word !== "");
}

/** From `least` to `most` numbers, none above `highest`. */
function listOf(text: string, separator: string, least: number, most: number, highest: number): number[] | undefined {
  const list = text === "" ? [] : text.split(separator).map(decimalOf);
  return list.length >= least && list.length <= most && list.every((each) => each <= highest) ? list : undefined;
}

function stepsOf(text: string, step: number): number {
  const unit = ["ms", "s", "min"].findIndex((each) => text.endsWith(each));
  if (unit < 0) return integerOf(text);
  const [whole, fraction, more] = text.slice(0, -[2, 1, 3][unit]).trim().split(".");
  if (whole === "" || fraction === "" || more !== undefined) return NaN;
  const digits = fraction ?? "";
  // Dividing last keeps it exact.
  return (decimalOf(whole + digits) * [1, 1000, 60_000][unit]) / Number("1".padEnd(digits.length + 1, "0")) / step;
}

/**
 * Changes the field's words, which `bytes` holds, to the value of `typed`. Returns what the value must be if it is
 * not one, and then `bytes` is not to be used. The register file has the last word on what is legal.
 */
export function parseValue({ name, type }: Field, typed: string, bytes: Uint8Array): string | undefined {
  const text = typed.toLowerCase();
  let value = integerOf(text);
  switch (type.kind) {
    case "number": {
      const { min, max, millis } = type;
      if (millis) value = stepsOf(text, millis);
      if (value >= min && value <= max && value % 1 === 0) break;
      if (!millis) return `${min} to ${max}`;
      return `${formatMillis(min * millis)} to ${formatMillis(max * millis)}, in steps of ${formatMillis(millis)}`;
    }
    case "byte":
      if (!(value <= type.max)) return `0 to ${type.max}`;
      value = (((bytes[0] << 8) | bytes[1]) & ~type.mask) | (value << type.shift);
      break;
    case "choice": {
      const found = type.choices.find((each) => each.name === text);
      if (!found) return `one of ${type.choices.map((each) => each.name).join(" ")}`;
      value = (((bytes[0] << 8) | bytes[1]) & ~type.mask) | found.value;
      break;
    }
    case "bits":
    case "clear":
      // The manuals print bit patterns as bare hex digits, which as decimal would set other bits.
      if (value <= 0xffff && (value < 10 || text.startsWith("0x"))) break;
      return "hex, such as 0x0040";
    default:
      bytes.fill(0, 0, 2 * wordsOf(type));
      if (type.kind === "range") return parseRange(text, bytes);
      return type.kind === "text" ? parseText(name, typed, 2 * type.words, bytes) : parseList(type.kind, text, bytes);
  }
  putWord(bytes, 0, value);
  return undefined;
}

/** Quotes around it are dropped, as a shell drops them for `meb`. They are the way to give empty text. */
function parseText(name: string, typed: string, length: number, bytes: Uint8Array): string | undefined {
  const text = typed.length > 1 && typed[0] === '"' && typed.endsWith('"') ? typed.slice(1, -1).trim() : typed;
  if (text.length > length) return `${length} characters at most`;
  if (name === "host-name" && !isMadeOf("abcdefghijklmnopqrstuvwxyz0123456789_.-", `${text.toLowerCase()}.`)) {
    return "a host name";
  }
  putText(bytes, 0, text);
  return undefined;
}

/** `bytes` is zero, which is `none`. */
function parseList(kind: FieldType["kind"], text: string, bytes: Uint8Array): string | undefined {
  const [first = "", second = "", more] = wordsIn(text);
  if (text === "none" && kind !== "address") return undefined;
  if (kind === "route" || kind === "drops") {
    const drops = listOf(first, ",", 1, MAX_DROPS, 255);
    const modbus = second === "modbus";
    if (!drops || more || (second && (kind === "drops" || !(modbus || second === "other")))) {
      return `none, or up to 8 drops, such as 2,5${kind === "route" ? " or 2,5 modbus" : ""}`;
    }
    putWord(bytes, 0, drops.length | (modbus ? MODBUS_TARGET : 0));
    drops.forEach((drop, i) => (bytes[kind === "route" ? 2 + i : 3 + 2 * i] = drop));
    return undefined;
  }
  const target = kind === "target";
  const address = first.split(".").every((part) => part.length < 4) && listOf(first, ".", 4, 4, 255);
  const drops = listOf(second, ",", 0, target ? TARGET_DROPS : 0, END - 1);
  if (!address || !drops || more || !(target ? address.some((byte) => byte > 0) : kind === "address")) {
    return target ? "none, or an address and any drops, such as 192.0.2.7 10,1" : "an address, such as 192.0.2.7";
  }
  bytes.set([...address, ...drops, END].slice(0, target ? 4 + TARGET_DROPS : 4));
  return undefined;
}
