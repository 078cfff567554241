/**
 * Makes the engine's bytecode shorter and quicker, in two ways.
 *
 * A local variable that no function captures becomes a plain temporary. The engine then no longer checks that it is
 * set before it is read, or that a constant is set once. TypeScript has checked both.
 *
 * Each jump gets the least width that holds it. The compiler chooses by a bound that grows with the whole module.
 */
import type { Engine } from "./engine.js";
import { instructionsOf } from "./instructions.js";

/** Each has a distance from its own end. That of CODE is the length of a function's body. */
const JUMP = /^(BRANCH\w*|CATCH|CODE)_[124]$/;
const FIRST_STORE = /^(?:VAR|LET|CONST)_LOCAL_([12])$/;
/** In the header. */
const CODE_SIZE_AT = 4;
const NOTHING = Buffer.alloc(0);

interface Step {
  readonly name: string;
  bytes: Buffer;
  /** Where a jump leads. */
  target?: Step;
  /** Its offset in the result. */
  at: number;
}

/** Ends with an empty step, for a jump to the very end. */
function parse(code: Buffer, engine: Engine): Step[] {
  const instructions = [...instructionsOf(code, engine)];
  const steps: Step[] = instructions.map(({ name, bytes, end }) => ({ name, bytes, at: end - bytes.length }));
  steps.push({ name: "", bytes: NOTHING, at: code.length });
  const byOffset = new Map(steps.map((step) => [step.at, step]));
  instructions.forEach(({ name, operand, end }, i) => {
    if (!JUMP.test(name)) return;
    steps[i].target = byOffset.get(end + operand.readIntLE(0, operand.length));
    if (!steps[i].target) throw new Error(`The jump before ${end} in the bytecode leads to no instruction.`);
  });
  return steps;
}

function simplifyLocals(steps: readonly Step[], opcode: (name: string) => number): void {
  const targets = new Set(steps.map(({ target }) => target));
  steps.forEach((step, i) => {
    const width = FIRST_STORE.exec(step.name)?.[1];
    if (step.name === "NEW_LOCAL") step.bytes = Buffer.of(opcode("NEW_TEMPORARY"));
    else if (step.name.startsWith("RESET_LOCAL_")) step.bytes = NOTHING;
    else if (width) {
      const next = steps[i + 1];
      const pops = next.name === "POP" && !targets.has(next);
      step.bytes = Buffer.of(opcode(`${pops ? "PULL" : "SET"}_LOCAL_${width}`), ...step.bytes.subarray(1));
      if (pops) next.bytes = NOTHING;
    }
  });
}

/** Starts with every jump narrow, and widens those that do not reach until all do. */
function fitJumps(steps: readonly Step[], opcode: (name: string) => number): void {
  for (const step of steps) if (step.target) step.bytes = Buffer.alloc(2);
  for (let settled = false; !settled;) {
    settled = true;
    steps.reduce((at, step) => (step.at = at) + step.bytes.length, 0);
    for (const step of steps) {
      if (!step.target) continue;
      const width = step.bytes.length - 1;
      const distance = step.target.at - step.at - step.bytes.length;
      if (Math.abs(distance) < 2 ** (8 * width - 1)) {
        step.bytes[0] = opcode(step.name.slice(0, -1) + width);
        step.bytes.writeIntLE(distance, 1, width);
      } else {
        step.bytes = Buffer.alloc(1 + 2 * width);
        settled = false;
      }
    }
  }
}

/** Takes and returns what hw/xs/bytecode.h describes. */
export function tighten(file: Buffer, engine: Engine): Buffer {
  const codeAt = file.length - file.readUInt32LE(CODE_SIZE_AT);
  const opcode = (name: string): number => engine.opcodes.indexOf(name);
  const steps = parse(file.subarray(codeAt), engine);
  simplifyLocals(steps, opcode);
  fitJumps(steps, opcode);
  const result = Buffer.concat([file.subarray(0, codeAt), ...steps.map(({ bytes }) => bytes)]);
  result.writeUInt32LE(result.length - codeAt, CODE_SIZE_AT);
  return result;
}
