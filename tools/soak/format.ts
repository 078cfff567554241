import type { Failures, Tally } from "./report.js";
import type { ShardResult, Totals } from "./run.js";

const TALLY: Readonly<Record<keyof Tally, string>> = {
  transactions: "Transactions",
  deviceReads: "  values from a device",
  sharedReads: "    shared with an identical read",
  cachedReads: "    from a cache",
  deviceWrites: "  confirmed writes to a device",
  mailbox: "  mailbox reads and writes",
  scanReads: "    of a scanned block that was marked good",
  deviceExceptions: "  exception 01 or 02, where it was due",
  busy: "  exception 06",
  noPath: "  exception 0A",
  noAnswer: "  exception 0B",
  abandoned: "Requests that a client left behind",
  repeatedWrites: "Writes that a Modbus master sent again",
  scanWrites: "Writes by scans",
  spoiltFrames: "Frames spoilt",
  collisions: "Collisions",
  lateReplies: "Slow replies",
  deaths: "Deaths of a device",
  brokenLines: "Broken lines",
  droppedConnections: "Dropped connections",
  stalls: "Stalls of a gateway",
  settingChanges: "Setting changes",
  routeMoves: "Units moved to another device",
  powerCuts: "Power cuts",
  flashCuts: "  in a flash operation",
  inspections: "Inspections",
  seconds: "Simulated seconds",
};

const FAILURES: Readonly<Record<keyof Failures, string>> = {
  wrongValues: "Wrong values",
  misdirectedWrites: "Misdirected writes",
  unanswered: "Unanswered requests",
  leakedPackets: "Leaked packets",
  taskRestarts: "Task restarts",
};

export function formatCount(count: number): string {
  return Math.round(count).toLocaleString("en-US");
}

function rows<Key extends string>(labels: Readonly<Record<Key, string>>, counts: Record<Key, number>): string[] {
  return (Object.keys(labels) as Key[]).map((key) => labels[key].padEnd(46) + formatCount(counts[key]).padStart(12));
}

export function formatTotals({ tally, failures }: Totals): string {
  return [...rows(TALLY, tally), "", ...rows(FAILURES, failures)].join("\n");
}

export function formatStories({ seed, transactions, stories }: ShardResult): string {
  const told = stories.map((story) => story.map((line) => `  ${line}`).join("\n")).join("\n\n");
  return `Seed ${seed} failed. To replay it: npm run soak -- --seed ${seed} --transactions ${transactions}\n${told}`;
}
