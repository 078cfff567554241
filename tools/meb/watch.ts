/** `--watch`, `--interval` and `--count`, for the commands that can report again and again. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import { parseInteger, parseTime } from "../settings/numbers.js";

export interface WatchOptions {
  readonly watch?: boolean;
  readonly interval?: string;
  readonly count?: string;
}

export interface Watch {
  readonly intervalMillis: number;
  /** Infinity to go on until stopped. */
  readonly count: number;
}

const SIGNALS = ["SIGINT", "SIGTERM"] as const;

export function addWatchOptions(command: Command): Command {
  return command
    .option("--watch", "repeat until Ctrl-C")
    .option("--interval <time>", "watch, this often (default: 1s)")
    .option("--count <n>", "watch, and stop after this many times");
}

/** Undefined for a single report. */
export function parseWatch({ watch, interval, count }: WatchOptions): Watch | undefined {
  if (!watch && interval === undefined && count === undefined) return undefined;
  return {
    intervalMillis: parseTime("--interval", interval ?? "1s"),
    count: count === undefined ? Infinity : parseInteger("--count", count, 1, 1_000_000_000),
  };
}

/**
 * Runs `action` with a signal that Ctrl-C, SIGTERM or a closed standard output aborts, so that it can tidy up.
 * A second Ctrl-C ends the process at once.
 */
export async function untilStopped<T>(action: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const forget = (): void => SIGNALS.forEach((name) => process.off(name, stop));
  const stop = (): void => {
    forget();
    controller.abort();
  };
  for (const name of SIGNALS) process.on(name, stop);
  // This one stays, since the failure of a last write is reported after the action has ended.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
    stop();
  });
  try {
    return await action(controller.signal);
  } finally {
    forget();
  }
}

/** Calls `round` at each interval. A slow round delays the next, and none is made up for. */
export function watch(
  { intervalMillis, count }: Watch,
  round: (index: number, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  return untilStopped(async (signal) => {
    for (let index = 0; index < count && !signal.aborted; index++) {
      const due = performance.now() + intervalMillis;
      await round(index, signal);
      if (index + 1 < count) await sleep(Math.max(0, due - performance.now()), 0, { signal }).catch(() => undefined);
    }
  });
}
