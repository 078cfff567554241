import { Wait, type LineSettings, type Uart } from "../../hw/board.js";
import { copy } from "../../modules/bytes/native.js";
import { At, type Packet } from "../../modules/packet/packet.js";
import { MAX_DROPS } from "../../modules/registers/schema/legal.js";
import { SerialStat } from "../../modules/registers/schema/statistics.js";
import { later, MILLISECOND, until } from "../../modules/scheduler/time.js";
import { characterMicros } from "../../modules/serial/timing.js";
import { FrameReader, type FrameListener } from "../../modules/symax/frame-reader.js";
import { Control, DLE, encodeFrame, ID_AT, MAX_FRAME, PAD, pieceEnd } from "../../modules/symax/frame.js";
import { sameFields } from "../same-fields.js";
import type { SerialContext } from "../serial/driver.js";
import type { PortSettings } from "../serial/settings.js";

/** A frame leaves in pieces of about this size, so that an acknowledgement never waits long for the line. */
const PIECE = 32;
const LEAST_PADS = 10;
const MAX_SENDS = 8;
const MAX_ENQUIRIES = 4;
/** Allows for a USB adapter. It doubles with each enquiry, to allow for a peer that is erasing its flash. */
const FIRST_WAIT = 50 * MILLISECOND;
const LONGEST_WAIT = 400 * MILLISECOND;
const BUSY_PAUSE = 100 * MILLISECOND;
/** Characters are taken in at least this often, and at every pause. */
const LATENCY = 3 * MILLISECOND;

const enum State {
  Idle,
  Sending,
  Awaiting,
  Enquiring,
  /** The peer is busy. */
  Pausing,
}

export const enum Outcome {
  Delivered,
  /** The peer kept answering busy. */
  Refused,
  /** The peer answered, but never with the acknowledgement. */
  Failed,
  /** Nothing was heard, or CTS stayed off. */
  Unheard,
}

export interface LinkOwner {
  /** Whether there is room for a frame that starts with this opcode. If not, the peer is told to wait. */
  hasRoom(opcode: number): boolean;
  /** A new frame, as `FrameListener.frame`. It has been acknowledged. */
  received(bytes: Uint8Array, routeLength: number, bodyAt: number, bodyLength: number): void;
  /** As `FrameListener.badFrame`. */
  misread(span: number): void;
  /** Whether to go on offering a frame to a peer that has been busy for so long. */
  persists(waited: number): boolean;
  /** The frame that `send` took is done with. */
  ended(outcome: Outcome, now: number): void;
}

/**
 * The acknowledged, full-duplex SY/MAX link. Each direction has one frame in flight, and its ids alternate: a frame
 * with the id of the one before is a repeat. So a frame is acted on at most once, however often it is sent.
 */
export class Link implements FrameListener {
  readonly reader: FrameReader;
  /** One character, rounded up. */
  character = 0;
  private readonly uart: Uart;
  private readonly stats: Uint16Array;
  private settings!: PortSettings;
  private line: LineSettings | undefined = undefined;
  private now = 0;
  private rts = true;
  /** The characters in `LATENCY`, and how many the UART is to wake us for. */
  private burst = 0;
  private wanted = 0;

  private lastId = 0;
  /** What an enquiry is told. */
  private lastResponse = Control.Nak;
  private responseDue = false;

  private state = State.Idle;
  private id = Control.Odd;
  private readonly out = new Uint8Array(MAX_FRAME);
  private readonly piece = new Uint8Array(PIECE + 8);
  /** Of the frame. 0 while the link only synchronises. */
  private length = 0;
  /** Characters of the frame, or PADs, that have left. */
  private done = 0;
  private sends = 0;
  private enquiries = 0;
  private heard = false;
  /** When the peer first answered busy to this frame. */
  private busySince: number | undefined = undefined;
  private sentAt = 0;
  private deadline = 0;
  /** Whether what the UART holds is ours. A Dual Slave port also sends Modbus. */
  private pieceOut = false;
  private stallsAt = 0;

  constructor(
    private readonly context: SerialContext,
    private readonly owner: LinkOwner,
  ) {
    this.uart = context.uart;
    this.stats = context.port.stats;
    this.reader = new FrameReader(this, this.stats);
  }

  get idle(): boolean {
    return this.state === State.Idle;
  }

  /** Whether something is leaving, or has left so lately that the peer may still ask for it again. */
  get busy(): boolean {
    if (this.state === State.Awaiting) return this.enquiries === 0;
    return this.state === State.Sending || this.responseDue || (this.state === State.Idle && this.uart.sending());
  }

  configure(settings: PortSettings): void {
    const { baud, dataBits, parity, stopBits, releaseDriver, deafWhileSending } = settings;
    this.settings = this.reader.check = settings;
    this.character = Math.ceil(characterMicros(settings));
    const format = { baud, dataBits, parity, stopBits, releaseDriver, deafWhileSending };
    const line = { ...format, pushToTalk: false, silenceMicros: Math.ceil(1.5 * this.character) };
    if (!sameFields(this.line, line)) this.open((this.line = line));
  }

  /** RTS off asks the peer to stop sending. */
  setRts(on: boolean): void {
    if (on !== this.rts) this.uart.setRts((this.rts = on));
  }

  /** For a line on which several devices each count their own ids: any frame that comes next is new. */
  forgetPeer(): void {
    this.lastId = 0;
  }

  /** A frame that failed keeps its id for the next, since it most likely never arrived. This moves on regardless. */
  skipId(): void {
    this.id = this.id === Control.Odd ? Control.Even : Control.Odd;
  }

  /** Asks once which id the peer had last, so that our first frame is not taken for a repeat of one from before. */
  synchronise(): void {
    this.length = 0;
    this.enquire();
  }

  /** Only while `idle`. The route and the body are copied. */
  send(route: Uint8Array, routeAt: number, drops: number, { data, length }: Packet): void {
    this.length = encodeFrame(this.out, this.settings, this.id, route, routeAt, drops, data, At.Body, length);
    this.state = State.Sending;
    this.done = this.enquiries = 0;
    this.sends = 1;
    this.heard = false;
    this.busySince = undefined;
  }

  /** Takes in what has arrived. Returns false if there is more. */
  listen(now: number): boolean {
    this.now = now;
    return this.reader.poll(this.uart);
  }

  /**
   * Has the UART wake us just as the frame that is arriving ends, if that has `content` bytes of route and body. Another
   * is found at the pause after it. While a frame of ours is out, its acknowledgement may come in the middle.
   */
  expect(content: number): void {
    const { burst } = this;
    const missing = this.reader.missing(content);
    const wanted = missing > 0 && (missing < 2 * burst || this.state === State.Idle) ? missing : burst;
    if (wanted !== this.wanted) this.uart.wakeAfter((this.wanted = wanted));
  }

  /** Sends what is due. Returns the time until the next step: 0 if the link has just become `idle`. */
  talk(now: number): number {
    this.now = now;
    if (this.uart.sending()) return this.pieceOut ? this.watchStall(now) : Wait.Forever;
    this.pieceOut = false;
    if (this.state === State.Sending && this.done === this.length) this.await((this.sentAt = now));
    if (this.state === State.Awaiting || this.state === State.Pausing) {
      const left = this.timeLeft(now);
      if (left > 0) return this.sendPiece() ? this.watchStall(now) : left;
      if (this.state === State.Pausing) this.restart();
      else if (this.length === 0) return this.synchronised();
      else if (this.enquiries < MAX_ENQUIRIES) this.enquire();
      else return this.end(this.heard ? Outcome.Failed : Outcome.Unheard);
    }
    return this.sendPiece() ? this.watchStall(now) : Wait.Forever;
  }

  frame(bytes: Uint8Array, routeLength: number, bodyAt: number, bodyLength: number): void {
    const id = bytes[ID_AT];
    if ((id !== Control.Odd && id !== Control.Even) || routeLength > MAX_DROPS || bodyLength === 0) {
      this.stats[SerialStat.BadFrames]++;
      return this.respond(Control.Nak);
    }
    if (id === this.lastId) {
      this.stats[SerialStat.Repeats]++;
      return this.respond(id);
    }
    if (!this.owner.hasRoom(bytes[bodyAt])) {
      this.stats[SerialStat.NoBuffer]++;
      return this.respond(Control.Busy);
    }
    this.stats[SerialStat.Received]++;
    this.respond((this.lastId = id));
    // The peer waits for it, and a setup write may stall us on the flash, so the acknowledgement goes first.
    if (this.state !== State.Sending && this.state !== State.Enquiring && !this.uart.sending()) this.sendPiece();
    this.owner.received(bytes, routeLength, bodyAt, bodyLength);
  }

  badFrame(span: number): void {
    this.respond(Control.Nak);
    this.owner.misread(span);
  }

  control(code: Control): void {
    if (code === Control.Enquiry) return this.respond(this.lastResponse);
    if (this.state === State.Idle || this.state === State.Pausing) return;
    if (this.length === 0) {
      if (code === this.id) this.skipId();
      return void this.synchronised();
    }
    if (this.state === State.Sending) {
      // What comes before the last piece has left is about an earlier copy.
      if (this.done < this.length) return;
      this.sentAt = this.now;
    }
    this.heard = true;
    if (code === this.id) {
      this.stats[SerialStat.AckDelay] = Math.min(until(this.now, this.sentAt) / this.character, 0xffff);
      this.end(Outcome.Delivered);
    } else if (code === Control.Busy) {
      this.state = State.Pausing;
      this.deadline = later(this.now, BUSY_PAUSE);
      if (!this.owner.persists(until(this.now, (this.busySince ??= this.now)))) this.end(Outcome.Refused);
    } else if (code === Control.Nak || this.enquiries > 0) {
      // Unasked, the other id is a second answer about the frame before, and sending again would breed more of them.
      if (this.sends++ < MAX_SENDS) this.restart();
      else this.end(Outcome.Failed);
    }
  }

  private open(line: LineSettings): void {
    this.uart.open(line, this.context.waker);
    this.uart.wakeAfter((this.wanted = this.burst = Math.max(4, Math.floor(LATENCY / this.character))));
    this.uart.setRts(this.rts);
    this.reader.reset();
  }

  private respond(code: Control): void {
    this.lastResponse = code;
    this.responseDue = true;
  }

  private await(now: number): void {
    this.state = State.Awaiting;
    this.deadline = later(now, Math.min(FIRST_WAIT << this.enquiries, LONGEST_WAIT) + 8 * this.character);
  }

  /** A peer that is in the middle of a frame may not acknowledge until the end of it. */
  private timeLeft(now: number): number {
    const left = until(this.deadline, now);
    if (left > 0 || this.state === State.Pausing || !this.reader.receiving) return left;
    return Math.min(left + MAX_FRAME * this.character, FIRST_WAIT + this.character - this.uart.quietMicros());
  }

  private enquire(): void {
    this.state = State.Enquiring;
    this.done = 0;
  }

  private synchronised(): number {
    this.state = State.Idle;
    return 0;
  }

  private restart(): void {
    this.stats[SerialStat.Retries]++;
    this.state = State.Sending;
    this.done = this.enquiries = 0;
  }

  private end(outcome: Outcome): number {
    this.state = State.Idle;
    if (outcome === Outcome.Delivered) this.skipId();
    this.stats[outcome === Outcome.Delivered ? SerialStat.Sent : SerialStat.Failed]++;
    this.owner.ended(outcome, this.now);
    return 0;
  }

  /** The response that is due, then more of the frame or the enquiry. Returns whether there was anything to send. */
  private sendPiece(): boolean {
    const piece = this.piece;
    let count = 0;
    if (this.responseDue) {
      this.responseDue = false;
      piece[count++] = DLE;
      piece[count++] = this.lastResponse;
    }
    if (this.state === State.Sending) {
      const more = pieceEnd(this.out, this.done, PIECE, this.length) - this.done;
      copy(piece, count, this.out, this.done, more);
      this.done += more;
      count += more;
    } else if (this.state === State.Enquiring) {
      count = this.addEnquiry(count);
    }
    if (count === 0) return false;
    this.uart.send(piece, 0, count);
    this.pieceOut = true;
    this.stats[SerialStat.CharactersSent] += count;
    this.stallsAt = later(this.now, count * this.character + this.settings.timeout);
    return true;
  }

  private addEnquiry(count: number): number {
    const piece = this.piece;
    // The setting may have been lowered since the enquiry began.
    const left = Math.max(this.settings.padCount, LEAST_PADS, this.done) - this.done;
    const pads = Math.min(left, PIECE);
    piece.fill(PAD, count, count + pads);
    this.done += pads;
    count += pads;
    if (pads < left) return count;
    piece[count++] = DLE;
    piece[count++] = Control.Enquiry;
    this.enquiries++;
    this.await(later(this.now, count * this.character));
    return count;
  }

  /** The UART holds a piece for as long as CTS is off. */
  private watchStall(now: number): number {
    const left = until(this.stallsAt, now);
    if (left > 0 || !this.line) return left;
    this.stats[SerialStat.Blocked]++;
    this.responseDue = false;
    this.open(this.line);
    return this.idle || this.length === 0 ? this.synchronised() : this.end(Outcome.Unheard);
  }
}
