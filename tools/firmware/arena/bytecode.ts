import type { Engine } from "./engine.js";
import type { Bytes } from "./program.js";

/** These name a variable or a function only for the sake of error messages. */
const LABELS = new Set(["NEW_LOCAL", "NEW_CLOSURE", "NAME", "FUNCTION", "CONSTRUCTOR_FUNCTION", "GENERATOR_FUNCTION"]);

interface Instruction {
  readonly name: string;
  readonly operand: Buffer;
  /** Whether the operand is the ID of a name. */
  readonly isNamed: boolean;
  /** The offset of the next one. */
  readonly end: number;
}

/** A module's bytecode, in which each function's body follows the instruction that gives its length. */
export class Bytecode {
  private readonly lengths = new Map<number, number>();

  /** `sizes` is the engine's gxCodeSizes: a size; or 0 if a name follows; or minus the width of a length that does. */
  constructor(
    private readonly module: Buffer,
    private readonly sizes: Int8Array,
    private readonly engine: Engine,
  ) {
    for (const { name, operand, end } of this.instructions(module)) {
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
    for (const { name, operand, isNamed } of this.instructions(bytes)) {
      if (name.startsWith("STRING_")) texts.push(operand.toString("utf8", 0, operand.length - 1));
      else if (isNamed && !LABELS.has(name)) names.push(operand.readUInt16LE());
    }
    return { type: "bytes", bytes, texts, names };
  }

  private *instructions(code: Buffer): Iterable<Instruction> {
    for (let at = 0; at < code.length;) {
      const size = this.sizes[code[at]];
      const start = at + 1 + Math.max(0, -size);
      const end = size < 0 ? start + code.readUIntLE(at + 1, -size) : at + (size || 3);
      yield { name: this.engine.opcodes[code[at]], operand: code.subarray(start, end), isNamed: size === 0, end };
      at = end;
    }
  }
}
