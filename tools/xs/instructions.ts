import type { Engine } from "./engine.js";

export interface Instruction {
  readonly name: string;
  /** All of it. A function's body is not part of the instruction that makes the function, but follows it. */
  readonly bytes: Buffer;
  /** Without the length that comes before a string. */
  readonly operand: Buffer;
  /** Whether the operand is the ID of a name. */
  readonly isNamed: boolean;
  /** The offset of the next one. */
  readonly end: number;
}

const ID_BYTES = 2;

export function* instructionsOf(code: Buffer, { opcodes, sizes }: Engine): Iterable<Instruction> {
  for (let at = 0; at < code.length;) {
    const size = sizes[code[at]];
    const start = at + 1 + Math.max(0, -size);
    const end = size < 0 ? start + code.readUIntLE(at + 1, -size) : at + (size || 1 + ID_BYTES);
    const [bytes, operand] = [code.subarray(at, end), code.subarray(start, end)];
    yield { name: opcodes[code[at]], bytes, operand, isNamed: size === 0, end };
    at = end;
  }
}
