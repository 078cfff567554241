import type { ChoicePlan } from "../plan.js";

/** A setting that changes. From when a change is sent until its outcome is known, the gateway may hold either value. */
export class Choice {
  /** The last that was known for sure. */
  current = 0;
  /** For each option, the last moment at which the gateway may have held it. */
  readonly possibleUntil: number[];

  constructor(
    readonly plan: ChoicePlan,
    readonly isRoute: boolean,
  ) {
    this.possibleUntil = plan.options.map((_, option) => (option === 0 ? Infinity : -Infinity));
  }

  offer(option: number): void {
    this.possibleUntil[option] = Infinity;
  }

  settle(option: number, now: number): void {
    this.current = option;
    this.possibleUntil.forEach((until, other) => {
      if (other !== option && until === Infinity) this.possibleUntil[other] = now;
    });
  }
}
