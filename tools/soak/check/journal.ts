import type { SimWorld } from "../../../hw/sim/world.js";
import { noFailures, type Failures } from "../report.js";

const RECENT_EVENTS = 12;
const MAX_STORIES = 3;

export function hex(bytes: Uint8Array, from = 0, to = bytes.length): string {
  return Array.from(bytes.subarray(from, to), (byte) => byte.toString(16).padStart(2, "0")).join(" ");
}

export function timeText(micros: number): string {
  return `${(micros / 1e6).toFixed(4)} s`;
}

/** Counts failures, and tells the story of the first few. */
export class Journal {
  readonly failures = noFailures();
  readonly stories: string[][] = [];
  private readonly recent: string[] = [];

  constructor(private readonly world: SimWorld) {}

  /** Something that was done to the plant. */
  note(text: string): void {
    if (this.recent.push(`${timeText(this.world.time)}: ${text}`) > RECENT_EVENTS) this.recent.shift();
  }

  fail(kind: keyof Failures, text: string, count = 1): void {
    this.failures[kind] += count;
    if (this.stories.length < MAX_STORIES) {
      this.stories.push([...this.recent, `${timeText(this.world.time)}: FAILED: ${text}`]);
    }
  }
}
