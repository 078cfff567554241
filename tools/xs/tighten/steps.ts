/** Bytecode as lists that can be edited, and back. */
import type { Engine } from "../engine.js";
import { instructionsOf } from "../instructions.js";

/** Each has a distance from its own end. That of CODE is the length of a function's body. */
const JUMP = /^(BRANCH\w*|CATCH|CODE)_[124]$/;
const NOTHING = Buffer.alloc(0);

export interface Step {
  /** That of a jump has no width. One that is to go has none at all. */
  name: string;
  /** All that follows the opcode. */
  operand: Buffer;
  /** Where a jump leads, in the same function. */
  target?: Step;
  body?: Step[];
}

/** Jumps to the step then lead to what it has become, or with no name to the step after it. */
export function become(step: Step, name = "", operand: Buffer = NOTHING, target?: Step): void {
  Object.assign(step, { name, operand, target });
}

/** Takes out the steps that have no name. */
export function swept(steps: readonly Step[]): Step[] {
  const heirs = new Map<Step, Step>();
  for (let i = steps.length - 2; i >= 0; i--) {
    if (!steps[i].name) heirs.set(steps[i], heirs.get(steps[i + 1]) ?? steps[i + 1]);
  }
  for (const step of steps) step.target &&= heirs.get(step.target) ?? step.target;
  return steps.filter(({ name }) => name);
}

export function parse(code: Buffer, engine: Engine): Step[] {
  const byOffset = new Map<number, Step>();
  const jumps = new Map<Step, number>();
  let bodyEnd = 0;
  for (const { name, bytes, operand, end } of instructionsOf(code, engine)) {
    if (end <= bodyEnd) continue;
    const step: Step = { name, operand: bytes.subarray(1) };
    byOffset.set(end - bytes.length, step);
    if (!JUMP.test(name)) continue;
    const to = end + operand.readIntLE(0, operand.length);
    become(step, name.slice(0, -2));
    if (step.name === "CODE") step.body = parse(code.subarray(end, (bodyEnd = to)), engine);
    else jumps.set(step, to);
  }
  for (const [step, to] of jumps) {
    step.target = byOffset.get(to);
    if (!step.target) throw new Error(`A ${step.name} in the bytecode leads to no instruction.`);
  }
  return [...byOffset.values()];
}

/** Each jump gets the least width that holds it. The compiler chooses by a bound that grows with the whole module. */
export function assemble(steps: readonly Step[], engine: Engine): Buffer {
  const encode = (name: string, ...rest: Buffer[]): Buffer => {
    if (!engine.opcodes.includes(name)) throw new Error(`The engine has no instruction ${name}.`);
    return Buffer.concat([Buffer.of(engine.opcodes.indexOf(name)), ...rest]);
  };
  const jump = (name: string, distance: number, least = 1): Buffer => {
    const width = [1, 2, 4].find((each) => each >= least && Math.abs(distance) < 2 ** (8 * each - 1)) ?? 4;
    const operand = Buffer.alloc(width);
    operand.writeIntLE(distance, 0, width);
    return encode(`${name}_${width}`, operand);
  };
  const pieces = steps.map(({ name, operand, target, body }) => {
    if (!body) return target ? jump(name, 0) : encode(name, operand);
    const code = assemble(body, engine);
    return Buffer.concat([jump(name, code.length), code]);
  });
  for (let settled = false; !settled;) {
    settled = true;
    const starts = new Map<Step, number>();
    steps.reduce((at, step, i) => (starts.set(step, at), at + pieces[i].length), 0);
    steps.forEach((step, i) => {
      if (!step.target) return;
      const { length } = pieces[i];
      pieces[i] = jump(step.name, starts.get(step.target)! - starts.get(step)! - length, length - 1);
      settled &&= pieces[i].length === length;
    });
  }
  return Buffer.concat(pieces);
}
