/** From register words to the text that `parseValue` takes back. */
import { formatRange } from "../../modules/ip/range.js";
import { isLegalWord } from "../../modules/registers/schema/legal.js";
import { describeProblems } from "../../modules/registers/schema/problems.js";
import { wordsOf, type Field, type FieldType } from "../../modules/registers/schema/types.js";
import { toBytes } from "./bytes.js";
import { formatMillis } from "./numbers.js";
import { formatAddress, formatDrops, formatRoute, formatTarget } from "./routes.js";
import { hex, printable } from "./text.js";

export function formatBits(word: number): string {
  return `0x${hex(word, 4)}`;
}

export function problemsIn(words: readonly number[]): string[] {
  return describeProblems((words[0] << 16) | words[1]);
}

/** Newer firmware may hold what this schema has no words for. That is shown as it is, never as something near it. */
function unknown(words: readonly number[]): string {
  return `unknown (${words.map(formatBits).join(" ")})`;
}

function formatEntries(numbered: number, words: readonly number[]): string {
  const names = [...Array.from({ length: numbered }, (_, i) => String(i + 1)), "transfer-read", "transfer-write"];
  return names.filter((_, bit) => words[bit >> 4] & (1 << (bit & 15))).join(",") || "none";
}

export function formatValue(type: FieldType, words: readonly number[]): string {
  switch (type.kind) {
    case "number":
      return type.millis ? formatMillis(words[0] * type.millis) : String(words[0]);
    case "byte":
      return String((words[0] & type.mask) >> type.shift);
    case "entries":
      return formatEntries(type.numbered, words);
    case "choice":
      return type.choices.find((each) => each.value === (words[0] & type.mask))?.name ?? unknown(words);
    case "bits":
    case "clear":
      return formatBits(words[0]);
    case "address":
      return formatAddress(words);
    case "mac":
      return Array.from(toBytes(words), (byte) => hex(byte, 2)).join(":");
    case "route":
      return isLegalWord(type, 0, words[0]) ? formatRoute(words) : unknown(words);
    case "drops":
      return isLegalWord(type, 0, words[0]) ? formatDrops(words) : unknown(words);
    case "target":
      return formatTarget(words);
    case "range":
      return isLegalWord(type, 4, words[4]) ? formatRange(toBytes(words)) : unknown(words);
    case "text":
      return printable(String.fromCharCode(...toBytes(words)).replace(/[ \0]+$/, ""));
    case "problems":
      return problemsIn(words).join(" ") || "none";
  }
}

export function initialWords(field: Field): number[] {
  if (field.type.kind === "address") return [field.initial >>> 16, field.initial & 0xffff];
  return Array.from({ length: wordsOf(field.type) }, (_, i) => (i === 0 ? field.initial : 0));
}

/** Compared as text, since bits outside a mask and drops past the end of a route are no part of the value. */
export function isInitial(field: Field, words: readonly number[]): boolean {
  return formatValue(field.type, words) === formatValue(field.type, initialWords(field));
}
