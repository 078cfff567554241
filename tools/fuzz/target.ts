/** One thing to fuzz. Each file in targets/ exports one as `target`. */
export interface Target {
  /** Inputs that the parser accepts, for the fuzzer to start from. */
  seeds(): Uint8Array[];
  /** Pieces that the fuzzer may splice in. */
  readonly words?: readonly (string | Uint8Array)[];
  /** Throws if a promise is broken. Returns whether the input did some good, which shows that a seed still fits. */
  run(input: Uint8Array): boolean;
}

export class Finding extends Error {
  override readonly name = "Finding";
}

/** `what` is a function where the words are too dear to make for every input. */
export function promise(kept: unknown, what: string | (() => string)): asserts kept {
  if (!kept) throw new Finding(typeof what === "string" ? what : what());
}
