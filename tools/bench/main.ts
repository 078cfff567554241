/** `npm run bench`. To add figures, add a `Benchmark` to the list. */
import { Command } from "commander";
import { cycles } from "./emulated/cycles.js";
import { delay } from "./emulated/delay.js";
import { fullBox } from "./emulated/full-box.js";
import { lineUse } from "./emulated/line-use.js";
import { writePlot } from "./emulated/plot.js";
import { printProfile } from "./emulated/profile.js";
import { imageSize } from "./firmware.js";
import { formatRow, HEAD, isMet, type Benchmark } from "./row.js";
import { scaling } from "./scaling/run.js";
import { simulated } from "./simulated.js";
import { softLine } from "./soft/line.js";
import { softMailbox } from "./soft/mailbox.js";
import { xsHeap } from "./xs.js";

// prettier-ignore
const BENCHMARKS: readonly Benchmark[] = [
  lineUse, delay, cycles, fullBox, simulated, softMailbox, softLine, scaling, xsHeap, imageSize,
];
const NAMES = BENCHMARKS.map(({ name }) => name).join(", ");

async function printTable(benchmarks: readonly Benchmark[]): Promise<void> {
  let missed = 0;
  console.log(HEAD);
  for (const benchmark of benchmarks) {
    console.log(benchmark.title);
    for (const row of await benchmark.measure()) {
      console.log(formatRow(row));
      if (!isMet(row)) missed++;
    }
  }
  console.log(missed === 0 ? "Every goal is met." : `Goals missed: ${missed}.`);
}

const program: Command = new Command("npm run bench --")
  .description("Measures speed and memory, each figure beside its limit or its peer.")
  .argument("[parts...]", `all by default: ${NAMES}`)
  .option("--plot <FILE>", "instead, draw line use against baud rate, as SVG")
  .option("--profile", "instead, show where the RP2040 image spends the cycles of an RTU transaction")
  .exitOverride(({ exitCode }) => process.exit(exitCode && 2))
  .parse();

const { plot, profile } = program.opts<{ plot?: string; profile?: boolean }>();
const chosen = program.args.map(
  (part) => BENCHMARKS.find(({ name }) => name === part) ?? program.error(`"${part}" is none of ${NAMES}.`),
);
try {
  if (plot) await writePlot(plot);
  else if (profile) await printProfile();
  else await printTable(chosen.length > 0 ? chosen : BENCHMARKS);
} catch (error) {
  console.error(`error: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}
