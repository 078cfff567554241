import type { Uart, Waker } from "../../hw/board.js";
import type { Fault } from "../../modules/packet/fault.js";
import type { Packet } from "../../modules/packet/packet.js";
import type { Port } from "../../modules/router/port.js";
import type { Core } from "../core.js";
import type { Devices } from "./devices.js";
import type { PortSettings } from "./settings.js";

/** What a serial port lends to the driver of its mode. */
export interface SerialContext {
  readonly core: Core;
  readonly port: Port;
  readonly uart: Uart;
  /** Makes the driver run. */
  readonly waker: Waker;
  /** Outlives the driver, because a device may still answer a request that an earlier driver sent. */
  readonly devices: Devices;
  /** New settings are waiting for `busy` to end, so the driver should begin nothing that it can put off. */
  changing: boolean;
}

/** One protocol on one serial port. The port makes a new driver when its mode changes, or after an exception. */
export interface SerialDriver {
  /** As `Port.admit`. Admitted requests appear in the port's `requests`. */
  admit(packet: Packet, now: number): Fault;
  /** As `Task.run`. */
  run(now: number): number;
  /** Called before the first run, and whenever a setting other than the mode has changed. Opens the UART. */
  configure(settings: PortSettings): void;
  /** Whether a frame is leaving or a reply is about to. New settings wait for that, so it must end in bounded time. */
  readonly busy: boolean;
  /** Whether characters have come that are not yet a frame, in a mode that can tell. */
  readonly receiving?: boolean;
  /** Abandons the driver's own requests. The port then fails those that it was given, and closes the UART. */
  stop(now: number): void;
}

export interface Mode {
  /** Whether the protocol uses all 256 character values. */
  readonly binary: boolean;
  create(context: SerialContext): SerialDriver;
}
