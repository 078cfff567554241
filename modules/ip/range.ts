/** The text of an address range with its level, such as `192.0.2.0/24 full`. The PC and the telnet menu share it. */
import { putLong, putWord } from "../bytes/words.js";
import { Level, RangeField } from "../registers/schema/access.js";
import { dotted, getAddress } from "./address.js";

/** By `Level`. */
const LEVELS = Object.freeze(["unused", "none", "read-only", "full"]);

export const RANGE_SPELLING = "unused, or addresses and none, read-only or full, such as 192.0.2.0/24 full";

/** NaN, which fails every comparison, unless the text is a decimal number up to `most`. */
function numberOf(text: string, most: number): number {
  for (const each of text) if (each < "0" || each > "9") return NaN;
  return text !== "" && text.length < 4 && Number(text) <= most ? Number(text) : NaN;
}

function addressOf(text: string): number {
  const parts = text.split(".");
  return parts.length === 4 ? parts.reduce((sofar, part) => 256 * sofar + numberOf(part, 255), 0) : NaN;
}

function sizeOf(prefix: number): number {
  return prefix === 0 ? 0x100000000 : (1 << (32 - prefix)) >>> 0;
}

/** The range's words are at the start of `bytes`. */
export function formatRange(bytes: Uint8Array): string {
  const from = getAddress(bytes, 2 * RangeField.From);
  const to = getAddress(bytes, 2 * RangeField.To);
  const level = LEVELS[bytes[2 * RangeField.Level + 1]];
  if (to === 0) return from === 0 && level === LEVELS[Level.Unused] ? level : `${dotted(from)} ${level}`;
  for (let prefix = 0; prefix <= 32; prefix++) {
    if (to - from + 1 === sizeOf(prefix) && from % sizeOf(prefix) === 0) return `${dotted(from)}/${prefix} ${level}`;
  }
  return `${dotted(from)}-${dotted(to)} ${level}`;
}

/** Fills `bytes`, which are zero, from lower-case text. Returns what the text must be, if it is no range. */
export function parseRange(text: string, bytes: Uint8Array): string | undefined {
  if (text === LEVELS[Level.Unused]) return undefined;
  const words = text.split(" ").filter((word) => word !== "");
  const level = LEVELS.indexOf(words[1]);
  if (words.length !== 2 || level < 0) return RANGE_SPELLING;
  const isNetwork = words[0].includes("/");
  const ends = words[0].split(isNetwork ? "/" : "-");
  const from = addressOf(ends[0]);
  const last = ends[ends.length - 1];
  const prefix = isNetwork ? numberOf(last, 32) : 32;
  const to = isNetwork ? from + sizeOf(prefix) - 1 : addressOf(last);
  if (ends.length > 2 || !(from + to + prefix >= 0)) return RANGE_SPELLING;
  // Neither is mended quietly, since a slip here lets in addresses that were not meant.
  const rest = from % sizeOf(prefix);
  if (rest > 0) return `given by the network's first address, such as ${dotted(from - rest)}/${prefix}`;
  if (to < from) return "given with its lower address first";
  putLong(bytes, 2 * RangeField.From, from);
  if (ends.length === 2) putLong(bytes, 2 * RangeField.To, to);
  putWord(bytes, 2 * RangeField.Level, level);
  return undefined;
}
