import { Naming } from "../../modules/diagnostics/layout.js";
import { Snapshot } from "../../modules/diagnostics/snapshot.js";
import { Fault } from "../../modules/packet/fault.js";
import type { Packet } from "../../modules/packet/packet.js";
import { PORT_NAMES, SerialMode } from "../../modules/registers/schema/addresses.js";
import { Problem } from "../../modules/registers/schema/problems.js";
import { SerialStat } from "../../modules/registers/schema/statistics.js";
import { ReadCache } from "../../modules/reuse/read-cache.js";
import { Reuse } from "../../modules/reuse/reuse.js";
import { Port, type PortCounters } from "../../modules/router/port.js";
import { Task } from "../../modules/scheduler/scheduler.js";
import type { Core } from "../core.js";
import { sameFields } from "../same-fields.js";
import { Devices } from "./devices.js";
import type { Mode, SerialContext, SerialDriver } from "./driver.js";
import { modeOf } from "./modes.js";
import { readPortSettings, type PortSettings } from "./settings.js";

const COUNTERS: PortCounters = Object.freeze({
  noBuffer: SerialStat.NoBuffer,
  reads: SerialStat.Reads,
  writes: SerialStat.Writes,
  priorityReads: SerialStat.PriorityReads,
  priorityWrites: SerialStat.PriorityWrites,
});

/** In these the rest of a route does not pick a device on the line. */
const SINGLE_MODES =
  (1 << SerialMode.Symax) |
  (1 << SerialMode.NetToNet) |
  (1 << SerialMode.Peripheral) |
  (1 << SerialMode.Transparent) |
  (1 << SerialMode.Share) |
  (1 << SerialMode.Gateway) |
  (1 << SerialMode.DualSlave);

/** In these the port is wired to its devices, and so sees every write that any client makes to them. */
const REUSING_MODES =
  (1 << SerialMode.Symax) |
  (1 << SerialMode.Plogic) |
  (1 << SerialMode.ModbusHost) |
  (1 << SerialMode.ModbusGate) |
  (1 << SerialMode.ModbusAscii);

/** A serial port, as the router sees it. */
export class SerialPort extends Port {
  readonly sender: DriverTask;

  constructor(core: Core, index: number) {
    super(index, core.registers.counters.of(index), COUNTERS, core.registers.settings);
    this.settled = new Snapshot(this.stats);
    this.sender = new DriverTask(core, this);
  }

  admit(packet: Packet, now: number): Fault {
    const driver = this.sender.driver;
    return driver ? driver.admit(packet, now) : Fault.NoPath;
  }

  override reload(): void {
    super.reload();
    const settings = readPortSettings(this.settings, this.index);
    this.transfers = settings.mode === SerialMode.Transfer;
    this.sender.change(settings);
  }
}

/** Runs the driver of the port's mode, and replaces it when the mode changes. */
class DriverTask extends Task {
  driver: SerialDriver | undefined = undefined;
  /** Those that the driver has. Newer ones may be waiting. */
  applied: PortSettings | undefined = undefined;
  private settings: PortSettings | undefined = undefined;
  private mode: Mode | undefined = undefined;
  private readonly context: SerialContext;

  constructor(core: Core, port: Port) {
    super(core.scheduler);
    const uart = core.board.uarts[port.index - 1];
    this.context = { core, port, uart, waker: this, devices: new Devices(), changing: false };
  }

  get name(): string {
    return PORT_NAMES[this.context.port.index];
  }

  change(settings: PortSettings): void {
    if (sameFields(this.settings, settings)) return;
    this.settings = settings;
    this.context.port.reuse = undefined;
    this.context.changing = true;
    this.wake();
  }

  run(now: number): number {
    if (this.context.changing && !this.driver?.busy) this.apply(now);
    const driver = this.driver;
    // Debts are dated on a clock that wraps, so they have to be seen out even on an idle port.
    if (!driver) return this.context.devices.expire(now);
    const wait = driver.run(now);
    return this.context.changing && !driver.busy ? 0 : wait;
  }

  recover(now: number): void {
    this.stop(now, Fault.NoAnswer);
    this.context.changing = true;
  }

  private apply(now: number): void {
    const { settings, context } = this;
    if (!settings) return;
    context.changing = false;
    const { problems } = context.core.registers;
    const known = settings.baud > 0 ? modeOf(settings.mode) : undefined;
    const tooNarrow = known !== undefined && known.binary && settings.dataBits < 8;
    problems.set(Problem.ModeMissing + context.port.index - 1, !known && !context.port.transfers);
    problems.set(Problem.NeedsEightBits + context.port.index - 1, tooNarrow);

    const mode = tooNarrow ? undefined : known;
    if (mode !== this.mode) {
      // What waits was addressed under the old mode, and could reach the wrong device under the new one.
      this.stop(now, Fault.NoPath);
      context.core.router.health.forget(context.port);
      context.port.naming = (1 << settings.mode) & SINGLE_MODES ? Naming.Single : Naming.Drop;
      this.mode = mode;
      this.driver = mode?.create(context);
    }
    this.applied = settings;
    context.port.settled?.take();
    context.port.reuse = this.reuseFor(settings);
    this.driver?.configure(settings);
  }

  /** It is made anew for any change, since a reply under other settings may be another device's. */
  private reuseFor({ mode, shareReads, cacheAge }: PortSettings): Reuse | undefined {
    const { core, port } = this.context;
    if (!((1 << mode) & REUSING_MODES) || !(shareReads || cacheAge > 0)) return undefined;
    return new Reuse(core, port, shareReads, cacheAge > 0 ? new ReadCache(core.scheduler, cacheAge) : undefined);
  }

  private stop(now: number, unsent: Fault): void {
    const { core, port, uart } = this.context;
    const driver = this.driver;
    this.driver = this.mode = undefined;
    driver?.stop(now);
    for (let packet; (packet = port.requests.shift());) core.router.fail(packet, unsent);
    core.router.reclaim(port, Fault.NoAnswer);
    uart.close();
  }
}
