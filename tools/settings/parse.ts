/** From text, as people type it, to register words. */
import { parseRange } from "../../modules/ip/range.js";
import { isLegalWord } from "../../modules/registers/schema/legal.js";
import { Kept, wordsOf, type Choice, type FieldType } from "../../modules/registers/schema/types.js";
import { toWords } from "./bytes.js";
import { badValue, didYouMean, normalize, SettingError } from "./error.js";
import { formatBits } from "./format.js";
import { isWritable, type Setting } from "./names.js";
import { nearestNumbers, nearestWords } from "./nearest.js";
import { formatMillis, parseInteger, readInteger, readMillis } from "./numbers.js";
import { parseAddress, parseDrops, parseRoute, parseTarget } from "./routes.js";
import { listOf, printable } from "./text.js";

/** YAML tools rewrite `on` and `off` as these. */
const SWITCH_WORDS = new Map(Object.entries({ true: "on", yes: "on", false: "off", no: "off" }));

function parseDuration(name: string, text: string, step: number, min: number, max: number): number {
  const plain = normalize(name, text);
  const millis = readMillis(plain);
  const steps = millis === undefined ? readInteger(plain) : millis / step;
  if (steps === undefined) throw badValue(name, text, "write a time with its unit, such as 500ms or 2s");
  if (steps < min || steps > max) {
    const bare = millis === undefined ? `, and a bare number counts steps of ${formatMillis(step)}` : "";
    throw badValue(name, text, `it must be from ${formatMillis(min * step)} to ${formatMillis(max * step)}${bare}`);
  }
  if (Number.isInteger(steps)) return steps;
  const around = [Math.floor(steps), Math.ceil(steps)].map((each) => formatMillis(each * step));
  throw badValue(name, text, `it goes in steps of ${formatMillis(step)}; ${didYouMean(around)}`);
}

function parseChoice(name: string, text: string, choices: readonly Choice[]): number {
  const plain = normalize(name, text);
  const names = choices.map((each) => each.name);
  const numeric = /^\d+(\.\d+)?$/.test(plain) && names.every((each) => !Number.isNaN(Number(each)));
  const found = choices.find((each) => (numeric ? Number(each.name) === Number(plain) : each.name === plain));
  const chosen = found ?? choices.find((each) => each.name === SWITCH_WORDS.get(plain));
  if (chosen) return chosen.value;

  const near = numeric ? nearestNumbers(Number(plain), names) : nearestWords(plain, names);
  throw badValue(name, text, near.length > 0 ? didYouMean(near) : `it may be ${listOf(names)}`);
}

export function parseBits(name: string, text: string, type: FieldType): number {
  const plain = normalize(name, text);
  const value = readInteger(plain);
  const isLegal = (word: number): boolean => word >= 0 && word <= 0xffff && isLegalWord(type, 0, word);
  // The manuals print bit patterns as four bare hex digits, and 0040 read as decimal would set other bits.
  const asHex = /^[\da-f]{4}$/.test(plain) ? parseInt(plain, 16) : undefined;
  const isAmbiguous = asHex !== undefined && asHex !== value && plain.startsWith("0");
  if (value !== undefined && isLegal(value) && !isAmbiguous) return value;
  if (asHex !== undefined && isLegal(asHex)) throw badValue(name, text, didYouMean([formatBits(asHex)]));
  throw badValue(
    name,
    text,
    type.kind === "bits"
      ? `it must be a number with no bits outside ${formatBits(type.legal)}`
      : "it must be the same byte twice, from 0x8080 to 0x9F9F; 0x9090 restores the factory setup",
  );
}

/** The rest is filled with zeros, so that empty text is the factory value. */
function parseText({ name, field }: Setting, text: string, words: number): number[] {
  const plain = text.trim();
  if (plain.length > 2 * words) {
    throw new SettingError(`${name} has ${plain.length} characters; it may have ${2 * words} at most`);
  }
  const [odd] = /[^ -~]/.exec(plain) ?? [];
  if (odd) throw badValue(name, text, `it may hold only printable ASCII, which ${printable(odd)} is not`);
  if (field.name === "host-name" && /[^\w.-]/.test(plain)) {
    throw badValue(name, text, "a host name has only letters, digits, hyphens and dots, such as gate1.example.com");
  }
  return toWords(new TextEncoder().encode(plain), words);
}

/** The words to write. Those of a choice or a byte count only within its mask. */
export function parseValue(setting: Setting, text: string): number[] {
  const { name } = setting;
  const { type } = setting.field;
  if (!isWritable(setting.block)) throw new SettingError(`${name} is read-only`);
  if (setting.block.kept === Kept.Counters) {
    if (readInteger(normalize(name, text)) === 0) return [0];
    throw badValue(name, text, "a statistic can only be set to 0");
  }
  switch (type.kind) {
    case "number":
      return type.millis
        ? [parseDuration(name, text, type.millis, type.min, type.max)]
        : [parseInteger(name, text, type.min, type.max)];
    case "byte":
      return [parseInteger(name, text, 0, type.max) << type.shift];
    case "choice":
      return [parseChoice(name, text, type.choices)];
    case "bits":
    case "clear":
      return [parseBits(name, text, type)];
    case "address":
      return parseAddress(name, text);
    case "route":
      return parseRoute(name, text);
    case "drops":
      return parseDrops(name, text);
    case "target":
      return parseTarget(name, text);
    case "range": {
      const bytes = new Uint8Array(2 * wordsOf(type));
      const spelling = parseRange(normalize(name, text), bytes);
      if (spelling) throw badValue(name, text, `it must be ${spelling}`);
      return toWords(bytes);
    }
    case "text":
      return parseText(setting, text, type.words);
    case "entries":
    case "mac":
    case "problems":
      throw new SettingError(`${name} is read-only`);
  }
}
