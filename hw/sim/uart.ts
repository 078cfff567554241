import { copy } from "../../modules/bytes/native.js";
import { ReceiveRing } from "../../modules/ring/receive-ring.js";
import { characterMicros } from "../../modules/serial/timing.js";
import { Hold, Mark, type LineSettings, type Uart, type Waker } from "../board.js";
import { DAMAGED, type SimLine } from "./line.js";
import type { Alarm, SimWorld } from "./world.js";

const RING_SIZE = 512;
const LONGEST_SEND = 520;
const LONGEST_QUIET = 1 << 30;

/** A UART that paces each character on the virtual clock. A character sent in another format arrives damaged. */
export class SimUart implements Uart {
  settings: LineSettings | undefined = undefined;
  rts = false;
  /** Called when RTS changes, as a modem would see it. */
  onRts: ((on: boolean) => void) | undefined = undefined;
  private line: SimLine | undefined = undefined;
  private waker: Waker | undefined = undefined;
  private readonly ring = new ReceiveRing(RING_SIZE);
  private readonly outgoing = new Uint8Array(LONGEST_SEND);
  private sent = 0;
  private length = 0;
  private character = 0;
  private threshold = 1;
  private ctsOn = true;
  private lastActive = 0;
  private sendEnded = -Infinity;
  private readonly characterEnd: Alarm;
  private readonly silence: Alarm;
  private readonly holdEnd: Alarm;
  private held = Hold.Withdrawn;
  private heldLength = 0;

  /** `onEvent` is called after each wake, so that a board can run its loop. */
  constructor(
    private readonly world: SimWorld,
    private readonly onEvent?: () => void,
  ) {
    this.characterEnd = world.alarm(() => this.endCharacter());
    this.silence = world.alarm(() => this.mark(Mark.Silence));
    this.holdEnd = world.alarm(() => {
      this.held = Hold.Started;
      this.setRts(true);
      this.send(this.outgoing, 0, this.heldLength);
    });
  }

  attach(line: SimLine): this {
    this.line = line;
    line.ends.push(this);
    return this;
  }

  /** Whether the RS-485 driver is on. */
  get driving(): boolean {
    return this.settings !== undefined && (!this.settings.releaseDriver || this.characterEnd.armed);
  }

  droveSince(time: number): boolean {
    return this.driving || this.sendEnded > time;
  }

  open(line: LineSettings, waker: Waker): void {
    this.close();
    this.settings = line;
    this.waker = waker;
    this.character = characterMicros(line);
    this.threshold = 1;
    this.lastActive = this.world.time;
  }

  close(): void {
    this.settings = this.waker = undefined;
    this.sent = this.length = 0;
    this.characterEnd.cancel();
    this.silence.cancel();
    this.withdraw();
    this.ring.clear();
    this.setRts(false);
  }

  read(into: Uint8Array, at: number, max: number): number {
    return this.ring.read(into, at, max);
  }

  wakeAfter(count: number): void {
    this.threshold = Math.min(count, RING_SIZE / 2);
  }

  send(from: Uint8Array, at: number, length: number): void {
    if (this.sending() || !this.settings) throw new Error("send on a UART that is busy or closed");
    copy(this.outgoing, 0, from, at, length);
    this.sent = 0;
    this.length = length;
    this.startCharacter();
  }

  sending(): boolean {
    return this.sent < this.length;
  }

  hold(silence: number, from: Uint8Array, at: number, length: number): boolean {
    if (this.ring.count > 0 || this.ring.hasMark) return false;
    copy(this.outgoing, 0, from, at, (this.heldLength = length));
    this.held = Hold.Waiting;
    this.holdEnd.set(Math.max(0, this.lastActive + silence - this.world.time));
    return true;
  }

  holding(): Hold {
    return this.held;
  }

  quietMicros(): number {
    return this.sending() ? 0 : Math.min(Math.floor(this.world.time - this.lastActive), LONGEST_QUIET);
  }

  setRts(on: boolean): void {
    if (this.rts === on) return;
    this.rts = on;
    this.onRts?.(on);
  }

  cts(): boolean {
    return this.ctsOn;
  }

  setCts(on: boolean): void {
    this.ctsOn = on;
    if (!this.characterEnd.armed) this.startCharacter();
  }

  /** For the line: a character that began at `start` has ended. */
  hear(character: number, from: SimUart, start: number): void {
    const { settings } = this;
    const theirs = from.settings;
    if (!settings || !theirs) return;
    if (settings.deafWhileSending && (this.sending() || this.sendEnded > start)) return;
    this.lastActive = this.world.time;
    this.silence.set(settings.silenceMicros);
    if (this.withdraw()) this.wake();
    const alike =
      theirs.baud === settings.baud && theirs.dataBits === settings.dataBits && theirs.parity === settings.parity;
    if (character === DAMAGED || !alike) return this.mark(Mark.Damaged);
    this.ring.put(settings.dataBits === 7 ? character & 0x7f : character);
    if (this.ring.count >= this.threshold) this.wake();
  }

  private withdraw(): boolean {
    if (this.held !== Hold.Waiting) return false;
    this.held = Hold.Withdrawn;
    this.holdEnd.cancel();
    return true;
  }

  private startCharacter(): void {
    if (this.sending() && this.ctsOn) this.characterEnd.set(this.character);
  }

  private endCharacter(): void {
    const time = this.world.time;
    // The slack keeps rounding from making two characters that only touch seem to overlap.
    this.line?.carry(this.outgoing[this.sent], this, time - this.character + 0.01);
    this.lastActive = this.sendEnded = time;
    if (++this.sent < this.length) return this.startCharacter();
    if (this.settings?.pushToTalk) this.setRts(false);
    this.wake();
  }

  private mark(kind: Mark): void {
    this.ring.mark(kind);
    if (this.held !== Hold.Waiting) this.wake();
  }

  private wake(): void {
    this.waker?.wake();
    this.onEvent?.();
  }
}
