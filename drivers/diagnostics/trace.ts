import { copy } from "../../modules/bytes/native.js";
import { getWord, putLong, putWord } from "../../modules/bytes/words.js";
import { Diagnostic, DIAGNOSTICS_VERSION, TRACE_IDLE_SECONDS, TraceHead } from "../../modules/diagnostics/layout.js";
import { PasswordScreen } from "../../modules/diagnostics/password.js";
import { TraceRing } from "../../modules/diagnostics/trace-ring.js";
import { Fault } from "../../modules/packet/fault.js";
import type { Asker } from "../../modules/packet/packet.js";
import { PORT_NAMES, SERIAL_PORTS } from "../../modules/registers/schema/addresses.js";
import { MBPLUS_PORT } from "../../modules/registers/schema/mbplus.js";
import type { Window } from "../../modules/registers/window.js";
import { later, SECOND, until } from "../../modules/scheduler/time.js";
import type { Waker } from "../../hw/board.js";
import type { Core } from "../core.js";
import type { EthernetPort } from "../ethernet/port.js";
import type { ModbusPlusPort } from "../mbplus/port.js";
import type { SerialPort } from "../serial/port.js";
import { SerialTap } from "./serial-tap.js";
import { TcpTap } from "./tcp-tap.js";

const TCP_PORTS = 1 | (1 << MBPLUS_PORT);

export interface Ports {
  readonly ethernet: EthernetPort;
  readonly serial: readonly SerialPort[];
  readonly bridge: ModbusPlusPort;
}

/** All that the trace holds while it is on. */
class Recording {
  readonly ring = new TraceRing();
  readonly screen = new PasswordScreen();
  readonly serial: SerialTap[] = [];
  tcp: TcpTap | undefined = undefined;
  ports = 0;
  deadline = 0;
}

/** The traffic trace's three blocks of registers. It is the window of the first itself. */
export class Trace implements Window {
  private recording: Recording | undefined = undefined;
  private run = 0;

  /** `owner` is woken when the trace starts, and must then call `expire` from time to time. */
  constructor(
    private readonly core: Core,
    private readonly ports: Ports,
    private readonly owner: Waker,
  ) {
    const { registers } = core;
    registers.open(Diagnostic.TraceSwitch, this);
    registers.open(Diagnostic.TraceHead, {
      read: (index, count, into, at, asker) => this.readHead(index, count, into, at, asker),
    });
    registers.open(Diagnostic.TraceRing, {
      read: (index, count, into, at, asker) => {
        const ring = this.attend(asker)?.ring;
        if (ring) copy(into, at, ring.bytes, 2 * index, 2 * count);
      },
    });
  }

  get on(): boolean {
    return this.recording !== undefined;
  }

  read(_index: number, _count: number, into: Uint8Array, at: number): void {
    putWord(into, at, this.recording?.ports ?? 0);
  }

  /** Adds to the ports that are traced, so that a second reader does not disturb the first. 0 ends the trace. */
  write(_index: number, _count: number, from: Uint8Array, at: number, asker: Asker | undefined): Fault {
    const wanted = getWord(from, at);
    if (wanted >> PORT_NAMES.length) return Fault.Value;
    if (wanted === 0) this.stop();
    else this.start(wanted, asker);
    return Fault.None;
  }

  expire(now: number): void {
    if (this.recording && until(this.recording.deadline, now) <= 0) this.stop();
  }

  stop(): void {
    const { recording } = this;
    if (!recording) return;
    this.recording = undefined;
    for (const tap of recording.serial) tap.remove();
    recording.tcp?.remove();
  }

  private start(wanted: number, asker: Asker | undefined): void {
    const { core, ports } = this;
    if (!this.recording) {
      this.recording = new Recording();
      // From the clock, so that a reader can also tell a trace of after a restart from its own.
      this.run = (this.run + 1 + (core.board.now() & 0x7fff)) & 0xffff;
      this.owner.wake();
    }
    this.attend(asker);
    const { recording } = this;
    const { ring, screen } = recording;
    const added = wanted & ~recording.ports;
    recording.ports |= wanted;
    for (let port = 1; port <= SERIAL_PORTS; port++) {
      if (!(added & (1 << port))) continue;
      const tap = new SerialTap(core, ports.serial[port - 1], ring, screen);
      recording.serial.push(tap);
      if (asker?.port.index === port) tap.omitReply();
    }
    if (!(added & TCP_PORTS) || recording.tcp) return;
    recording.tcp = new TcpTap(core, ports.ethernet, ports.bridge, ring, screen);
    recording.tcp.omitReply(asker?.socket);
  }

  /** Somebody is reading, which keeps the trace on and is left out of it. */
  private attend(asker: Asker | undefined): Recording | undefined {
    const { recording } = this;
    if (!recording) return undefined;
    recording.deadline = later(this.core.board.now(), TRACE_IDLE_SECONDS * SECOND);
    recording.tcp?.omitExchange(asker?.socket);
    for (const tap of recording.serial) if (tap.port === asker?.port.index) tap.omitExchange();
    return recording;
  }

  private readHead(index: number, count: number, into: Uint8Array, at: number, asker: Asker | undefined): void {
    const recording = this.attend(asker);
    const now = this.core.board.now();
    const head = new Uint8Array(2 * TraceHead.Size);
    putWord(head, 2 * TraceHead.Version, DIAGNOSTICS_VERSION);
    putLong(head, 2 * TraceHead.Now, now);
    if (recording) {
      const { ring } = recording;
      for (const tap of recording.serial) tap.flushStale(now);
      putWord(head, 2 * TraceHead.Ports, recording.ports);
      putWord(head, 2 * TraceHead.Run, this.run);
      putWord(head, 2 * TraceHead.Sequence, ring.sequence);
      putLong(head, 2 * TraceHead.Oldest, ring.oldest);
      putLong(head, 2 * TraceHead.End, ring.end);
    }
    copy(into, at, head, 2 * index, 2 * count);
  }
}
