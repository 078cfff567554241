import { Mark, type Uart } from "../../hw/board.js";
import { copy, find } from "../bytes/native.js";
import { MAX_BODY } from "../packet/packet.js";
import { SerialStat } from "../registers/schema/statistics.js";
import { addToCheck, Control, DLE, ID_AT, MAX_FRAME, MAX_HEAD, ROUTE_AT, Span, undouble } from "./frame.js";
import type { Check } from "./frame.js";

const INPUT_SIZE = 64;
const READS_PER_POLL = 16;
/** The id, and three pairs that start with a DLE. */
const FRAMING = 7;

const enum Part {
  None,
  Route,
  Body,
  Check,
}

export interface FrameListener {
  /** A good frame, valid until the call returns. Its id is at `ID_AT`, and its route at `ROUTE_AT`. */
  frame(bytes: Uint8Array, routeLength: number, bodyAt: number, bodyLength: number): void;
  /** A frame came to its end, but was damaged. `span` is a span under which its check is right, or -1. */
  badFrame(span: number): void;
  /** An acknowledgement, a NAK, a busy or an enquiry. */
  control(code: Control): void;
}

/** Finds SY/MAX frames and control codes among a line's characters. It steps from one DLE to the next. */
export class FrameReader {
  private readonly input = new Uint8Array(INPUT_SIZE);
  /** The frame as it was sent, without the control codes that came in the middle of it. */
  private readonly buffer = new Uint8Array(MAX_FRAME);
  private have = 0;
  private part = Part.None;
  private escaped = false;
  private spoilt = false;
  private doubled = 0;
  private bodyAt = 0;
  private checkAt = 0;
  private routeLength = 0;
  private bodyLength = 0;
  check: Check = { crc: false, checkSpan: Span.Frame };

  constructor(
    private readonly listener: FrameListener,
    private readonly stats: Uint16Array,
  ) {}

  /** Whether a frame or a control code has begun, and not ended. */
  get receiving(): boolean {
    return this.part !== Part.None || this.escaped;
  }

  /** The least that is still to come of a frame with `content` bytes of route and body. 0 or less if it is no such frame. */
  missing(content: number): number {
    if (this.part === Part.None) return 0;
    const checkAt = this.part === Part.Check ? this.checkAt : FRAMING + content + this.doubled;
    return checkAt + (this.check.crc ? 2 : 1) - this.have - (this.escaped ? 1 : 0);
  }

  /** Gives up on an unfinished frame. */
  reset(): void {
    if (this.part !== Part.None) this.stats[SerialStat.BadFrames]++;
    this.part = Part.None;
    this.escaped = false;
  }

  /** Takes in what has arrived. Returns false if it stopped before the end. */
  poll(uart: Pick<Uart, "read">): boolean {
    for (let reads = 0; reads < READS_PER_POLL; reads++) {
      const count = uart.read(this.input, 0, INPUT_SIZE);
      if (count === 0) return true;
      if (count > 0) {
        this.stats[SerialStat.CharactersReceived] += count;
        this.feed(this.input, 0, count);
      } else if (count !== Mark.Silence) {
        this.stats[SerialStat.CharacterErrors]++;
        this.damage();
      }
    }
    return false;
  }

  feed(input: Uint8Array, at: number, end: number): void {
    while (at < end) {
      if (this.part === Part.Check) {
        this.addCheck(input[at++]);
      } else if (this.escaped) {
        this.escaped = false;
        this.afterDle(input[at++]);
      } else {
        const dle = find(input, at, end - at, DLE);
        const count = (dle < 0 ? end : dle) - at;
        if (this.part !== Part.None && count > 0 && this.hasRoom(count)) {
          copy(this.buffer, this.have, input, at, count);
          this.have += count;
        }
        this.escaped = dle >= 0;
        at += count + 1;
      }
    }
  }

  private damage(): void {
    this.spoilt = true;
    this.escaped = false;
    if (this.part === Part.Check) this.addCheck(0);
  }

  private afterDle(code: number): void {
    switch (code) {
      case Control.Odd:
      case Control.Even:
      case Control.Nak:
      case Control.Busy:
        return this.listener.control(code);
      case Control.Enquiry:
        // The sender has finished, so whatever had begun will never end.
        this.reset();
        return this.listener.control(code);
      case Control.Start:
        this.reset();
        this.have = this.doubled = 0;
        this.spoilt = false;
        this.part = Part.Route;
        return this.addPair(code);
    }
    if (this.part === Part.None) return;
    this.addPair(code);
    if (code === Control.Body && this.part === Part.Route) {
      this.part = Part.Body;
      this.bodyAt = this.have;
    } else if (code === Control.End) {
      if (this.part !== Part.Body) this.spoilt = true;
      this.part = Part.Check;
      this.checkAt = this.have;
    } else if (code === DLE) {
      this.doubled++;
    } else {
      this.spoilt = true;
    }
  }

  /** Two places are always kept for the check. */
  private hasRoom(count: number): boolean {
    if (this.have + count > MAX_FRAME - 2) this.spoilt = true;
    return !this.spoilt;
  }

  private addPair(code: number): void {
    if (!this.hasRoom(2)) return;
    this.buffer[this.have++] = DLE;
    this.buffer[this.have++] = code;
  }

  private addCheck(byte: number): void {
    this.buffer[this.have++] = byte;
    if (this.have - this.checkAt < (this.check.crc ? 2 : 1)) return;
    this.part = Part.None;
    const { buffer, bodyAt } = this;
    const formed = !this.spoilt && bodyAt >= ROUTE_AT + 2 && buffer[ID_AT] !== DLE;
    const span = formed ? this.passingSpan() : -1;
    if (span === this.check.checkSpan && this.routeLength <= MAX_HEAD && this.bodyLength <= MAX_BODY) {
      return this.listener.frame(buffer, this.routeLength, bodyAt, this.bodyLength);
    }
    this.stats[SerialStat.BadFrames]++;
    this.listener.badFrame(span === this.check.checkSpan ? -1 : span);
  }

  /** Undoes the doubling. Returns our own span if the check is right under it, or else another, or -1. */
  private passingSpan(): number {
    const { buffer, bodyAt, checkAt } = this;
    const { crc, checkSpan } = this.check;
    const sent = crc ? buffer[checkAt] | (buffer[checkAt + 1] << 8) : buffer[checkAt];
    let span = -1;
    if (addToCheck(crc, 0, buffer, 0, checkAt) === sent) span = Span.Frame;
    if (span !== checkSpan && addToCheck(crc, 0, buffer, ID_AT, checkAt - ID_AT) === sent) span = Span.FromId;
    this.routeLength = undouble(buffer, ROUTE_AT, bodyAt - 2 - ROUTE_AT);
    const length = (this.bodyLength = undouble(buffer, bodyAt, checkAt - 2 - bodyAt));
    if (span === checkSpan) return span;
    const head = addToCheck(crc, 0, buffer, ID_AT, 1 + this.routeLength);
    if (addToCheck(crc, head, buffer, bodyAt, length) === sent) span = Span.Content;
    if (span !== checkSpan && addToCheck(crc, 0, buffer, bodyAt, length) === sent) span = Span.Body;
    return span;
  }
}
