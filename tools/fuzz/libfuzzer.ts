/** Runs a program that has libFuzzer in it, and reads its report. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdir, open, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { ROOT } from "../xs/paths.js";
import { join as joinBytes, show } from "./bytes.js";
import type { Target } from "./target.js";

const MAX_INPUT = 4096;
/** One input takes milliseconds, so this is a hang even on a crowded machine. */
const HANG_SECONDS = 30;

export interface Run {
  /** Holds the corpus, which later runs carry on from, the log and the findings. */
  readonly folder: string;
  /** 0 runs only the inputs that there are. */
  readonly seconds: number;
  /** 0 picks one. */
  readonly seed: number;
}

export interface Outcome {
  readonly executions: number;
  /** Branches of the code under test that have been taken. */
  readonly edges: number;
  readonly corpus: number;
  /** If the run did not end well: the end of its log, and the input that it saved. */
  readonly failure?: { readonly report: string; readonly input: string | undefined };
}

export async function prepare(folder: string, { seeds, words = [] }: Omit<Target, "run">): Promise<void> {
  await mkdir(join(folder, "corpus"), { recursive: true });
  for (const [i, seed] of seeds().entries()) await writeFile(join(folder, "corpus", `seed-${i}`), seed);
  const entries = ["\0", ...words].map((word) => `"${show(joinBytes(word)).replace(/../g, "\\x$&")}"\n`);
  await writeFile(join(folder, "dictionary"), entries.join(""));
}

export async function runLibFuzzer(
  program: string,
  args: readonly string[],
  start: Omit<Target, "run">,
  run: Run,
): Promise<Outcome> {
  const { folder, seconds, seed } = run;
  await prepare(folder, start);
  const flags = [
    seconds > 0 ? `-max_total_time=${seconds}` : "-runs=0",
    `-seed=${seed}`,
    `-max_len=${MAX_INPUT}`,
    `-timeout=${HANG_SECONDS}`,
    `-dict=${join(folder, "dictionary")}`,
    `-artifact_prefix=${folder}/`,
    "-print_final_stats=1",
    join(folder, "corpus"),
  ];
  const log = await open(join(folder, "log"), "w");
  const child = spawn(program, [...args, ...flags], { cwd: ROOT, stdio: ["ignore", log.fd, log.fd] });
  const [status] = await once(child, "exit").finally(() => log.close());

  const text = await readFile(join(folder, "log"), "latin1");
  const last = (pattern: RegExp): string | undefined => [...text.matchAll(pattern)].at(-1)?.[1];
  const outcome = {
    executions: Number(last(/number_of_executed_units: (\d+)/g) ?? last(/^#(\d+)/gm) ?? 0),
    edges: Number(last(/ cov: (\d+)/g) ?? 0),
    corpus: Number(last(/ corp: (\d+)/g) ?? 0),
  };
  if (status === 0) return outcome;
  const lines = text
    .split("\n")
    .filter((line) => !/^(#\d|INFO|stat::|Base64|0x|Dictionary|WARNING: Failed|\s*NEW_FUNC|$)/.test(line));
  const report = lines.map((line) => line.slice(0, 300)).slice(0, 30);
  return { ...outcome, failure: { report: report.join("\n"), input: last(/Test unit written to (.*)/g) } };
}
