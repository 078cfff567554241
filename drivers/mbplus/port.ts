import type { Waker } from "../../hw/board.js";
import { getLong } from "../../modules/bytes/words.js";
import { BridgeUnit, fixedUnit, NO_UNIT, padRoute } from "../../modules/mbplus/route.js";
import { Fault } from "../../modules/packet/fault.js";
import { At, type Packet } from "../../modules/packet/packet.js";
import { BRIDGE_SETUP, BridgeSetup, MBPLUS_PORT } from "../../modules/registers/schema/mbplus.js";
import { Problem } from "../../modules/registers/schema/problems.js";
import { BridgeStat } from "../../modules/registers/schema/statistics.js";
import { Port, type PortCounters } from "../../modules/router/port.js";
import { later } from "../../modules/scheduler/time.js";
import { Op } from "../../modules/symax/message.js";
import type { Core } from "../core.js";
import type { ConnectionBudget } from "../ethernet/budget.js";
import { BridgeClient } from "./client.js";
import { LOCAL_RANDOM_READ_RULES, readBridgeSettings } from "./settings.js";

const COUNTERS: PortCounters = Object.freeze({
  noBuffer: BridgeStat.NoBuffer,
  reads: BridgeStat.Reads,
  writes: BridgeStat.Writes,
  priorityReads: BridgeStat.Reads,
  priorityWrites: BridgeStat.Writes,
});

/** The way out to Modbus Plus, through a 174 CEV 200 bridge. What comes the other way is plain Modbus/TCP. */
export class ModbusPlusPort extends Port implements Waker {
  readonly sender: Waker = this;
  /** There is one only while a bridge is set. */
  client: BridgeClient | undefined = undefined;

  constructor(
    private readonly core: Core,
    private readonly budget: ConnectionBudget,
  ) {
    super(MBPLUS_PORT, core.registers.counters.of(MBPLUS_PORT), COUNTERS, core.registers.settings);
  }

  wake(): void {
    this.client?.wake();
  }

  /** The rest of the route is the Modbus Plus route. It is noted in `host` and `device`, and its unit id in `tag`. */
  admit(packet: Packet, now: number): Fault {
    if (!this.client) return Fault.NoPath;
    const { buffer: route, current } = this.client;
    const { data, hop } = packet;
    if (!padRoute(route, data, At.Route + hop, packet.routeLength - hop)) return Fault.NoPath;
    packet.tag = current.fixed ? fixedUnit(route) : BridgeUnit.Socket;
    if (packet.tag === NO_UNIT) return Fault.NoPath;
    packet.host = getLong(route, 0);
    packet.device = route[4];
    packet.deadline = later(now, current.timeout);
    // Further away, the target is taken for another gateway, which has function 100 (MEB-RT manual, chapter 16).
    const local = data[At.Body] === Op.RandomRead && getLong(route, 1) === 0;
    return this.core.forms.admitToModbus(packet, local ? LOCAL_RANDOM_READ_RULES : current.rules);
  }

  override reload(): void {
    super.reload();
    const { core, client, settings } = this;
    // The register in which other ports keep their limit has another meaning here.
    this.buffers = settings.word(BRIDGE_SETUP + BridgeSetup.Buffers);
    const current = readBridgeSettings(settings, this);
    const before = client?.current;
    this.absent = !current;
    if (
      before?.address !== current?.address ||
      before?.tcpPort !== current?.tcpPort ||
      before?.fixed !== current?.fixed
    ) {
      client?.stop();
      core.registers.problems.set(Problem.BridgeIsSelf, false);
      this.client = current && new BridgeClient(core, this, this.budget, current);
    } else if (client && current) {
      client.current = current;
    }
    this.wake();
  }

  override rejoined(): void {
    this.client?.forgetFailures();
  }

  override report(): void {
    super.report();
    this.stats[BridgeStat.Connections] = this.client?.links.length ?? 0;
  }
}
