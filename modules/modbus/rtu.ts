import { copy, crc16, equal } from "../bytes/native.js";
import { SerialStat } from "../registers/schema/statistics.js";
import { MILLISECOND } from "../scheduler/time.js";
import { Framer, isGlitch, LINE_BUFFER, MAX_GLITCH } from "./framer.js";
import { Fn, isBasic, MAX_PDU, replyLength, requestLength } from "./pdu.js";

/** The address and the CRC. */
const OVERHEAD = 3;
const SHORTEST_FRAME = OVERHEAD + 1;
const EXCEPTION_FRAME = OVERHEAD + 2;
const SEED = 0xffff;
const MAX_RESTARTS = 7;
/** From `measure`: what we wait for has begun here, so nothing further on can be the start of a frame. */
const HOLD = -1;

const enum Kind {
  Request,
  Reply,
  Echo,
}

/**
 * Modbus RTU. A frame of a known function ends on its length, and any other on silence and a good CRC.
 *
 * Silence does not discard an unfinished frame, since USB adapters and radios deliver frames in pieces. It marks one
 * more place where a frame may start, and the first such place that yields a good frame wins.
 */
export class RtuFramer extends Framer {
  readonly out = new Uint8Array(MAX_PDU + OVERHEAD);
  readonly pieceMicros = 100 * MILLISECOND;
  /** Places in `buffer`, besides 0, that follow a silence. */
  private readonly restarts: number[] = [];
  /** A frame was damaged, and the rest of it is passed over until the line is silent. */
  private skipping = false;
  private afterReply = false;
  private kind = Kind.Request;
  /** The length that `buffer` must reach for the first unfinished frame to end, or 0. */
  private goal = 0;

  encode(address: number, pdu: Uint8Array, at: number, length: number): number {
    const out = this.out;
    out[0] = address;
    copy(out, 1, pdu, at, length);
    const crc = crc16(out, 0, length + 1, SEED);
    out[length + 1] = crc;
    out[length + 2] = crc >> 8;
    return length + OVERHEAD;
  }

  protected scan(): void {
    if (this.receiving && this.have < this.goal && this.have < LINE_BUFFER) return;
    if (this.skipping) this.have = 0;
    else if (this.takeAwaited()) return;
    this.takeFrames(false);
    if (this.have < LINE_BUFFER) return;
    this.skipping = this.restarts.length === 0;
    this.discard(this.skipping ? this.have : this.restarts[0]);
    this.takeFrames(false);
  }

  protected silence(): void {
    if (this.have > 0) this.takeFrames(true);
    this.skipping = this.afterReply = false;
    if (this.have === 0) return;
    if (this.restarts.length === MAX_RESTARTS) this.restarts.shift();
    this.restarts.push(this.have);
  }

  protected damage(): void {
    this.takeFrames(true);
    if (this.skipping) return;
    const restarts = this.restarts;
    const inFrame = this.isNoise(this.have) && restarts[restarts.length - 1] !== this.have;
    if (!inFrame) this.stats[SerialStat.Glitches]++;
    this.flush();
    this.skipping = inFrame;
  }

  protected wanted(): number {
    const have = this.have;
    if (have < EXCEPTION_FRAME) return EXCEPTION_FRAME - have;
    return this.goal > have ? this.goal - have : LINE_BUFFER - have;
  }

  protected override consume(count: number): void {
    super.consume(count);
    const restarts = this.restarts;
    while (restarts.length > 0 && restarts[0] <= count) restarts.shift();
    for (let i = 0; i < restarts.length; i++) restarts[i] -= count;
  }

  /** The usual case by a shorter way: the buffer holds just the awaited reply, or its start. Returns whether it did. */
  private takeAwaited(): boolean {
    const { buffer, have, expected } = this;
    const length = expected + OVERHEAD;
    if (have > length || have < SHORTEST_FRAME || this.echo > 0 || this.afterReply) return false;
    if (this.restarts.length > 0 || replyLength(buffer, 1, have - 1) !== expected) return false;
    if (!this.sink.awaits(buffer[0])) return false;
    if (have < length) {
      this.goal = length;
      return (this.receiving = true);
    }
    if (crc16(buffer, 0, length, SEED) !== 0) return false;
    this.receiving = false;
    this.deliver(buffer, expected, true);
    this.have = 0;
    return (this.afterReply = true);
  }

  private takeFrames(silent: boolean): void {
    do {
      this.receiving = false;
      this.goal = 0;
      if (this.afterReply && this.have > 0) {
        // Anywhere else a 00 has to be kept, as it may be the start of a broadcast.
        if (this.buffer[0] === 0) this.discard(1);
        this.afterReply = false;
      }
    } while (this.have > 0 && this.takeFrame(silent));
  }

  private takeFrame(silent: boolean): boolean {
    const { buffer, restarts } = this;
    for (let i = -1; i < restarts.length; i++) {
      const start = i < 0 ? 0 : restarts[i];
      for (let at = start; at <= start + MAX_GLITCH && at < this.have; at++) {
        const length = this.measure(at, silent);
        if (length === HOLD) return false;
        if (length > 0) {
          this.discard(at);
          if (this.kind === Kind.Echo) this.echo = 0;
          else this.deliver(buffer, length - OVERHEAD, this.kind === Kind.Reply);
          this.afterReply = this.kind === Kind.Reply;
          this.consume(length);
          return true;
        }
        if (!isGlitch(buffer[at])) break;
      }
    }
    return false;
  }

  /** The length of the whole frame at `at`, with its kind in `kind`; 0 if there is none; or `HOLD`. */
  private measure(at: number, silent: boolean): number {
    const { buffer, echo } = this;
    const have = this.have - at;
    if (echo > 0 && equal(buffer, at, this.out, 0, Math.min(have, echo))) {
      this.kind = Kind.Echo;
      this.goal = at + echo;
      return have < echo ? HOLD : echo;
    }
    const awaited = this.sink.awaits(buffer[at]);
    if (have < SHORTEST_FRAME) {
      if (awaited) this.receiving = true;
      return 0;
    }

    // A request and a reply can each be the other with a 00 added, CRC and all, so the likelier one is tried first.
    const fn = buffer[at + 1];
    const reply = awaited || fn >= Fn.Exception;
    this.kind = reply ? Kind.Reply : Kind.Request;
    const likely = this.lengthAs(reply, at, have);
    const short = likely > have;
    if (!short && this.checks(at, likely)) return likely;
    if (awaited && (short || likely === 0)) this.receiving = true;
    if (short && (awaited || this.goal === 0)) this.goal = at + likely;
    if (short && awaited && likely === this.expected + OVERHEAD) return HOLD;

    const other = this.lengthAs(!reply, at, have);
    if (other <= have && (silent || !short) && this.checks(at, other)) {
      this.kind = reply ? Kind.Request : Kind.Reply;
      return other;
    }
    // Vendors reuse the rarer functions with other layouts. But a frame whose CRC ends in 00 checks one byte early.
    const mayEnd = silent && (!short || (!isBasic(fn) && likely > have + 1));
    return mayEnd && have <= MAX_PDU + 1 + OVERHEAD && this.checks(at, have) ? have : 0;
  }

  private lengthAs(reply: boolean, at: number, have: number): number {
    const length = (reply ? replyLength : requestLength)(this.buffer, at + 1, have - 1);
    return length === 0 ? 0 : length + OVERHEAD;
  }

  private checks(at: number, length: number): boolean {
    return length > 0 && crc16(this.buffer, at, length, SEED) === 0;
  }
}
