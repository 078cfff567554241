/** The address ranges. `at` is where `access.others` lies in `rules`, with the ranges after it as in the registers. */
import { getLong } from "../bytes/words.js";
import { AccessRegister, Level, RangeField, RANGES } from "../registers/schema/access.js";

const FIRST_RANGE = 2 * (AccessRegister.Ranges - AccessRegister.Others);
const RANGE_BYTES = 2 * RangeField.Size;
/** A level is in the low byte of its register. */
const LEVEL = 2 * RangeField.Level + 1;
export const RULE_BYTES = FIRST_RANGE + RANGES * RANGE_BYTES;

function addressAt(rules: Uint8Array, range: number, field: RangeField): number {
  return getLong(rules, range + 2 * field) >>> 0;
}

export function levelIn(rules: Uint8Array, at: number, address: number): Level {
  address >>>= 0;
  for (let range = at + FIRST_RANGE; range < at + RULE_BYTES; range += RANGE_BYTES) {
    if (rules[range + LEVEL] === Level.Unused) continue;
    const from = addressAt(rules, range, RangeField.From);
    if (address === from || (address > from && address <= addressAt(rules, range, RangeField.To))) {
      return rules[range + LEVEL];
    }
  }
  return rules[at + 1];
}

/** Whether any address has less than full access. */
export function restricts(rules: Uint8Array, at: number): boolean {
  for (let range = at + FIRST_RANGE; range < at + RULE_BYTES; range += RANGE_BYTES) {
    if (rules[range + LEVEL] !== Level.Unused && rules[range + LEVEL] !== Level.Full) return true;
  }
  return rules[at + 1] !== Level.Full;
}

/** Whether a range in use ends before it starts. */
export function hasReversedRange(rules: Uint8Array, at: number): boolean {
  for (let range = at + FIRST_RANGE; range < at + RULE_BYTES; range += RANGE_BYTES) {
    if (rules[range + LEVEL] === Level.Unused) continue;
    const to = addressAt(rules, range, RangeField.To);
    if (to !== 0 && to < addressAt(rules, range, RangeField.From)) return true;
  }
  return false;
}
