import { Hold, Mark, type LineSettings, type Uart, type Waker } from "../../../hw/board.js";
import type { Alarm, SimWorld } from "../../../hw/sim/world.js";
import { copy } from "../../../modules/bytes/native.js";
import { CHARACTER, type Listener, type Pair, type Sender } from "./pair.js";

const BUFFER_SIZE = 1024;
const LONGEST_QUIET = 1 << 30;

/** A gateway's UART on `Pair`s. It has one speed, and no handshake lines. */
export class BurstUart implements Uart, Listener, Sender {
  /** Runs the board's loop. Without it the board has no power, and the UART sends nothing. */
  onEvent: (() => void) | undefined = undefined;
  private settings: LineSettings | undefined = undefined;
  private waker: Waker | undefined = undefined;
  private readonly buffer = new Uint8Array(BUFFER_SIZE);
  private head = 0;
  private tail = 0;
  /** A place in `buffer` and a `Mark`, in turn. */
  private readonly marks: number[] = [];
  private threshold = 1;
  private lastActive = 0;
  private sendEnd = 0;
  private readonly silence: Alarm;
  private readonly holdEnd: Alarm;
  private held = Hold.Withdrawn;
  private readonly heldBytes = new Uint8Array(BUFFER_SIZE);
  private heldLength = 0;

  constructor(
    private readonly world: SimWorld,
    private readonly output: Pair,
    private readonly input: Pair,
  ) {
    this.silence = world.alarm(() => this.mark(Mark.Silence));
    this.holdEnd = world.alarm(() => {
      if (this.holding() !== Hold.Waiting) return;
      this.held = Hold.Started;
      this.send(this.heldBytes, 0, this.heldLength);
    });
    input.listeners.push(this);
  }

  open(line: LineSettings, waker: Waker): void {
    this.close();
    this.settings = line;
    this.waker = waker;
    this.threshold = 1;
    this.lastActive = this.world.time;
  }

  close(): void {
    if (this.input.busy) this.input.catchUp();
    this.output.cutShort(this);
    this.settings = this.waker = undefined;
    this.head = this.tail = this.marks.length = this.sendEnd = 0;
    this.silence.cancel();
    this.withdraw();
  }

  read(into: Uint8Array, at: number, max: number): number {
    if (this.input.busy) this.input.catchUp();
    const { marks, head } = this;
    const marked = marks.length > 0;
    let count = (marked ? marks[0] : this.tail) - head;
    if (count === 0) {
      if (!marked) return (this.head = this.tail = 0);
      const kind = marks[1];
      if (marks.length === 2) marks.length = 0;
      else marks.splice(0, 2);
      return kind;
    }
    if (count > max) count = max;
    copy(into, at, this.buffer, head, count);
    this.head = head + count;
    return count;
  }

  wakeAfter(count: number): void {
    this.threshold = count;
  }

  send(from: Uint8Array, at: number, length: number): void {
    if (!this.onEvent) return;
    if (this.sending() || !this.settings) throw new Error("send on a UART that is busy or closed");
    this.sendEnd = this.world.time + length * CHARACTER;
    this.output.send(this, from, at, length);
  }

  sending(): boolean {
    return this.world.time < this.sendEnd;
  }

  hold(silence: number, from: Uint8Array, at: number, length: number): boolean {
    const quiet = this.quietMicros();
    if (this.head < this.tail || this.marks.length > 0) return false;
    copy(this.heldBytes, 0, from, at, (this.heldLength = length));
    this.held = Hold.Waiting;
    this.holdEnd.set(Math.max(0, silence - quiet));
    return true;
  }

  holding(): Hold {
    if (this.input.busy) this.input.catchUp();
    return this.held;
  }

  quietMicros(): number {
    if (this.input.busy) this.input.catchUp();
    const quiet = this.world.time - (this.sendEnd > this.lastActive ? this.sendEnd : this.lastActive);
    return quiet < 0 ? 0 : quiet < LONGEST_QUIET ? quiet | 0 : LONGEST_QUIET;
  }

  setRts(): void {}

  cts(): boolean {
    return true;
  }

  sent(): void {
    this.waker?.wake();
    this.onEvent?.();
  }

  begun(pair: Pair): void {
    if (this.silence.at > pair.start + CHARACTER && !this.isDeaf(pair)) this.silence.cancel();
  }

  hear(pair: Pair, from: number, to: number): void {
    if (!this.settings || this.isDeaf(pair)) return;
    this.lastActive = pair.start + to * CHARACTER;
    if (this.withdraw()) this.sent();
    if (to === pair.length) this.silence.set(this.settings.silenceMicros);
    const { damagedFrom, damagedTo } = pair;
    if (to <= damagedFrom || from >= damagedTo) return this.put(pair.bytes, from, to);
    if (from < damagedFrom) this.put(pair.bytes, from, damagedFrom);
    for (let i = Math.max(from, damagedFrom); i < Math.min(to, damagedTo); i++) this.mark(Mark.Damaged);
    if (to > damagedTo) this.put(pair.bytes, damagedTo, to);
  }

  private withdraw(): boolean {
    if (this.held !== Hold.Waiting) return false;
    this.held = Hold.Withdrawn;
    this.holdEnd.cancel();
    return true;
  }

  private isDeaf(pair: Pair): boolean {
    return this.sendEnd > pair.start && this.settings?.deafWhileSending === true;
  }

  private put(bytes: Uint8Array, from: number, to: number): void {
    if (this.tail + to - from > BUFFER_SIZE) return this.mark(Mark.Overrun);
    copy(this.buffer, this.tail, bytes, from, to - from);
    this.tail += to - from;
    if (this.tail - this.head >= this.threshold) this.sent();
  }

  private mark(kind: Mark): void {
    this.marks.push(this.tail, kind);
    if (this.held !== Hold.Waiting) this.sent();
  }
}
