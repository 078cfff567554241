/** The limit on flash wear. docs/reliability.md gives the arithmetic. */
import { block, duration, field, oneOf, WORD } from "./builders.js";
import { Kept, type Block } from "./types.js";

export const enum WearRegister {
  Allowance = 24241,
  Refusal = 24242,
  Refill = 24243,
}

/** Why a change to the setup got exception 06. A number is never reused. */
export const enum SetupRefusal {
  None,
  Wear,
  /** New firmware is on trial. */
  Trial,
}

// prettier-ignore
export function wearBlocks(): Block[] {
  return [
    block("system", WearRegister.Allowance, 3, Kept.Reported, "Flash wear", [
      field(0, "flash-allowance", WORD, 0, "Bank erases that setup changes may still use, of 1,000. From 100 down they are rationed."),
      field(1, "setup-refusal", oneOf("none", "wear-limit", "trial"), 0, "Why a setup change was last refused as busy."),
      field(2, "flash-refill", duration(1000), 0, "Time until the allowance grows by one, or 0 if it is full."),
    ]),
  ];
}
