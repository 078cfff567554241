/** The main program of a target's bundle. */
import { readdirSync, readFileSync, writeFileSync, writeSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import type { Target } from "./target.js";

type Driver = (counters: Uint8Array, test: (input: Buffer) => void, ...flags: string[]) => never;

/** Takes `fuzz ADDON FLAGS...`, or `count CORPUS OUTPUT`, which writes the counters that a corpus leaves. */
export function work(target: Target, counters: Uint8Array): void {
  const [job, ...args] = process.argv.slice(2);
  if (job === "count") {
    for (const file of readdirSync(args[0])) target.run(readFileSync(join(args[0], file)));
    return writeFileSync(args[1], counters);
  }
  const driver = createRequire(import.meta.url)(args[0]) as Driver;
  const test = (input: Buffer): void => {
    try {
      target.run(input);
    } catch (error) {
      // The process ends before the event loop could deliver anything buffered.
      writeSync(2, `${error instanceof Error ? error.stack : error}\n`);
      throw error;
    }
  };
  driver(counters, test, ...args);
}
