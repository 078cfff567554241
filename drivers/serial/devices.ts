import { Wait } from "../../hw/board.js";
import { later, SECOND, until } from "../../modules/scheduler/time.js";

const PROBE_INTERVAL = 5 * SECOND;
const DOWN = 0xff;
/** The time of a probe is kept as the high half of the clock, which saves 512 bytes for each port. */
const TICK_BITS = 16;

/** Replies that a device may still send, for attempts that timed out. */
export interface Debt {
  readonly address: number;
  /** What the replies will look like, in the protocol's own terms. */
  readonly fn: number;
  readonly length: number;
  /** A checksum of the request. */
  readonly request: number;
  /** Whether that same request may be sent again meanwhile, since any of the replies would answer it. */
  repeatable: boolean;
  owed: number;
  expires: number;
  /** A different request is waiting for the debt to end. */
  inTheWay: boolean;
}

/** What a master knows of the devices on its line: which are down, and which may still answer an old request. */
export class Devices {
  readonly debts: Debt[] = [];
  /** `DOWN`, or the attempts missed in a row: repeatable ones in the low four bits, the others in the high four. */
  private readonly health = new Uint8Array(256);
  private readonly probeTicks = new Uint16Array(256);

  debtOf(address: number): Debt | undefined {
    const debts = this.debts;
    for (let i = 0; i < debts.length; i++) if (debts[i].address === address) return debts[i];
    return undefined;
  }

  settle(debt: Debt): void {
    this.debts.splice(this.debts.indexOf(debt), 1);
  }

  /** Writes off old debts, and returns the time until the next one is. */
  expire(now: number): number {
    const debts = this.debts;
    let soonest: number = Wait.Forever;
    for (let i = debts.length - 1; i >= 0; i--) {
      const left = until(debts[i].expires, now);
      if (left <= 0) debts.splice(i, 1);
      else if (left < soonest) soonest = left;
    }
    return soonest;
  }

  answered(address: number): void {
    this.health[address] = 0;
  }

  /**
   * Records a timeout. A request that is sent only once counts apart from the others: a device that ignores one
   * rare function must not lose the attempts of its next read.
   */
  missed(address: number, repeatable: boolean, attempts: number, now: number): void {
    const health = this.health;
    if (health[address] === DOWN) return;
    const shift = repeatable ? 0 : 4;
    health[address] += 1 << shift;
    if (((health[address] >> shift) & 15) < attempts) return;
    health[address] = DOWN;
    this.probed(address, now);
  }

  isDown(address: number): boolean {
    return this.health[address] === DOWN;
  }

  /** Whether the device is down, and not yet due for a probe. */
  refuses(address: number, now: number): boolean {
    if (this.health[address] !== DOWN) return false;
    const left = until(this.probeTicks[address] << TICK_BITS, now);
    return left > 0 && left <= PROBE_INTERVAL + (1 << TICK_BITS);
  }

  probed(address: number, now: number): void {
    this.probeTicks[address] = (later(now, PROBE_INTERVAL) >> TICK_BITS) + 1;
  }
}
