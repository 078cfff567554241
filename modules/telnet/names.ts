/** From a name, as `meb` spells it, to places in the schema. */
import { SCHEMA } from "../registers/schema/schema.js";
import type { Block, Field } from "../registers/schema/types.js";
import { integerOf } from "./parse.js";

/** Some of a block's settings. */
export interface Selection {
  readonly block: Block;
  readonly fields: readonly Field[];
  /** Whether `fields` is the one field that was named. */
  readonly exact: boolean;
  /** The N of one table entry, or NaN for every entry. */
  readonly entry: number;
}

/** The setting of that name, or all whose names start with it and a dot. The empty name is everything. */
export function select(name: string): Selection[] {
  const found: Selection[] = [];
  const dotted = name && `${name}.`;
  for (const block of SCHEMA) {
    const prefix = `${block.name}.`;
    let { fields } = block;
    let exact = false;
    let entry = NaN;
    if (!prefix.startsWith(dotted)) {
      if (!name.startsWith(prefix)) continue;
      const parts = name.slice(prefix.length).split(".");
      if (block.entries > 1 && !((entry = integerOf(parts.shift() as string)) >= 0)) continue;
      const last = parts.join(".");
      exact = parts.length > 0 || fields[0]?.name === "";
      if (exact) fields = fields.filter((field) => field.name === last);
    }
    if (fields.length > 0) found.push({ block, fields, exact, entry });
  }
  return found;
}

export function nameOf(block: Block, entry: number, field: Field): string {
  return block.name + (block.entries > 1 ? `.${entry}` : "") + (field.name && `.${field.name}`);
}
