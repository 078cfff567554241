/** Makes the engine's bytecode shorter and quicker. Each instruction costs a Cortex-M0+ some 60 cycles. */
import type { Engine } from "../engine.js";
import { dropBlocks, dropChecks, dropCopies, hasFlatFrame, shrinkFrame } from "./locals.js";
import { shorten, shortenPatterns } from "./peepholes.js";
import { assemble, parse, type Step } from "./steps.js";

/** In the header. */
const CODE_SIZE_AT = 4;

const FOR_ANY = [dropChecks, shorten];
const FOR_FLAT = [dropChecks, dropBlocks, shortenPatterns, dropCopies, shorten, dropCopies, shorten, shrinkFrame];

function improve(steps: Step[]): Step[] {
  for (const step of steps) step.body &&= improve(step.body);
  return (hasFlatFrame(steps) ? FOR_FLAT : FOR_ANY).reduce((sofar, pass) => pass(sofar), steps);
}

/** Takes and returns what hw/xs/bytecode.h describes. */
export function tighten(file: Buffer, engine: Engine): Buffer {
  const codeAt = file.length - file.readUInt32LE(CODE_SIZE_AT);
  const code = assemble(improve(parse(file.subarray(codeAt), engine)), engine);
  const result = Buffer.concat([file.subarray(0, codeAt), code]);
  result.writeUInt32LE(code.length, CODE_SIZE_AT);
  return result;
}
