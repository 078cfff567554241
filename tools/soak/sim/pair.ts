import type { Alarm, SimWorld } from "../../../hw/sim/world.js";
import { copy } from "../../../modules/bytes/native.js";
import type { Context } from "./context.js";

/** Microseconds, at 115200 baud with parity. */
export const CHARACTER = 96;
/** Room for the longest frame, and for another that runs into its end. */
const LONGEST_BURST = 1100;
/** One burst in so many is delivered in two parts, so that receivers are woken in mid-frame too. */
const SPLIT_ODDS = 8;
/** DLE, and the colon, CR and LF of Modbus ASCII. */
const FRAMING = Object.freeze([0x10, 0x3a, 0x0d, 0x0a]);

export interface Listener {
  begun?(pair: Pair): void;
  /** Characters `from` up to `to` of the pair's burst have arrived. */
  hear(pair: Pair, from: number, to: number): void;
}

export interface Sender {
  sent(): void;
}

/**
 * One pair of wires, which carries bursts of characters. Unlike a `SimLine` it has no event for each character, which
 * would take most of the soak's time: whoever looks at it in mid-burst is given what has arrived by then.
 */
export class Pair {
  readonly listeners: Listener[] = [];
  readonly bytes = new Uint8Array(LONGEST_BURST);
  /** Of the latest burst. */
  length = 0;
  start = 0;
  /** These characters of it arrive with a parity or framing error. */
  damagedFrom = 0;
  damagedTo = 0;
  busy = false;
  /** One burst in so many is spoilt. 0 means none. */
  noise = 0;
  private delivered = 0;
  private lost = false;
  private sender: Sender | undefined = undefined;
  private readonly world: SimWorld;
  private readonly alarm: Alarm;

  constructor(private readonly context: Context) {
    this.world = context.world;
    this.alarm = context.world.alarm(() => this.ring());
  }

  get end(): number {
    return this.start + this.length * CHARACTER;
  }

  send(sender: Sender | undefined, from: Uint8Array, at: number, length: number): void {
    if (this.busy) return this.collide(sender, length);
    const { random } = this.context;
    const afterSilence = this.world.time > this.end;
    copy(this.bytes, 0, from, at, length);
    this.sender = sender;
    this.start = this.world.time;
    this.length = this.damagedFrom = this.damagedTo = length;
    this.delivered = 0;
    this.busy = true;
    this.lost = false;
    if (this.noise > 0 && random.below(this.noise) === 0) this.spoil(afterSilence);
    this.alarm.set(CHARACTER * (random.below(SPLIT_ODDS) === 0 ? 1 + random.below(length) : length));
    const listeners = this.listeners;
    if (!this.lost) for (let i = 0; i < listeners.length; i++) listeners[i].begun?.(this);
  }

  /** The sender stops in the middle of a character. */
  cutShort(sender: Sender): void {
    if (!this.busy || this.sender !== sender) return;
    this.catchUp();
    if (this.delivered === this.length) return;
    this.damagedFrom = Math.min(this.damagedFrom, this.delivered);
    this.length = this.damagedTo = this.delivered + 1;
    this.alarm.set(this.end - this.world.time);
  }

  /** Only while `busy`. */
  catchUp(): void {
    const from = this.delivered;
    const to = ((this.world.time - this.start) / CHARACTER) | 0;
    if (to === from) return;
    this.delivered = to;
    const listeners = this.listeners;
    if (!this.lost) for (let i = 0; i < listeners.length; i++) listeners[i].hear(this, from, to);
  }

  private ring(): void {
    this.catchUp();
    if (this.delivered < this.length) return this.alarm.set(this.end - this.world.time);
    this.busy = false;
    this.sender?.sent();
  }

  /** Only in ways that a receiver is sure to be able to tell. A sum passes one random error in 256. */
  private spoil(afterSilence: boolean): void {
    const { random, tally } = this.context;
    const { bytes } = this;
    const at = random.below(this.length);
    const flipped = bytes[at] ^ (1 << random.below(8));
    const kind = random.below(4);
    tally.spoiltFrames++;
    if (kind === 0 && afterSilence) {
      this.lost = true;
    } else if (kind === 1 && afterSilence && ![bytes[at - 1], bytes[at], flipped].some((b) => FRAMING.includes(b))) {
      bytes[at] = flipped;
    } else {
      this.damagedFrom = at;
      if (kind !== 2) this.damagedTo = at + 1;
    }
  }

  /** The rest of the burst is damaged, for as long as either sender goes on. */
  private collide(sender: Sender | undefined, length: number): void {
    const { world, sender: first } = this;
    this.context.tally.collisions++;
    this.catchUp();
    if (first) world.after(this.end - world.time, () => first.sent());
    if (sender) world.after(length * CHARACTER, () => sender.sent());
    this.sender = undefined;
    this.damagedFrom = Math.min(this.damagedFrom, this.delivered);
    this.length = this.damagedTo = Math.max(this.length, this.delivered + length);
    this.alarm.set(this.end - world.time);
  }
}
