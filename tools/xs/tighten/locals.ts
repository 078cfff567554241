/** Savings on the local variables of one function. */
import { become, swept, type Step } from "./steps.js";

const FIRST_STORE = /^(?:VAR|LET|CONST)_LOCAL_([12])$/;
const LOCAL = /^(GET|SET|PULL)_LOCAL_1$/;
/** These depend on where the scope ends, or have more variables than a byte can number. */
const NEEDS_SCOPE = /^(NEW_CLOSURE|WITH|EVAL|START_|RESERVE_2)|_PRIVATE_/;
/** Up to so many, pushing each costs less than the engine's call of memset. */
const FEW_LOCALS = 3;

/**
 * A local variable that no function captures becomes a plain temporary. The engine then no longer checks that it is
 * set before it is read, or that a constant is set once. TypeScript has checked both.
 */
export function dropChecks(steps: readonly Step[]): Step[] {
  for (const step of steps) {
    const width = FIRST_STORE.exec(step.name)?.[1];
    if (width) step.name = `SET_LOCAL_${width}`;
    else if (step.name === "NEW_LOCAL") become(step, "NEW_TEMPORARY");
    else if (/^(RESET|REFRESH)_LOCAL_/.test(step.name)) become(step);
  }
  return swept(steps);
}

/** Whether the function finds each of its variables by its number alone. */
export function hasFlatFrame(steps: readonly Step[]): boolean {
  return steps[0].name.startsWith("BEGIN_STRICT") && !steps.some(({ name }) => NEEDS_SCOPE.test(name));
}

/** The compiler sets every variable before it is read, so nothing is needed to open and close a block. */
export function dropBlocks(steps: readonly Step[]): Step[] {
  for (const step of steps) if (step.name === "NEW_TEMPORARY" || step.name === "UNWIND_1") become(step);
  return swept(steps);
}

function usesOf(steps: readonly Step[], local: number): Step[] {
  return steps.filter(({ name, operand }) => LOCAL.test(name) && operand[0] === local);
}

/** A parameter that is never assigned is read where the caller put it, and a value that nothing reads is not stored. */
export function dropCopies(steps: readonly Step[]): Step[] {
  const targets = new Set(steps.map(({ target }) => target));
  steps.forEach((store, i) => {
    if (store.name !== "PULL_LOCAL_1" && store.name !== "SET_LOCAL_1") return;
    const others = usesOf(steps, store.operand[0]).filter((step) => step !== store);
    const isRead = ({ name }: Step): boolean => name === "GET_LOCAL_1";
    const source = steps[i - 1];
    if (!others.some(isRead)) return become(store, store.name === "PULL_LOCAL_1" ? "POP" : "");
    if (source.name !== "ARGUMENT" || targets.has(store) || !others.every(isRead)) return;
    for (const read of others) become(read, source.name, source.operand);
    if (store.name === "PULL_LOCAL_1") become(source);
    become(store);
  });
  return swept(steps);
}

/** Closes the gaps that have come about in the frame. Captured variables lie first, and keep their numbers. */
export function shrinkFrame(steps: readonly Step[]): Step[] {
  const reserve = steps.find(({ name }) => name === "RESERVE_1");
  if (!reserve) return [...steps];
  const captured = steps.find(({ name }) => name === "RETRIEVE_1")?.operand[0] ?? 0;
  const locals = new Map<number, number>();
  for (const step of steps) {
    if (!LOCAL.test(step.name)) continue;
    if (!locals.has(step.operand[0])) locals.set(step.operand[0], captured + 1 + locals.size);
    step.operand = Buffer.of(locals.get(step.operand[0])!);
  }
  const size = captured + locals.size;
  reserve.operand = Buffer.of(size);
  if (size > FEW_LOCALS) return [...steps];
  const push = (): Step => ({ name: "UNDEFINED", operand: Buffer.alloc(0) });
  return steps.flatMap((step) => (step === reserve ? Array.from({ length: size }, push) : step));
}
