/**
 * An input as a story: a byte that picks the setup, then steps. Each step is `STEP`, an action, a pause, and the action's
 * bytes. With a separator in place of lengths, a byte that the fuzzer adds or removes leaves the other steps whole.
 */
import { join, type Piece } from "./bytes.js";

export const STEP = join("@@@");
const MAX_STEPS = 48;
/** Microseconds: none, within a frame, and past each kind of timeout. */
const PAUSES = [20e3, 0, 300, 2e3, 120e3, 600e3, 2.5e6, 12e6];

export const enum Pause {
  Usual,
  None,
  Timeout = 6,
}

export type Action = (bytes: Buffer) => void;

export function split(input: Uint8Array): Buffer[] {
  const bytes = join(input);
  const parts: Buffer[] = [];
  for (let at = bytes.indexOf(STEP); at >= 0 && parts.length < MAX_STEPS;) {
    const start = at + STEP.length;
    at = bytes.indexOf(STEP, start);
    parts.push(bytes.subarray(start, at < 0 ? bytes.length : at));
  }
  return parts;
}

export function pick<T>(among: readonly T[], byte = 0): T {
  return among[byte % among.length];
}

export function play(input: Uint8Array, actions: readonly Action[], pause: (micros: number) => void): void {
  for (const part of split(input)) {
    pick(actions, part[0])(part.subarray(2));
    pause(pick(PAUSES, part[1]));
  }
}

export const step = (action: number, ...bytes: Piece[]): Buffer => stepThen(Pause.Usual, action, ...bytes);
export const stepThen = (pause: Pause, action: number, ...bytes: Piece[]): Buffer =>
  join(STEP, action, pause, ...bytes);
export const story = (setup: number, ...steps: Uint8Array[]): Buffer => join(setup, ...steps);
