/** The ways in which the register viewer shows words, and takes them back. */
import { toBytes, toWords } from "../../settings/bytes.js";
import { badValue } from "../../settings/error.js";
import { formatBits } from "../../settings/format.js";
import { parseInteger } from "../../settings/numbers.js";

export interface Format {
  /** Registers in one value. */
  readonly size: number;
  show(words: readonly number[]): string;
  parse(text: string): number[];
}

const NAME = "the value";
/** This many digits tell any two 32-bit floats apart. */
const FLOAT_DIGITS = 9;

function inRadix(radix: number, pattern: RegExp, advice: string): Format["parse"] {
  return (text) => {
    const digits = pattern.exec(text.replace(/\s/g, ""))?.[1];
    if (!digits) throw badValue(NAME, text, advice);
    return [parseInt(digits, radix)];
  };
}

function float(order: (words: readonly number[]) => number[]): Format {
  return {
    size: 2,
    show(words) {
      const value = new DataView(toBytes(order(words)).buffer).getFloat32(0);
      let digits = 1;
      while (digits < FLOAT_DIGITS && Math.fround(Number(value.toPrecision(digits))) !== value) digits++;
      return String(Number(value.toPrecision(digits)));
    },
    parse(text) {
      const value = Math.fround(Number(text));
      if (!/^\s*[-+]?[\d.]+(e[-+]?\d+)?\s*$/i.test(text) || !Number.isFinite(value)) {
        throw badValue(NAME, text, "write a number such as -12.5, within ±3.4e38");
      }
      const bytes = new Uint8Array(4);
      new DataView(bytes.buffer).setFloat32(0, value);
      return order(toWords(bytes));
    },
  };
}

export const FORMATS: Readonly<Record<string, Format>> = {
  unsigned: { size: 1, show: String, parse: (text) => [parseInteger(NAME, text, 0, 0xffff)] },
  signed: {
    size: 1,
    show: ([word]) => String((word << 16) >> 16),
    parse: (text) => [parseInteger(NAME, text, -0x8000, 0x7fff) & 0xffff],
  },
  hex: {
    size: 1,
    show: ([word]) => formatBits(word),
    parse: inRadix(16, /^(?:0x)?([\da-f]{1,4})$/i, "write up to four hex digits"),
  },
  bits: {
    size: 1,
    show: ([word]) => word.toString(2).padStart(16, "0").match(/..../g)!.join(" "),
    parse: inRadix(2, /^([01]{16})$/, "write all 16 bits, the highest first"),
  },
  "float, high word first": float(([a, b]) => [a, b]),
  "float, low word first": float(([a, b]) => [b, a]),
};
