/** `npm run soak`. */
import { Command, InvalidArgumentError } from "commander";
import { availableParallelism } from "node:os";
import { formatCount, formatStories, formatTotals } from "./format.js";
import { SHARD_TRANSACTIONS, soak, type SoakOptions } from "./run.js";

const MAX_JOBS = 256;
const MAX_COUNT = 2e9;

function wholeNumber(most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from 1 to ${most}.`);
  };
}

const options = new Command("npm run soak --")
  .description("Simulates six gateways on XS in a plant where much goes wrong, and checks every answer and write.")
  .option("--transactions <count>", "requests to have answered, at least", wholeNumber(MAX_COUNT), 10_000_000)
  .option("--seed <number>", "seed of the first shard; the others count up from it", wholeNumber(MAX_COUNT), 1)
  .option("--jobs <count>", "shards to run at once", wholeNumber(MAX_JOBS), availableParallelism())
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse()
  .opts<SoakOptions>();

try {
  const shards = Math.ceil(options.transactions / SHARD_TRANSACTIONS);
  const began = performance.now();
  let done = 0;
  console.log(`Soaking ${formatCount(options.transactions)} transactions from seed ${options.seed}`);
  const total = await soak({
    ...options,
    onShard(result, { tally }) {
      if (result.stories.length > 0) console.log(formatStories(result));
      const seconds = (performance.now() - began) / 1000;
      const pace = `${formatCount(seconds)} s, ${formatCount(tally.transactions / seconds)} a second`;
      console.log(`Shard ${++done} of ${shards}: ${formatCount(tally.transactions)} transactions in ${pace}`);
    },
  });
  console.log(`\n${formatTotals(total)}\n`);
  console.log(total.failedShards === 0 ? "Passed." : `FAILED in ${total.failedShards} of ${shards} shards.`);
  if (total.failedShards > 0) process.exitCode = 1;
} catch (error) {
  console.error(`error: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}
