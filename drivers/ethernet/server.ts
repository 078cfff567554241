import { Service, Wait, type Socket } from "../../hw/board.js";
import { Register } from "../../modules/registers/schema/addresses.js";
import { BRIDGE_SETUP, BridgeSetup, DYNAMIC_SETUP } from "../../modules/registers/schema/mbplus.js";
import { Problem } from "../../modules/registers/schema/problems.js";
import { TcpStat } from "../../modules/registers/schema/statistics.js";
import { Task } from "../../modules/scheduler/scheduler.js";
import { SECOND } from "../../modules/scheduler/time.js";
import type { Core } from "../core.js";
import { DynamicRoutes } from "../mbplus/dynamic-routes.js";
import { Connection } from "./connection.js";
import { whoGivesWay } from "./places.js";
import { ServiceListener } from "./service-listener.js";
import type { TcpPort } from "./settings.js";

/** Accepts Modbus/TCP connections, and closes idle ones. */
export class TcpServer extends Task {
  readonly connections: Connection[] = [];
  private readonly listener: ServiceListener;
  /** Undefined unless `ethernet.dynamic-routing` is on. */
  dynamic: DynamicRoutes | undefined = undefined;
  /** The setup has changed, so a client may have lost its access. */
  private review = false;

  constructor(
    private readonly core: Core,
    private readonly port: TcpPort,
  ) {
    super(core.scheduler);
    this.listener = new ServiceListener(core, Service.Modbus, this);
  }

  get name(): string {
    return "the Modbus/TCP server";
  }

  run(now: number): number {
    const { connections } = this;
    this.listener.moveTo(this.port.current.tcpPort);
    if (this.review) this.dismissBarred();
    const socket = this.listener.accept();
    if (socket) {
      // One at a time, so that connections which have ended can free their places first.
      this.admit(socket, now);
      this.wake();
    } else {
      for (let i = connections.length - 1; i >= 0; i--) {
        const connection = connections[i];
        const quiet = connection.idleness.reached(this.port.current.quietSeconds, now);
        if (quiet && connection.pending === 0) connection.close(TcpStat.Abandoned);
      }
    }
    return connections.length > 0 ? SECOND : Wait.Forever;
  }

  /** Called after every setup change. */
  reload(): void {
    const on = this.core.registers.settings.word(DYNAMIC_SETUP) !== 0;
    this.dynamic = on ? (this.dynamic ?? new DynamicRoutes(this.core)) : undefined;
    this.review = true;
    this.wake();
  }

  recover(): void {
    this.listener.moveTo(0);
  }

  closed(connection: Connection): void {
    this.connections.splice(this.connections.indexOf(connection), 1);
    this.core.registers.ram.setLong(Register.Peers + 2 * connection.slot, 0);
  }

  /** Whether a reply has yet to reach its client. */
  isSending(): boolean {
    return this.connections.some(({ socket }) => socket.unsent() > 0);
  }

  private admit(socket: Socket, now: number): void {
    const { connections, core } = this;
    if (core.registers.access.turnsAway(socket.peerAddress)) return socket.close();
    // Taken for the bridge, the gateway would acknowledge any route, and answer for every node from its mailbox.
    if (socket.fromSelf && socket.peerAddress === core.registers.settings.address(BRIDGE_SETUP + BridgeSetup.Address)) {
      core.registers.problems.set(Problem.BridgeIsSelf, true);
      return socket.close();
    }
    if (connections.length >= core.board.network.maxInbound) {
      const leaver = whoGivesWay(connections, socket.peerAddress, now);
      this.port.stats[TcpStat.Abandoned]++;
      if (!leaver) return socket.close();
      leaver.close();
    }
    // The list is kept in the order of its slots, so the first gap in them is the first free one.
    let slot = 0;
    while (slot < connections.length && connections[slot].slot === slot) slot++;
    connections.splice(slot, 0, new Connection(socket, this.port, core, this, slot, now));
    core.registers.ram.setLong(Register.Peers + 2 * slot, socket.peerAddress);
  }

  private dismissBarred(): void {
    const { connections } = this;
    this.review = false;
    for (let i = connections.length - 1; i >= 0; i--) {
      if (this.core.registers.access.turnsAway(connections[i].socket.peerAddress))
        connections[i].close(TcpStat.Abandoned);
    }
  }
}
