import { Mark, type Uart } from "../../hw/board.js";
import { TraceFlag } from "../../modules/diagnostics/layout.js";
import { Lookout, type PasswordScreen } from "../../modules/diagnostics/password.js";
import type { TraceRing } from "../../modules/diagnostics/trace-ring.js";
import { TraceStream, type Line } from "../../modules/diagnostics/trace-stream.js";
import { SerialMode } from "../../modules/registers/schema/addresses.js";
import { later, MILLISECOND, until } from "../../modules/scheduler/time.js";
import type { Core } from "../core.js";
import { modeOf } from "../serial/modes.js";
import type { SerialPort } from "../serial/port.js";
import { shadow } from "./shadow.js";

/** What has waited this long for its end is recorded as it is. */
const STALE = 1000 * MILLISECOND;

const LINK_MODES =
  (1 << SerialMode.Symax) | (1 << SerialMode.NetToNet) | (1 << SerialMode.Plogic) | (1 << SerialMode.DualSlave);
const SHARED_MODES =
  (1 << SerialMode.Multidrop) |
  (1 << SerialMode.Pnim) |
  (1 << SerialMode.RnimMaster) |
  (1 << SerialMode.RnimSlave) |
  (1 << SerialMode.Chevron);

/** Records what a serial port's driver reads and sends, whatever its mode. */
export class SerialTap implements Line {
  readonly port: number;
  readonly connection = 0;
  readonly remove: () => void;
  private readonly received: TraceStream;
  private readonly sent: TraceStream;
  /** Where the ring ended after the record of an acknowledgement, if one was sent since the last read. */
  private answeredEnd: number | undefined = undefined;

  constructor(
    private readonly core: Core,
    private readonly serial: SerialPort,
    private readonly ring: TraceRing,
    screen: PasswordScreen,
  ) {
    this.port = serial.index;
    this.received = new TraceStream(ring, screen, this, 0);
    this.sent = new TraceStream(ring, screen, this, TraceFlag.Sent);
    const uart = core.board.uarts[serial.index - 1];
    const { driver } = serial.sender;
    if (driver && (driver.receiving ?? uart.quietMicros() < STALE)) this.received.hide();
    if (driver?.busy && this.checkLength > 0) this.sent.hide();
    const { read, send } = uart;
    this.remove = shadow(uart, {
      read: (into, at, max) => this.heard(uart, into, at, read.call(uart, into, at, max)),
      send: (from, at, length) => {
        send.call(uart, from, at, length);
        this.said(from, at, length);
      },
      // The record of a frame is made as it starts, which a held one does unseen.
      hold: () => false,
    });
  }

  get detail(): number {
    const settings = this.serial.sender.applied;
    return settings ? (settings.mode << 24) | (settings.crc ? 1 << 16 : 0) | (settings.checkSpan << 8) : 0;
  }

  get checkLength(): number {
    const settings = this.serial.sender.applied;
    const mode = 1 << (settings?.mode ?? 0);
    return mode & SHARED_MODES ? 2 : mode & LINK_MODES ? (settings?.crc ? 2 : 1) : 0;
  }

  get binary(): boolean {
    return modeOf(this.serial.sender.applied?.mode ?? 0)?.binary ?? true;
  }

  get lookout(): Lookout {
    return this.serial.sender.applied?.mode === SerialMode.Gateway ? Lookout.Commands : Lookout.Any;
  }

  /** Leaves out the request that the driver is handling, its reply, and their acknowledgements. */
  omitExchange(): void {
    if (this.received.empty) return;
    // A SY/MAX link has acknowledged the request already.
    if (this.answeredEnd === this.ring.end) this.ring.retract();
    this.answeredEnd = undefined;
    this.received.flush(true);
    this.omitReply();
  }

  omitReply(): void {
    this.received.omitsControl = this.sent.omitsFrame = true;
  }

  flushStale(now: number): void {
    if (until(now, this.received.time) > STALE) this.received.flush();
    if (until(now, this.sent.time) > STALE) this.sent.flush();
  }

  /** A record is closed no sooner than the next read, so that the driver has acted on it by then. */
  private heard(uart: Uart, into: Uint8Array, at: number, count: number): number {
    const { received } = this;
    this.answeredEnd = undefined;
    if (count === Mark.Silence || received.isControl || received.endsLinkFrame) received.flush();
    if (count === 0 || count === Mark.Silence) return count;
    received.time = later(this.core.board.now(), -uart.quietMicros());
    if (count > 0) received.add(into, at, count);
    else received.mark(count === Mark.Damaged ? TraceFlag.Damaged : TraceFlag.Overrun);
    return count;
  }

  private said(from: Uint8Array, at: number, length: number): void {
    const { sent } = this;
    if (sent.empty) sent.time = this.core.board.now();
    sent.add(from, at, length);
    if (sent.unfinished) return;
    const { isControl } = sent;
    const before = this.ring.end;
    sent.flush();
    if (isControl && this.ring.end !== before) this.answeredEnd = this.ring.end;
  }
}
