import { putText } from "../../modules/bytes/words.js";
import { About, Diagnostic, EventCode } from "../../modules/diagnostics/layout.js";
import type { Packet } from "../../modules/packet/packet.js";
import { Task } from "../../modules/scheduler/scheduler.js";
import { SECOND, until } from "../../modules/scheduler/time.js";
import type { Core } from "../core.js";
import type { AddressTask } from "../ethernet/address.js";
import { timeoutOf } from "../ethernet/link.js";
import { Trace, type Ports } from "./trace.js";

/** Often enough for the uptime to see each wrap of the clock. */
const LONGEST_SLEEP = 600 * SECOND;
const NAME_LENGTH = 2 * (About.Size - About.Board);

/** Opens the diagnostic registers, keeps the uptime, logs changes of link and address, and ends a forgotten trace. */
export class DiagnosticsTask extends Task {
  private readonly trace: Trace;
  private linked = false;
  private address = 0;

  constructor(
    private readonly core: Core,
    private readonly ports: Ports,
  ) {
    super(core.scheduler);
    const { board, registers, router, scheduler } = core;
    const { ram, events } = registers;
    const { ethernet } = ports;
    this.trace = new Trace(core, ports, this);
    registers.open(Diagnostic.Events, events);
    registers.open(Diagnostic.Devices, router.health);
    const name = board.name.slice(0, NAME_LENGTH).padEnd(NAME_LENGTH);
    putText(ram.bytes, ram.offsetOf(Diagnostic.About + About.Board), name);
    scheduler.onCrash = () => events.add(EventCode.TaskRestarted, scheduler.crashes);
    // A request's deadline is set as it is sent.
    ethernet.timeOf = (packet: Packet) => timeoutOf(packet, ethernet) - until(packet.deadline, board.now());
  }

  get name(): string {
    return "the diagnostics";
  }

  run(now: number): number {
    const { address } = this.ports.ethernet;
    this.core.registers.events.uptime();
    this.core.registers.settings.reviewWear();
    this.trace.expire(now);
    this.core.registers.access.lock.settle();
    if (address) this.logNetwork(address);
    return address || this.trace.on ? SECOND : LONGEST_SLEEP;
  }

  recover(): void {
    this.trace.stop();
  }

  private logNetwork({ linked, source, current: { address } }: AddressTask): void {
    const { events } = this.core.registers;
    if (linked !== this.linked) events.add(EventCode.Link, linked ? 1 : 0);
    if (address !== this.address) events.add(EventCode.Address, source, 0, 0, address);
    this.linked = linked;
    this.address = address;
  }
}
