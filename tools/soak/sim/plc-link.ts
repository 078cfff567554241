import type { Alarm } from "../../../hw/sim/world.js";
import { copy, crc16, sum8 } from "../../../modules/bytes/native.js";
import type { Context } from "./context.js";
import { CHARACTER, type Listener, type Pair, type Sender } from "./pair.js";

const DLE = 0x10;
const enum Code {
  Start = 0x01,
  Body = 0x02,
  End = 0x03,
  Enquiry = 0x05,
  Odd = 0x11,
  Even = 0x12,
  Nak = 0x15,
  Busy = 0x16,
}
const LONGEST_FRAME = 600;
const ACK_WAIT = 20_000;

export interface Message {
  readonly route: Uint8Array;
  readonly body: Uint8Array;
}

export interface Outgoing extends Message {
  /** It is given up if it has not begun to leave by then. */
  readonly expires: number;
}

/** A PLC's end of the SY/MAX link, as docs/symax.md has it, with none of the gateway's link code. */
export class PlcLink implements Listener, Sender {
  /** The frame as sent, for its check; and its id, route and body with no doubling. */
  private readonly raw = new Uint8Array(LONGEST_FRAME);
  private readonly content = new Uint8Array(LONGEST_FRAME);
  /** 0 between frames. */
  private rawLength = 0;
  private contentLength = 0;
  private bodyAt = 0;
  private checkLeft = 0;
  private escaped = false;
  private spoilt = false;
  private lastId = 0;
  private response = Code.Nak;
  private responseDue = false;

  private readonly queue: Outgoing[] = [];
  private readonly out = new Uint8Array(LONGEST_FRAME);
  private id = Code.Odd;
  private awaiting = false;
  private readonly patience: Alarm;

  constructor(
    private readonly context: Context,
    input: Pair,
    private readonly output: Pair,
    private readonly crc: boolean,
    private readonly owner: { readonly dead: boolean; received(message: Message): void },
  ) {
    this.patience = context.world.alarm(() => this.control(Code.Nak));
    input.listeners.push(this);
  }

  send(message: Outgoing): void {
    this.queue.push(message);
    this.sent();
  }

  hear({ bytes, damagedFrom, damagedTo }: Pair, from: number, to: number): void {
    if (this.owner.dead) return void (this.rawLength = this.checkLeft = 0);
    for (let i = from; i < to; i++) {
      const byte = bytes[i];
      if (i >= damagedFrom && i < damagedTo) {
        this.spoilt = true;
        this.escaped = false;
      } else if (this.checkLeft > 0) {
        this.raw[this.rawLength++] = byte;
        if (--this.checkLeft === 0) this.endFrame();
      } else if (this.escaped) {
        this.escaped = false;
        this.afterDle(byte);
      } else if (byte === DLE) {
        this.escaped = true;
      } else if (this.rawLength > 0) {
        this.raw[this.rawLength++] = this.content[this.contentLength++] = byte;
      }
    }
    this.sent();
  }

  /** Sends whatever is due, if the line is free. */
  sent(): void {
    const { out, queue } = this;
    if (this.output.busy) return;
    let length = 0;
    if (this.responseDue) {
      this.responseDue = false;
      out[length++] = DLE;
      out[length++] = this.response;
    }
    while (!this.awaiting && queue.length > 0 && queue[0].expires < this.context.world.time) queue.shift();
    if (!this.awaiting && queue.length > 0) {
      length = this.encode(queue[0], length);
      this.awaiting = true;
      this.patience.set(length * CHARACTER + ACK_WAIT);
    }
    if (length > 0) this.output.send(this, out, 0, length);
  }

  private afterDle(code: number): void {
    if (code === Code.Enquiry) {
      this.rawLength = 0;
      this.responseDue = true;
      return;
    }
    if (code >= Code.Odd && code <= Code.Busy) return this.control(code);
    if (code === Code.Start) {
      this.rawLength = this.contentLength = this.bodyAt = 0;
      this.spoilt = false;
    } else if (this.rawLength === 0) return;
    this.raw[this.rawLength++] = DLE;
    this.raw[this.rawLength++] = code;
    if (code === DLE) this.content[this.contentLength++] = DLE;
    else if (code === Code.Body) this.bodyAt = this.contentLength;
    else if (code === Code.End) this.checkLeft = this.crc ? 2 : 1;
  }

  private endFrame(): void {
    const { raw, rawLength, content, bodyAt } = this;
    const formed = !this.spoilt && bodyAt > 0 && rawLength <= LONGEST_FRAME;
    const good = formed && (this.crc ? crc16(raw, 0, rawLength, 0) : sum8(raw, 0, rawLength)) === 0;
    this.rawLength = 0;
    this.response = good ? content[0] : Code.Nak;
    this.responseDue = true;
    if (!good || content[0] === this.lastId) return;
    this.lastId = content[0];
    this.owner.received({ route: content.slice(1, bodyAt), body: content.slice(bodyAt, this.contentLength) });
  }

  /** Anything but its acknowledgement has the frame sent again, until it expires. */
  private control(code: number): void {
    if (!this.awaiting || code === (this.id ^ 3) || code === Code.Busy) return;
    this.awaiting = false;
    this.patience.cancel();
    if (code === this.id) {
      this.id ^= 3;
      this.queue.shift();
    }
    this.sent();
  }

  private encode({ route, body }: Message, start: number): number {
    const { out } = this;
    out[start] = DLE;
    out[start + 1] = Code.Start;
    out[start + 2] = this.id;
    const end = this.append(body, Code.End, this.append(route, Code.Body, start + 3));
    const check = this.crc ? crc16(out, start, end - start, 0) : -sum8(out, start, end - start);
    out[end] = check;
    out[end + 1] = check >> 8;
    return end + (this.crc ? 2 : 1);
  }

  private append(bytes: Uint8Array, closing: Code, at: number): number {
    const { out } = this;
    if (bytes.includes(DLE)) {
      for (let i = 0; i < bytes.length; i++) if ((out[at++] = bytes[i]) === DLE) out[at++] = DLE;
    } else {
      copy(out, at, bytes, 0, bytes.length);
      at += bytes.length;
    }
    out[at] = DLE;
    out[at + 1] = closing;
    return at + 2;
  }
}
