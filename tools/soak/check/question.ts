import type { ScanPlan } from "../plan.js";
import type { Choice } from "./choice.js";
import type { History } from "./history.js";

export const enum Kind {
  /**
   * On a Modbus serial line a request that times out is sent again, and a late reply may answer any copy of it. So a
   * write may arrive more than once, and a read may be as old as a late reply.
   */
  SerialModbus,
  Plc,
  Server,
}

/** A device, as the checker knows it. */
export interface Target {
  readonly name: string;
  readonly history: History;
  readonly kind: Kind;
  /** What a scan may write to it, besides the zeros of a mailbox that has just started. */
  scanWrite: Uint8Array | undefined;
  lastWrite: Question | undefined;
  /** The version that the latest confirmed write made, whichever client's it was. */
  confirmed: number;
  /** The settings of the port that it is wired to, if they change. Their second option is on. */
  sharing: Choice | undefined;
  caching: Choice | undefined;
}

export interface Unit {
  readonly unit: number;
  readonly route: Choice;
  /** By option of the route. */
  readonly targets: readonly Target[];
}

export interface Scan {
  readonly plan: ScanPlan;
  readonly target: Target;
}

export interface Asker {
  readonly name: string;
}

export const enum Outcome {
  Open,
  Confirmed,
  /** With 06 or 0A, which say that nothing was done. */
  Refused,
  /** With 0B, or by the end of its connection. A write may or may not have been carried out. */
  InDoubt,
}

/** A request for a device, from when it is sent until the checker has no more use for it. */
export class Question {
  outcome = Outcome.Open;
  /** The version that a read must not be older than, if it reaches `ownTarget`. */
  ownVersion = 0;
  ownTarget: Target | undefined = undefined;
  /** A write's values. The first is its tag, which no other recent write has. */
  values: Uint8Array | undefined = undefined;
  /** Where a write has arrived, how often, and the version that it made first. */
  reached: Target | undefined = undefined;
  arrivals = 0;
  version = 0;

  constructor(
    readonly asker: Asker,
    readonly unit: Unit,
    readonly fn: number,
    readonly address: number,
    readonly count: number,
    readonly askedAt: number,
  ) {}
}
