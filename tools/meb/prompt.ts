/** Questions to the person at the terminal. They go to standard error, so that the output stays fit for a pipe. */
import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { UsageError } from "./errors.js";

export function canAsk(): boolean {
  return process.stdin.isTTY === true && process.stderr.isTTY === true;
}

/** What is typed is not shown. Ctrl-C and Ctrl-D give up. */
export function askHidden(question: string): Promise<string> {
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({ input: process.stdin, output: nowhere, terminal: true, historySize: 0 });
  // Only now is the terminal's echo off. The line may hold a progress bar.
  process.stderr.write(`\r\x1b[K${question}: `);
  return new Promise((resolve, reject) => {
    lines.once("SIGINT", () => lines.close());
    lines.once("line", (line) => {
      resolve(line);
      lines.close();
    });
    lines.once("close", () => {
      process.stderr.write("\n");
      reject(new UsageError("no password was given, and nothing was changed"));
    });
  });
}
