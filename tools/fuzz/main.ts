import { readFile } from "node:fs/promises";
import { relative } from "node:path";
import { Command, InvalidArgumentError } from "commander";
import { command } from "../xs/command.js";
import { ROOT } from "../xs/paths.js";
import { buildC, C_TARGETS, fuzzC } from "./c-target.js";
import { folderOf, loadTarget, SCRIPT_TARGETS } from "./catalogue.js";
import { findLibFuzzer } from "./clang.js";
import { reportCoverage } from "./coverage.js";
import { row } from "./row.js";
import { fuzzScript } from "./script-target.js";

const TARGETS = [...SCRIPT_TARGETS, ...C_TARGETS];

interface Options {
  readonly seconds: number;
  readonly seed: number;
  readonly replay?: string;
  readonly coverage?: boolean;
}

function wholeNumber(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError("It must be a whole number.");
  return Number(text);
}

async function fuzz(names: readonly string[], { seconds, seed }: Options): Promise<void> {
  await findLibFuzzer();
  row("target", "executions", "branches", "corpus");
  for (const name of names) {
    const run = C_TARGETS.includes(name) ? fuzzC : fuzzScript;
    const { executions, edges, corpus, failure } = await run(name, { folder: folderOf(name), seconds, seed });
    row(name, executions, edges, corpus, failure ? "FAILED" : "ok");
    if (!failure) continue;
    process.exitCode = 1;
    console.log(failure.report);
    if (failure.input) console.log(`To repeat it: npm run fuzz -- ${name} --replay ${relative(ROOT, failure.input)}`);
  }
}

async function replay(name: string, file: string): Promise<void> {
  const input = await readFile(file);
  const program = C_TARGETS.includes(name) && (await findLibFuzzer().then(() => buildC(name, folderOf(name))));
  try {
    if (program) await command(program, [file]);
    else (await loadTarget(name)).run(input);
    console.log(`${name} keeps its promises on this input.`);
  } catch (error) {
    console.log(error);
    process.exitCode = 1;
  }
}

const program: Command = new Command("npm run fuzz --")
  .description("Fuzzes the parsers, one target after another, and carries on from the corpus in build/fuzz.")
  .argument("[targets...]", `all by default: ${TARGETS.join(", ")}`)
  .option("--seconds <N>", "time for each target; 0 only runs its corpus", wholeNumber, 60)
  .option("--seed <N>", "libFuzzer's seed; 0 picks one", wholeNumber, 0)
  .option("--replay <FILE>", "run one saved input of one target")
  .option("--coverage", "do not fuzz, but report the branches of TypeScript that the corpus takes")
  .exitOverride(({ exitCode }) => process.exit(exitCode && 2))
  .parse();

const options = program.opts<Options>();
const names = program.args.length > 0 ? program.args : TARGETS;
const unknown = names.find((name) => !TARGETS.includes(name));
if (unknown !== undefined) program.error(`There is no target "${unknown}". The targets are ${TARGETS.join(", ")}.`);
if (options.replay !== undefined && names.length !== 1) program.error("Name the one target that the input is for.");
try {
  if (options.replay !== undefined) await replay(names[0], options.replay);
  else if (options.coverage) await reportCoverage(names.filter((name) => SCRIPT_TARGETS.includes(name)));
  else await fuzz(names, options);
} catch (error) {
  program.error(error instanceof Error ? error.message : String(error));
}
