import { Hold, Wait, type LineSettings, type Uart, type Waker } from "../../hw/board.js";
import { SerialStat } from "../../modules/registers/schema/statistics.js";
import { later, MILLISECOND, until } from "../../modules/scheduler/time.js";
import { characterMicros } from "../../modules/serial/timing.js";
import { sameFields } from "../same-fields.js";
import type { SerialContext } from "./driver.js";
import type { PortSettings } from "./settings.js";

/** CTS raises no event, so it is looked at this often while a frame waits for it. */
const CTS_POLL = MILLISECOND;
/** Whatever is on the line may be as long as the longest frame, and is allowed to finish. */
const LONGEST_FRAME = 520;

/** A frame is handed to the UART no earlier, since new settings have to wait for it from then on. */
const LONGEST_HOLD = 10 * MILLISECOND;

const enum State {
  Idle,
  AwaitSilence,
  AwaitCts,
  CtsDelay,
  Sending,
}

export interface TransmitterOwner {
  /** The frame has begun to leave, and nothing has been read from the UART since. */
  started(length: number, now: number): void;
  /** The last character left, or will have left, at `time`. */
  finished(time: number): void;
  /** The frame was given up: the line never fell silent, or CTS stayed off. Some of it may have left. */
  blocked(now: number): void;
}

/** Puts one frame at a time on a push-to-talk line: wait for silence, raise RTS, wait for CTS and its delay, send. */
export class Transmitter {
  private state = State.Idle;
  /**
   * The UART has the frame, and awaits the silence for us. The frame may have started, so the owner must call `settle`
   * before it reads from the UART.
   */
  held = false;
  private length = 0;
  private deadline = 0;
  private wireEnd = 0;
  private heldUntil = 0;
  private readonly uart: Uart;
  private readonly stats: Uint16Array;
  /** One character, rounded up. */
  character = 0;
  /** Whether the CTS delay runs from when RTS rises, rather than from when CTS does. */
  delayFromRts = false;
  private rtsRose = 0;
  private timeout = 0;
  private ctsDelay = 0;
  private line: LineSettings | undefined = undefined;
  private readonly waker: Waker;

  constructor(
    context: SerialContext,
    private readonly frame: Uint8Array,
    private readonly owner: TransmitterOwner,
  ) {
    this.uart = context.uart;
    this.stats = context.port.stats;
    this.waker = context.waker;
  }

  get idle(): boolean {
    return this.state === State.Idle;
  }

  get sending(): boolean {
    return this.held || this.state === State.Sending;
  }

  /** Not to be called while `sending`. Reopens the UART only if the line's own settings differ. */
  configure(settings: PortSettings, silenceMicros: number): void {
    const { baud, dataBits, parity, stopBits, releaseDriver, deafWhileSending } = settings;
    const line = { baud, dataBits, parity, stopBits, releaseDriver, deafWhileSending, pushToTalk: true, silenceMicros };
    this.character = Math.ceil(characterMicros(line));
    this.timeout = settings.timeout;
    this.ctsDelay = settings.ctsDelay;
    if (sameFields(this.line, line)) return;
    this.line = line;
    this.uart.open(line, this.waker);
    if (this.state !== State.Idle) this.state = State.AwaitSilence;
  }

  /** Takes on the first `length` characters of the frame. They are blocked if `silence` is not had in good time. */
  begin(length: number, silence: number, now: number): void {
    this.length = length;
    this.state = State.AwaitSilence;
    this.deadline = later(now, this.timeout + silence + LONGEST_FRAME * this.character);
  }

  /** Withdraws a frame that has not begun to leave. Returns whether it did. */
  cancel(): boolean {
    if (this.sending) return false;
    this.state = State.Idle;
    this.uart.setRts(false);
    return true;
  }

  /** Finds out what has become of a frame that is `held`. Returns whether it still waits, with nothing to be read. */
  settle(): boolean {
    const hold = this.uart.holding?.();
    if (hold === Hold.Waiting) return true;
    this.held = false;
    if (hold === Hold.Started) {
      this.owner.started(this.length, this.heldUntil);
      this.onWire(this.heldUntil);
    }
    return false;
  }

  /** `silence` is how long the line must have been quiet first. Returns the time until the next step. */
  run(silence: number, now: number, mayHold = false): number {
    const uart = this.uart;
    if (this.state === State.Sending) {
      if (uart.sending()) return this.waitAtMost(Wait.Forever, now);
      this.state = State.Idle;
      // A USB adapter reports a frame as sent while it still holds the end of it.
      this.owner.finished(until(this.wireEnd, now) > 0 ? this.wireEnd : now);
      return Wait.Forever;
    }
    if (this.state === State.AwaitSilence) {
      const left = silence - uart.quietMicros();
      if (left > 0) return mayHold ? this.hold(silence, left, now) : this.waitAtMost(left, now);
      uart.setRts(true);
      if (this.ctsDelay === 0 && uart.cts()) return this.send(now);
      this.state = State.AwaitCts;
      this.rtsRose = now;
      this.deadline = later(now, this.timeout);
    }
    if (this.state === State.AwaitCts) {
      if (!uart.cts()) return this.waitAtMost(CTS_POLL, now);
      this.state = State.CtsDelay;
      this.deadline = later(this.delayFromRts ? this.rtsRose : now, this.ctsDelay);
    }
    if (this.state !== State.CtsDelay) return Wait.Forever;
    const left = until(this.deadline, now);
    return left > 0 ? left : this.send(now);
  }

  private send(now: number): number {
    this.uart.send(this.frame, 0, this.length);
    this.owner.started(this.length, now);
    this.onWire(now);
    return until(this.deadline, now);
  }

  /** Leaves the rest of the wait to the UART, if it can do that and no modem has to be asked first. */
  private hold(silence: number, left: number, now: number): number {
    const { uart } = this;
    if (!uart.hold || this.ctsDelay > 0 || until(this.deadline, now) <= left || !uart.cts()) {
      return this.waitAtMost(left, now);
    }
    if (left > LONGEST_HOLD) return left - LONGEST_HOLD;
    if (!uart.hold(silence, this.frame, 0, this.length)) return left;
    this.held = true;
    this.heldUntil = later(now, left);
    // Its end wakes us, unless CTS goes off.
    return left + this.timeout;
  }

  private onWire(start: number): void {
    const { length, stats } = this;
    this.state = State.Sending;
    this.wireEnd = later(start, length * this.character);
    this.deadline = later(this.wireEnd, this.timeout);
    stats[SerialStat.Sent]++;
    stats[SerialStat.CharactersSent] += length;
  }

  private waitAtMost(wait: number, now: number): number {
    const left = until(this.deadline, now);
    if (left > 0) return left < wait ? left : wait;
    if (!this.cancel() && this.line) this.uart.open(this.line, this.waker);
    this.state = State.Idle;
    this.stats[SerialStat.Blocked]++;
    this.owner.blocked(now);
    return Wait.Forever;
  }
}
