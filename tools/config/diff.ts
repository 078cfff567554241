import { wordsOf } from "../../modules/registers/schema/types.js";
import { formatBits, formatValue } from "../settings/format.js";
import { inRanges, inReadingOrder, namesIn, type Row } from "./naming.js";
import { copyOf, differingRegisters, putWords, wordAt, wordsAt, type Setup } from "./setup.js";
import { placeOf } from "./values.js";

export interface Change {
  /** A setting, a range such as `ethernet.unit.1-32`, or `registers.8004` for what has no name. */
  readonly name: string;
  readonly before: string;
  readonly after: string;
}

/** Every difference, under the names that `b` gives the registers. It is empty only if the two are identical. */
export function diffSetups(a: Setup, b: Setup): Change[] {
  const differing = new Set(differingRegisters(a, b));
  const explained = copyOf(a);
  const rows: Row[] = [];
  for (const setting of differing.size > 0 ? inReadingOrder(namesIn(b)) : []) {
    const { type } = setting.field;
    const register = placeOf(b, setting);
    const [before, after] = [a, b].map((setup) => wordsAt(setup, register, wordsOf(type)));
    if (!after.some((_, i) => differing.has(register + i))) continue;
    const texts = [formatValue(type, before), formatValue(type, after)];
    if (texts[0] === texts[1]) continue;
    rows.push({ setting, texts });
    if ("mask" in type) after[0] = (after[0] & type.mask) | (wordAt(explained, register) & ~type.mask);
    putWords(explained, register, after);
  }
  return [
    ...inRanges(rows).map(({ name, texts: [before, after] }) => ({ name, before, after })),
    ...differingRegisters(explained, b).map((register) => ({
      name: `registers.${register}`,
      before: formatBits(wordAt(a, register)),
      after: formatBits(wordAt(b, register)),
    })),
  ];
}
