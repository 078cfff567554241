/** Short runs of instructions that fewer can do. */
import { become, swept, type Step } from "./steps.js";

const OPPOSITE: Readonly<Record<string, string>> = { BRANCH_IF: "BRANCH_ELSE", BRANCH_ELSE: "BRANCH_IF" };
const PLAIN_PUSH = /^(UNDEFINED|TRUE|FALSE|THIS|ARGUMENT|INTEGER_.|GET_LOCAL_.|DUB)$/;
const LONGEST_RUN = 4;

interface Place {
  /** From the step in hand, as far as no jump enters. */
  readonly run: readonly Step[];
  readonly targets: ReadonlySet<Step | undefined>;
  after(step: Step): Step;
}

/** Returns whether it changed anything. */
type Rule = (place: Place) => boolean;

function starts(run: readonly Step[], ...names: string[]): boolean {
  return names.every((name, i) => run[i]?.name === name);
}

/** The first step takes the place of `count`. */
function merge(run: readonly Step[], count: number, name = "", operand?: Buffer, target?: Step): true {
  become(run[0], name, operand, target);
  for (const step of run.slice(1, count)) become(step);
  return true;
}

const stores: Rule = ({ run }) => {
  const [first, second] = run;
  if (starts(run, "SET_LOCAL_1", "POP")) return merge(run, 2, "PULL_LOCAL_1", first.operand);
  if (PLAIN_PUSH.test(first.name) && second?.name === "POP") return merge(run, 2);
  const readsBack = starts(run, "PULL_LOCAL_1", "GET_LOCAL_1") && first.operand.equals(second.operand);
  return readsBack && merge(run, 2, "SET_LOCAL_1", first.operand);
};

/** The bundler writes `void 0`, `!0` and `!1`. */
const constants: Rule = ({ run }) => {
  if (starts(run, "INTEGER_1", "VOID")) return merge(run, 2, "UNDEFINED");
  return starts(run, "INTEGER_1", "NOT") && merge(run, 2, run[0].operand[0] ? "FALSE" : "TRUE");
};

const negations: Rule = ({ run }) => {
  const [first, second] = run;
  return (
    first.name === "NOT" && second?.name in OPPOSITE && merge(run, 2, OPPOSITE[second.name], undefined, second.target)
  );
};

/** `&&` and `||` keep a copy of their left side, which is not needed if it is only tested again, or dropped. */
const shortCircuits: Rule = ({ run, after }) => {
  const [, branch, pop] = run;
  if (run[0].name !== "DUB" || pop?.name !== "POP" || !(branch.name in OPPOSITE)) return false;
  const landing = branch.target!;
  if (landing.name === branch.name) return merge(run, 3, branch.name, undefined, landing.target);
  const passes = landing.name === "POP" || landing.name === OPPOSITE[branch.name];
  return passes && merge(run, 3, branch.name, undefined, after(landing));
};

const jumps: Rule = ({ run: [jump], after }) => {
  const { name, target } = jump;
  if (!target || !name.startsWith("BRANCH")) return false;
  if (name === "BRANCH" && target === after(jump)) return merge([jump], 1);
  if (name === "BRANCH" && target.name === "END") return merge([jump], 1, "END");
  // A loop with no body leads to itself.
  const leadsOn = target.name === "BRANCH" && target.target!.name !== "BRANCH";
  return leadsOn && merge([jump], 1, name, undefined, target.target);
};

/** `const { a, b } = source` keeps the source on the stack, and a checked copy of it in a temporary. */
const patterns: Rule = ({ run, targets, after }) => {
  if (!starts(run.slice(1), "DUB", "TO_INSTANCE", "PULL_LOCAL_1")) return false;
  const [source, , , temporary] = run;
  const reads: Step[] = [];
  let next = after(temporary);
  while (next.name === "GET_LOCAL_1" && next.operand.equals(temporary.operand)) {
    const [property, store] = [after(next), after(after(next))];
    if (property.name !== "GET_PROPERTY" || store.name !== "PULL_LOCAL_1") return false;
    reads.push(next);
    next = after(store);
  }
  if (next.name !== "POP" || targets.has(next) || reads.length === 0) return false;
  become(next);
  if (source.name !== "THIS" && source.name !== "ARGUMENT") return merge(run.slice(1), 2);
  for (const read of reads) become(read, source.name, source.operand);
  return merge(run, 4);
};

/** It goes backwards, so that a jump forwards finds its landing already shortened. */
function apply(steps: readonly Step[], rule: Rule): Step[] {
  const targets = new Set(steps.map(({ target }) => target));
  const indexes = new Map(steps.map((step, i) => [step, i]));
  const after = (step: Step): Step => steps[indexes.get(step)! + 1];
  for (let i = steps.length - 1; i >= 0; i--) {
    const run = [steps[i]];
    while (run.length < LONGEST_RUN && i + run.length < steps.length && !targets.has(steps[i + run.length])) {
      run.push(steps[i + run.length]);
    }
    if (rule({ run, targets, after })) targets.add(steps[i].target);
  }
  return swept(steps);
}

export function shorten(steps: Step[]): Step[] {
  return [constants, stores, negations, shortCircuits, negations, jumps].reduce(apply, steps);
}

/** To come first. */
export function shortenPatterns(steps: Step[]): Step[] {
  return apply(
    apply(steps, (place) => starts(place.run, "SET_LOCAL_1", "POP") && stores(place)),
    patterns,
  );
}
