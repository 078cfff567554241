import type { SimWorld } from "../../../hw/sim/world.js";
import { copy, equal } from "../../../modules/bytes/native.js";
import { DEVICE_WORDS } from "../plan.js";

/** No check looks back further. */
export const REMEMBERED = 20e6;

/** All of a device's registers, from one change to the next. */
interface State {
  readonly bytes: Uint8Array;
  version: number;
  until: number;
  older: State | undefined;
  newer: State | undefined;
}

function newState(): State {
  return { bytes: new Uint8Array(2 * DEVICE_WORDS), version: 0, until: Infinity, older: undefined, newer: undefined };
}

/** What a device holds, and what it held when. */
export class History {
  latest = newState();
  private oldest = this.latest;

  constructor(private readonly world: SimWorld) {}

  write(address: number, count: number, from: Uint8Array, at: number): void {
    const { latest, oldest } = this;
    const now = this.world.time;
    let next: State;
    if (oldest.newer && oldest.until < now - REMEMBERED) {
      next = oldest;
      this.oldest = oldest.newer;
      this.oldest.older = next.newer = undefined;
      next.until = Infinity;
    } else {
      next = newState();
    }
    copy(next.bytes, 0, latest.bytes, 0, 2 * DEVICE_WORDS);
    copy(next.bytes, 2 * address, from, at, 2 * count);
    next.version = latest.version + 1;
    next.older = latest;
    latest.until = now;
    this.latest = latest.newer = next;
  }

  /** Whether the registers held these values all at once, at some time from `since`, in `version` or a later one. */
  held(address: number, count: number, values: Uint8Array, at: number, since: number, version: number): boolean {
    for (let state: State | undefined = this.latest; state; state = state.older) {
      if (state.until < since || state.version < version) break;
      if (equal(state.bytes, 2 * address, values, at, 2 * count)) return true;
    }
    return false;
  }
}
