import { Wait, type Uart } from "../../hw/board.js";
import { LINE_BUFFER, type Framer, type FrameSink } from "../../modules/modbus/framer.js";
import { BROADCAST } from "../../modules/modbus/pdu.js";
import type { Fault } from "../../modules/packet/fault.js";
import { At, type Packet } from "../../modules/packet/packet.js";
import { SerialStat, Stat } from "../../modules/registers/schema/statistics.js";
import { later, until } from "../../modules/scheduler/time.js";
import { frameGapMicros } from "../../modules/serial/timing.js";
import type { SerialContext, SerialDriver } from "../serial/driver.js";
import type { PortSettings } from "../serial/settings.js";
import { Transmitter, type TransmitterOwner } from "../serial/transmitter.js";
import { Master } from "./master.js";
import { Slave } from "./slave.js";

const enum Phase {
  Idle,
  /** The transmitter has the slave's reply. */
  Replying,
  /** The transmitter has the master's request. */
  Asking,
  Awaiting,
  /** The devices are acting on a broadcast. */
  Pausing,
}

/** A Modbus line, RTU or ASCII, shared in time between our master and our slave. */
export class ModbusDriver implements SerialDriver, FrameSink, TransmitterOwner {
  private phase = Phase.Idle;
  private now = 0;
  private deadline = 0;
  private readonly framer: Framer;
  private readonly master: Master;
  private readonly slave: Slave;
  private readonly transmitter: Transmitter;
  private readonly uart: Uart;
  /** Silence before a frame. */
  private gap = 0;
  /** Silence after which an unfinished frame is given up. */
  private patience = 0;
  private settings!: PortSettings;

  constructor(
    private readonly context: SerialContext,
    FramerClass: new (sink: FrameSink, stats: Uint16Array) => Framer,
  ) {
    this.framer = new FramerClass(this, context.port.stats);
    this.master = new Master(context);
    this.slave = new Slave(context);
    this.transmitter = new Transmitter(context, this.framer.out, this);
    this.uart = context.uart;
  }

  get busy(): boolean {
    return this.phase === Phase.Replying || this.transmitter.sending || this.slave.replies.count > 0;
  }

  /** Whether characters have come that are not yet a frame. */
  get receiving(): boolean {
    return this.framer.have > 0;
  }

  configure(settings: PortSettings): void {
    const gap = frameGapMicros(settings);
    const silence = Math.max(gap, settings.characterTimeout);
    this.settings = settings;
    this.gap = gap + settings.extraGap;
    this.patience = Math.max(this.framer.pieceMicros, 2 * silence, this.gap);
    this.slave.base = settings.slaveBase;
    this.master.configure(settings);
    this.transmitter.configure(settings, silence);
  }

  admit(packet: Packet, now: number): Fault {
    return this.master.admit(packet, now);
  }

  stop(now: number): void {
    this.context.port.occupied = false;
    if (this.transmitter.held) this.master.onLine = true;
    this.master.abort(now);
    this.context.core.router.abandon(this.slave);
  }

  run(now: number): number {
    const { framer, transmitter } = this;
    this.now = now;
    if (transmitter.held && transmitter.settle()) return this.settings.timeout;
    // What has arrived comes before any timeout: it may have waited in the ring while the processor was busy.
    if (!framer.poll(this.uart)) return 0;
    now = this.now;
    let wait: number = Wait.Forever;
    if (framer.have > 0) {
      const left = this.patience - this.uart.quietMicros();
      if (left > 0) wait = left;
      else framer.flush();
    }
    for (;;) {
      const phase = this.phase;
      let step: number;
      if (phase === Phase.Idle) step = this.startNext(now);
      else if (phase >= Phase.Awaiting) step = this.listen(now);
      else if (framer.have === 0) step = transmitter.run(this.gap, now, true);
      // A frame that is arriving in pieces holds the line, although it looks silent in between.
      else step = transmitter.run(this.lineInUse() ? this.patience : this.gap, now);
      if (this.phase !== phase) continue;
      this.context.port.occupied = phase !== Phase.Idle;
      return step < wait ? step : wait;
    }
  }

  awaits(address: number): boolean {
    return this.master.awaits(address);
  }

  frame(bytes: Uint8Array, at: number, length: number, isReply: boolean): void {
    const { master } = this;
    if (isReply && master.receive(bytes, at, length, this.now)) return;
    if (master.onLine || (isReply && master.awaits(bytes[at]))) {
      const stats = this.context.port.stats;
      stats[Stat.StrayReplies]++;
      stats[SerialStat.BadFrames]++;
    } else if (isReply) {
      this.noise();
    } else {
      this.withdrawReply();
      this.slave.receive(bytes, at, length, this.now);
      // A setup write may have spent a long time on the flash.
      this.now = this.context.core.board.now();
    }
  }

  /** It may have been the other master's next request, or another slave's answer to it. */
  noise(): void {
    this.withdrawReply();
    this.slave.forget();
  }

  started(length: number, now: number): void {
    const { framer, master } = this;
    framer.flush();
    framer.echo = this.settings.localEcho ? length : 0;
    framer.expected = master.current ? master.expected : 0;
    if (master.current) master.started(master.current, now);
  }

  finished(time: number): void {
    const { master, settings } = this;
    const packet = master.current;
    if (!packet) {
      this.phase = Phase.Idle;
    } else if (packet.device === BROADCAST) {
      master.broadcastSent(packet);
      this.phase = Phase.Pausing;
      this.deadline = later(time, settings.broadcastPause);
    } else {
      // The timeout runs to the reply's first bit, and a UART reports a character only at its last.
      this.phase = Phase.Awaiting;
      master.sentAt = time;
      this.deadline = later(time, master.wait + this.transmitter.character);
    }
  }

  blocked(now: number): void {
    this.master.abort(now);
    this.phase = Phase.Idle;
  }

  private lineInUse(): boolean {
    const framer = this.framer;
    return framer.have > 0 && (framer.receiving || (this.phase === Phase.Replying && framer.isNoise(framer.have)));
  }

  private withdrawReply(): void {
    if (this.phase === Phase.Replying && this.transmitter.cancel()) this.phase = Phase.Idle;
  }

  private startNext(now: number): number {
    const { framer, slave, context } = this;
    const reply = slave.replies.first && slave.takeReply();
    if (reply) {
      this.transmitter.begin(framer.encode(slave.address, reply.data, At.Body, reply.length), this.patience, now);
      context.core.pool.release(reply);
      this.phase = Phase.Replying;
      return 0;
    }
    const wait = context.devices.debts.length > 0 ? context.devices.expire(now) : Wait.Forever;
    const packet = this.master.peek();
    if (!packet) return wait;
    const request = this.master.take(packet);
    this.transmitter.begin(framer.encode(request.device, request.data, At.Body, request.length), this.patience, now);
    this.phase = Phase.Asking;
    return 0;
  }

  private listen(now: number): number {
    const packet = this.master.current;
    const left = until(this.deadline, now);
    if (left > 0 && (packet || this.phase === Phase.Pausing)) return left;
    if (packet) {
      // A reply that has begun may finish, but a stream that never ends must not hold the request.
      const overtime = left + LINE_BUFFER * this.transmitter.character + 10 * this.patience;
      if (this.framer.receiving && overtime > 0) return overtime;
      this.master.timedOut(packet, now);
    }
    this.phase = Phase.Idle;
    return 0;
  }
}
