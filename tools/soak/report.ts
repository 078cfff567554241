/** What a shard hands back, as JSON. */

/** Each must be zero. */
export interface Failures {
  wrongValues: number;
  misdirectedWrites: number;
  unanswered: number;
  leakedPackets: number;
  /** Exceptions that a gateway's scheduler caught. */
  taskRestarts: number;
}

export function noFailures(): Failures {
  return { wrongValues: 0, misdirectedWrites: 0, unanswered: 0, leakedPackets: 0, taskRestarts: 0 };
}

/** What the run met, which shows that its zeros mean something. */
// prettier-ignore
const EMPTY_TALLY = {
  transactions: 0, deviceReads: 0, sharedReads: 0, cachedReads: 0, deviceWrites: 0, mailbox: 0, scanReads: 0,
  deviceExceptions: 0, busy: 0, noPath: 0, noAnswer: 0, abandoned: 0, repeatedWrites: 0, scanWrites: 0,
  spoiltFrames: 0, collisions: 0, lateReplies: 0, deaths: 0, brokenLines: 0, droppedConnections: 0, stalls: 0,
  settingChanges: 0, routeMoves: 0, powerCuts: 0, flashCuts: 0, inspections: 0, seconds: 0,
};

export type Tally = typeof EMPTY_TALLY;

export function emptyTally(): Tally {
  return { ...EMPTY_TALLY };
}

export interface Report {
  readonly failures: Failures;
  readonly tally: Tally;
  /** For the first few failures: what was done to the plant just before, and then what went wrong. */
  readonly stories: readonly (readonly string[])[];
}
