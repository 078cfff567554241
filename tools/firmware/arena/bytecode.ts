import type { Engine } from "../../xs/engine.js";
import { instructionsOf } from "../../xs/instructions.js";
import type { Bytes } from "./program.js";

/** These name a variable or a function only for the sake of error messages. */
const LABELS = new Set(["NEW_CLOSURE", "NAME", "FUNCTION", "CONSTRUCTOR_FUNCTION", "GENERATOR_FUNCTION"]);

/** A module's bytecode, in which each function's body follows the instruction that gives its length. */
export class Bytecode {
  private readonly lengths = new Map<number, number>();

  constructor(
    private readonly module: Buffer,
    private readonly engine: Engine,
  ) {
    for (const { name, operand, end } of instructionsOf(module, engine)) {
      if (name.startsWith("CODE_ARCHIVE_")) this.lengths.set(end, operand.readUIntLE(0, operand.length));
    }
  }

  /** The body that starts at an offset, with those of the functions inside it. */
  functionAt(offset: number): Bytes {
    const length = this.lengths.get(offset);
    if (length === undefined) throw new Error(`No function starts at ${offset} in the bytecode.`);
    const bytes = this.module.subarray(offset, offset + length);
    const texts = [];
    const names = [];
    for (const { name, operand, isNamed } of instructionsOf(bytes, this.engine)) {
      if (name.startsWith("STRING_")) texts.push(operand.toString("utf8", 0, operand.length - 1));
      else if (isNamed && !LABELS.has(name)) names.push(operand.readUInt16LE());
    }
    return { type: "bytes", bytes, texts, names };
  }
}
