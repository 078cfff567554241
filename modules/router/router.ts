import { copy, find } from "../bytes/native.js";
import { Health } from "../diagnostics/health.js";
import { MAX_PDU } from "../modbus/pdu.js";
import { Fault } from "../packet/fault.js";
import { At, Form, NO_SOURCE, type Asker, type Packet } from "../packet/packet.js";
import { RESERVED_PACKETS, type PacketPool } from "../packet/pool.js";
import type { RegisterFile } from "../registers/register-file.js";
import { MAX_DROPS, PORT_DROPS } from "../registers/schema/legal.js";
import { Problem } from "../registers/schema/problems.js";
import { Stat } from "../registers/schema/statistics.js";
import { greediestRequest } from "./fairness.js";
import { serveLocal } from "./local.js";
import type { PeerExit, Port } from "./port.js";
import { spliceTargetRoute } from "./target-route.js";

export const enum Drop {
  /** In first place, stands for the entry port's own drop. */
  AnyOrigin = 201,
  /** The gateway's own registers. */
  Local = 204,
  /** Stands for the entry port's route appendix. */
  Appendix = 205,
}

/** What a drop leads to, when it is not a port's index. */
const enum Leads {
  Nowhere = 254,
  ToSeveral = 255,
}

/**
 * Takes each request to its exit port or to the gateway's own registers, and each answer back to its asker.
 *
 * The `submit` methods return true when the packet already holds its answer, and is still the caller's. Otherwise the
 * answer will come, exactly once, through the asker's `replies` or `passOn`.
 */
export class Router {
  readonly ports: Port[] = [];
  /** Undefined while SY/MAX Ethernet is off. */
  peers: PeerExit | undefined = undefined;
  readonly health: Health;
  private readonly leads = new Uint8Array(256);

  constructor(
    private readonly pool: PacketPool,
    private readonly registers: RegisterFile,
  ) {
    this.health = new Health(registers.events);
  }

  /** Has every port read its settings again, and learns their drops. */
  reload(): void {
    const { ports, leads } = this;
    leads.fill(Leads.Nowhere);
    for (const port of ports) {
      port.reload();
      if (port.absent) continue;
      leads[port.drop] = leads[port.drop] === Leads.Nowhere ? ports.indexOf(port) : Leads.ToSeveral;
    }
    for (const port of ports) {
      this.registers.problems.set(
        Problem.SharedDrop + port.index,
        !port.absent && leads[port.drop] === Leads.ToSeveral,
      );
    }
  }

  submitLocal(packet: Packet, asker: Asker): true {
    serveLocal(this.registers, packet, asker.port);
    return true;
  }

  /** For a Modbus/TCP unit, whose route entry starts with the exit port. */
  submitUnitEntry(packet: Packet, asker: Asker, table: Uint8Array, at: number, now: number): boolean {
    loadEntry(packet, table, at);
    return this.submitFromExit(packet, asker, now);
  }

  /** For a serial slave address, whose route entry starts with the entry port. */
  submitPortEntry(packet: Packet, asker: Asker, table: Uint8Array, at: number, now: number): boolean {
    loadEntry(packet, table, at);
    return this.submitFromEntry(packet, asker, now);
  }

  /** For a route of our own making that starts with the exit port. An unknown drop has no path. */
  submitFromExit(packet: Packet, asker: Asker, now: number): boolean {
    asker.port.noteRoute(packet);
    packet.data[At.Source] = asker.port.drop;
    packet.data[At.Strict] = 1;
    return this.follow(packet, asker, 0, now);
  }

  /** For a route of our own making that starts with the entry port, or is empty. An unknown drop has no path. */
  submitFromEntry(packet: Packet, asker: Asker, now: number): boolean {
    if (packet.routeLength === 0) return this.submitLocal(packet, asker);
    const first = packet.data[At.Route];
    if (first === asker.port.drop || first === Drop.AnyOrigin) return this.submitAfter(packet, asker, 0, true, now);
    asker.port.noteRoute(packet);
    return this.noPath(packet, asker);
  }

  /** For a request that brought its route along. `strict` is as for `submitAfter`. */
  submitRouted(packet: Packet, asker: Asker, strict: boolean, now: number): boolean {
    const { data, routeLength } = packet;
    const anyOrigin = routeLength > 0 && data[At.Route] === Drop.AnyOrigin;
    const at = anyOrigin ? At.Route : find(data, At.Route, routeLength, asker.port.drop);
    if (at >= 0) return this.submitAfter(packet, asker, at - At.Route, strict, now);
    asker.port.noteRoute(packet);
    return strict && routeLength > 0 ? this.noPath(packet, asker) : this.submitLocal(packet, asker);
  }

  /**
   * For a route whose drop at index `place` is the entry port. As on the MEB-RT, an unknown drop after it means the
   * gateway itself, unless the route is `strict`: one that is known to come from a table.
   */
  submitAfter(packet: Packet, asker: Asker, place: number, strict: boolean, now: number): boolean {
    const data = packet.data;
    const own = asker.port.drop;
    asker.port.noteRoute(packet);
    if (this.leads[own] === Leads.ToSeveral) return this.noPath(packet, asker);
    const next = data[At.Route + place + 1];
    const unknown = this.leads[next] === Leads.Nowhere;
    const far = unknown && asker.port.onEthernet && place + 1 < packet.routeLength && next < PORT_DROPS && this.peers;
    if (unknown && !strict && !far) return this.submitLocal(packet, asker);
    // A gateway further on would take 201 for its own drop.
    if (data[At.Route] === Drop.AnyOrigin) data[At.Route] = own;
    data[At.Source] = NO_SOURCE;
    data[At.Strict] = strict ? 1 : 0;
    if (!far) return this.follow(packet, asker, place + 1, now);
    packet.hop = place + 1;
    return this.leave(packet, asker, far, now);
  }

  /** For a request from SY/MAX Ethernet, whose drop at index `place` is that of Ethernet or of a port that is on it. */
  submitFromPeer(packet: Packet, asker: Asker, place: number, strict: boolean, now: number): boolean {
    const data = packet.data;
    const drop = data[At.Route + place];
    if (drop === asker.port.drop) return this.submitAfter(packet, asker, place, strict, now);
    asker.port.noteRoute(packet);
    const index = this.leads[drop];
    if (index >= Leads.Nowhere || !this.ports[index].onEthernet) return this.noPath(packet, asker);
    data[At.Source] = NO_SOURCE;
    data[At.Strict] = strict ? 1 : 0;
    return this.follow(packet, asker, place, now);
  }

  noPath(packet: Packet, asker: Asker): true {
    asker.port.stats[Stat.BadRoutes]++;
    packet.refuse(Fault.NoPath);
    return true;
  }

  /**
   * The exit port hands back a packet that is in no queue, with the device's reply written over the request.
   * `micros` is the device's response time, if the port knows it.
   */
  reply(packet: Packet, micros = -1): void {
    const { exit } = packet;
    const kept = this.answer(packet);
    // This comes second, so that the asker does not wait for it.
    this.health.answered(packet, exit as Port, micros);
    exit?.reuse?.replied(packet, micros);
    if (!kept) this.pool.release(packet);
  }

  /** As `reply`, for an answer that no device gave. */
  finish(packet: Packet): void {
    packet.exit?.reuse?.ended(packet);
    if (!this.answer(packet)) this.pool.release(packet);
  }

  fail(packet: Packet, fault: Fault): void {
    if (packet.exit && (fault === Fault.NoAnswer || fault === Fault.NoServer)) this.health.failed(packet, packet.exit);
    packet.refuse(fault);
    this.finish(packet);
  }

  /** Takes back all of an asker's packets. Requests that were not yet sent never will be. */
  abandon(asker: Asker): void {
    asker.replies.reset();
    asker.pending = 0;
    for (const packet of this.pool.all) {
      if (packet.asker !== asker) continue;
      packet.asker = undefined;
      if (!packet.exit) this.pool.release(packet);
      else if (packet.exit.requests.remove(packet)) this.finish(packet);
    }
  }

  /** Fails every request that a port holds, wherever its driver has put them. The driver must forget them. */
  reclaim(port: Port, fault: Fault): void {
    port.requests.reset();
    for (const packet of this.pool.all) {
      if (packet.exit !== port) continue;
      packet.next = undefined;
      packet.refuse(fault);
      this.finish(packet);
    }
  }

  /** Returns whether the asker now holds the packet. */
  private answer(packet: Packet): boolean {
    const { asker, exit } = packet;
    if (!exit) throw new Error("a request was answered twice");
    exit.held--;
    packet.exit = undefined;
    if (!asker) return false;
    asker.pending--;
    if (asker.passOn) {
      asker.passOn(packet);
      return false;
    }
    asker.replies.push(packet);
    asker.wake();
    return true;
  }

  private follow(packet: Packet, asker: Asker, hop: number, now: number): boolean {
    const drop = packet.data[At.Route + hop];
    if (hop >= packet.routeLength || drop === Drop.Local) return this.submitLocal(packet, asker);
    const index = this.leads[drop];
    if (index >= Leads.Nowhere) return this.noPath(packet, asker);
    const exit = this.ports[index];
    if (exit === asker.port && !asker.mayTurnBack) return this.noPath(packet, asker);
    if (exit.transfers) return this.transfer(packet, asker, exit, hop, now);

    packet.hop = hop + 1;
    const peers = index === 0 && this.peers;
    if (!peers || !peers.takes(packet)) return this.leave(packet, asker, exit, now);
    // A device's route that ends at the Ethernet drop names the gateway (Table 9-4).
    if (packet.hop === packet.routeLength && !packet.data[At.Strict]) return this.submitLocal(packet, asker);
    return this.leave(packet, asker, peers, now);
  }

  private leave(packet: Packet, asker: Asker, exit: Port, now: number): boolean {
    const { access } = this.registers;
    if (access.restricted && access.refuses(packet)) return true;
    packet.attempts = 0;
    let fault = Fault.None;
    // No Modbus link could carry these as a request.
    if (packet.form === Form.Modbus) {
      fault = packet.data[At.Body] >= 0x80 ? Fault.Function : packet.length > MAX_PDU ? Fault.Value : Fault.None;
    }
    if (fault === Fault.None) fault = exit.admit(packet, now);
    return this.submitAdmitted(packet, asker, exit, fault);
  }

  /** For a request that `exit` has been asked to admit, with what it said. */
  submitAdmitted(packet: Packet, asker: Asker, exit: Port, fault: Fault): boolean {
    const { reuse } = exit;
    if (fault === Fault.NoPath) return this.noPath(packet, asker);
    if (fault === Fault.None && reuse?.answers(packet)) return true;
    if (fault === Fault.Function || fault === Fault.Length) asker.port.stats[Stat.IllegalRequests]++;
    if (fault === Fault.None && (exit.held >= exit.buffers || this.pool.free < RESERVED_PACKETS)) {
      fault = this.makeRoom(exit, asker);
    }
    if (fault !== Fault.None) {
      packet.refuse(fault);
      return true;
    }
    packet.exit = exit;
    exit.held++;
    asker.pending++;
    exit.requests.push(packet);
    reuse?.queued(packet);
    if (!exit.occupied) exit.sender.wake();
    return false;
  }

  /** The route grows each time, so a loop of transfers ends when it is full. */
  private transfer(packet: Packet, asker: Asker, port: Port, hop: number, now: number): boolean {
    const before = packet.routeLength;
    spliceTargetRoute(packet, before, 0, this.registers.settings, port.index);
    return packet.routeLength > before ? this.follow(packet, asker, hop + 1, now) : this.noPath(packet, asker);
  }

  /** One request has to be refused: the new one, unless another asker has more than its share of the queue. */
  private makeRoom(exit: Port, asker: Asker): Fault {
    // Polls are few, and come on top of the port's buffers, so that they never cost another asker its place.
    if (this.pool.free >= RESERVED_PACKETS) {
      let routed = exit.held;
      for (const packet of this.pool.all) if (packet.exit === exit && packet.asker?.polls) routed--;
      if (asker.polls || routed < exit.buffers) return Fault.None;
    }
    exit.stats[exit.counters.noBuffer]++;
    const displaced = greediestRequest(exit.requests, asker);
    if (!displaced) return Fault.Busy;
    exit.requests.remove(displaced);
    this.fail(displaced, Fault.Busy);
    return Fault.None;
  }
}

function loadEntry(packet: Packet, table: Uint8Array, at: number): void {
  packet.modbusTarget = table[at] !== 0;
  packet.routeLength = table[at + 1];
  copy(packet.data, At.Route, table, at + 2, MAX_DROPS);
}
