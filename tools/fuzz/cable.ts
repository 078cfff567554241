import { Mark } from "../../hw/board.js";
import { DAMAGED, SimLine } from "../../hw/sim/line.js";
import { SimUart } from "../../hw/sim/uart.js";
import { COUNTERS } from "../../modules/registers/schema/statistics.js";
import { FrameReader } from "../../modules/symax/frame-reader.js";
import { DLE, encodeFrame, ID_AT, ROUTE_AT, Span, type Check } from "../../modules/symax/frame.js";
import { join } from "./bytes.js";
import { SECOND, type Rig } from "./rig.js";
import type { Action } from "./script.js";

/** What a simulated UART sends in one piece. */
const PIECE = 512;

export interface Frame {
  readonly id: number;
  readonly head: Buffer;
  readonly body: Buffer;
}

/** A frame of any size, which the gateway's own encoder would never be asked for. */
export function symaxFrame(check: Check, { id, head, body }: Frame): Uint8Array {
  const out = new Uint8Array(2 * (head.length + body.length) + 10);
  return out.subarray(0, encodeFrame(out, check, id, head, 0, head.length, body, 0, body.length));
}

/** The far end of a serial port's cable. It takes on the format that the port has when it is made. */
export class Cable {
  /** All that it has sent. */
  sent = join();
  /** The SY/MAX frames that it has heard, and that no step has answered. */
  readonly frames: Frame[] = [];
  /** Whether it acknowledges each of them unasked. */
  acknowledges = false;
  private heard = 0;
  private readonly line: SimLine;
  private readonly uart: SimUart;
  private readonly reader: FrameReader;
  private readonly input = new Uint8Array(PIECE);

  constructor(
    private readonly rig: Rig,
    port: number,
    readonly check: Check = { crc: false, checkSpan: Span.Frame },
  ) {
    this.line = new SimLine(rig.world);
    const { settings } = rig.board.uarts[port - 1].attach(this.line);
    if (!settings) throw new Error(`Port ${port} of a setup for fuzzing is not open.`);
    this.uart = new SimUart(rig.world).attach(this.line);
    this.uart.open({ ...settings, deafWhileSending: false, pushToTalk: false }, this);
    this.uart.wakeAfter(PIECE);
    const frame = (bytes: Uint8Array, headLength: number, at: number, length: number): void => {
      const id = bytes[ID_AT];
      const head = join(bytes.subarray(ROUTE_AT, ROUTE_AT + headLength));
      this.frames.push({ id, head, body: join(bytes.subarray(at, at + length)) });
      if (this.acknowledges && !this.uart.sending()) this.uart.send(Uint8Array.of(DLE, id), 0, 2);
    };
    this.reader = new FrameReader({ frame, badFrame() {}, control() {} }, new Uint16Array(COUNTERS));
    this.reader.check = check;
  }

  wake(): void {
    for (let count; (count = this.uart.read(this.input, 0, PIECE)) !== 0;) {
      if (count > 0) this.reader.feed(this.input, 0, count);
      else if (count === Mark.Silence) this.heard++;
    }
  }

  readonly send = (bytes: Uint8Array): void => {
    const drain = (): boolean => this.rig.world.until(() => !this.uart.sending(), 60 * SECOND);
    this.sent = join(this.sent, bytes);
    for (let at = 0; drain() && at < bytes.length; at += PIECE) {
      this.uart.send(bytes, at, Math.min(PIECE, bytes.length - at));
    }
  };

  /** Sends one character with a parity error, and then `bytes`. */
  readonly damage: Action = (bytes) => {
    this.line.tamper = (character, from) => (from === this.uart ? DAMAGED : character);
    this.send(Uint8Array.of(0xaa));
    this.line.tamper = undefined;
    this.send(bytes);
  };

  /** Waits a while for the gateway to have said something since the last call. */
  awaitTurn(): void {
    this.rig.world.until(() => this.heard > 0, SECOND);
    this.heard = 0;
  }

  /** Waits a while for the next SY/MAX frame. */
  next(): Frame | undefined {
    this.rig.world.until(() => this.frames.length > 0, SECOND);
    return this.frames.shift();
  }
}
