import { bundle } from "../xs/bundle.js";
import { command } from "../xs/command.js";
import { buildHost } from "../xs/host.js";
import { compile } from "../xs/run.js";
import { makePlan } from "./make-plan.js";
import type { Shard } from "./plan.js";
import { emptyTally, noFailures, type Failures, type Report, type Tally } from "./report.js";

/** Long enough for the board's flash to change banks, and short enough to replay in a minute. */
export const SHARD_TRANSACTIONS = 250_000;

/** Slots, chunk bytes and stack slots, for six gateways and the checker's memory. */
const HEAP = [1 << 20, 24 << 20, 4096];
/** A gateway that loops for ever stops the virtual clock, so only the real one can tell. */
const GIVE_UP_MILLIS = 20 * 60_000;

export interface SoakOptions {
  /** Of the first shard. The others count up from it. */
  readonly seed: number;
  readonly transactions: number;
  readonly jobs: number;
  readonly onShard?: (result: ShardResult, total: Totals) => void;
}

export interface ShardResult {
  readonly seed: number;
  readonly transactions: number;
  /** Empty if all went well. */
  readonly stories: Report["stories"];
}

export interface Totals {
  readonly failures: Failures;
  readonly tally: Tally;
  /** Shards with a failure, or that did not run to their end. */
  failedShards: number;
}

function addTo<Counts extends Record<keyof Counts, number>>(total: Counts, more: Counts): void {
  for (const key in total) total[key] = (total[key] + more[key]) as Counts[typeof key];
}

/** Runs the soak on XS, in shards that share nothing. So the totals do not depend on `jobs`. */
export async function soak({ seed, transactions, jobs, onShard }: SoakOptions): Promise<Totals> {
  const plan = makePlan();
  const host = await buildHost();
  const program = await compile(await bundle("tools/soak/program.ts"));
  const total: Totals = { failures: noFailures(), tally: emptyTally(), failedShards: 0 };

  const run = async (shard: Shard): Promise<Report["stories"]> => {
    const args = ["run", program, ...HEAP.map(String), JSON.stringify(shard)];
    const report = JSON.parse(await command(host, args, { timeout: GIVE_UP_MILLIS })) as Report;
    addTo(total.failures, report.failures);
    addTo(total.tally, report.tally);
    return report.stories;
  };

  let next = 0;
  const work = async (): Promise<void> => {
    for (let left; (left = transactions - next * SHARD_TRANSACTIONS) > 0;) {
      const shard = { seed: seed + next++, transactions: Math.min(left, SHARD_TRANSACTIONS), plan };
      const stories = await run(shard).catch((error: Error) => [[`The shard did not end: ${error.message}`]]);
      if (stories.length > 0) total.failedShards++;
      onShard?.({ seed: shard.seed, transactions: shard.transactions, stories }, total);
    }
  };
  await Promise.all(Array.from({ length: jobs }, work));
  return total;
}
