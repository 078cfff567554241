import { SocketState, Wait, type Socket } from "../../hw/board.js";
import { BridgeUnit, SETUP_LENGTH } from "../../modules/mbplus/route.js";
import { MALFORMED, MAX_MESSAGE, MAX_REPLY, MBAP_HEADER, MBAP_UNIT, messageLength } from "../../modules/modbus/mbap.js";
import { GATEWAY_UNIT } from "../../modules/modbus/pdu.js";
import { At, type Asker, type Packet } from "../../modules/packet/packet.js";
import { PacketQueue } from "../../modules/packet/queue.js";
import { CONNECTION_WORDS, ROUTE_ENTRIES, ROUTE_WORDS } from "../../modules/registers/schema/addresses.js";
import { TcpStat } from "../../modules/registers/schema/statistics.js";
import { MILLISECOND } from "../../modules/scheduler/time.js";
import { Task } from "../../modules/scheduler/scheduler.js";
import type { Core } from "../core.js";
import type { DynamicRoutes } from "../mbplus/dynamic-routes.js";
import { Stopwatch } from "../../modules/scheduler/stopwatch.js";
import type { TcpPort } from "./settings.js";

const ENTRY_BYTES = 2 * ROUTE_WORDS;

/**
 * One Modbus/TCP client. Each run takes one request, so busy clients take turns.
 *
 * A request is taken from the socket only when it is whole, and only when the socket has room for its reply and all
 * those still to come. A client that sends half a request, or never reads, therefore holds no packet.
 */
export class Connection extends Task implements Asker {
  readonly replies = new PacketQueue();
  pending = 0;
  readonly route = new Uint8Array(2 * CONNECTION_WORDS);
  readonly idleness: Stopwatch;
  readonly mayTurnBack: boolean;
  private open = true;

  constructor(
    readonly socket: Socket,
    readonly port: TcpPort,
    private readonly core: Core,
    private readonly owner: { readonly dynamic: DynamicRoutes | undefined; closed(connection: Connection): void },
    /** Its place in the table of connected peers. */
    readonly slot: number,
    now: number,
  ) {
    super(core.scheduler);
    this.idleness = new Stopwatch(now);
    this.mayTurnBack = !socket.fromSelf;
    socket.waker = this;
    this.wake();
  }

  get name(): string {
    return "a Modbus/TCP connection";
  }

  run(now: number): number {
    if (!this.open) return Wait.Forever;
    const { socket, core, replies } = this;
    const stats = this.port.stats;
    const state = socket.state;
    if (state === SocketState.Closed) return this.close(TcpStat.Resets);
    for (let reply; replies.first && (reply = replies.shift());) this.send(reply, now);
    if (socket.unsent() + (this.pending + 1) * MAX_REPLY > core.board.network.sendCapacity) return Wait.Forever;

    const packet = core.pool.take(this);
    if (!packet) return MILLISECOND;
    const have = socket.peek(packet.data, At.Header, MAX_MESSAGE);
    const length = messageLength(packet.data, At.Header, have);
    if (length === MALFORMED) return this.close(TcpStat.NotModbus);
    if (length > have) {
      core.pool.release(packet);
      return state === SocketState.Ended && this.pending === 0 ? this.close() : Wait.Forever;
    }
    socket.skip(length);
    stats[TcpStat.Received]++;
    stats[TcpStat.BuffersTaken]++;
    packet.length = length - MBAP_HEADER;
    // The gateway's own registers take the shortest way. Its length shows that a request sets no dynamic route.
    const own = packet.data[At.Header + MBAP_UNIT] === GATEWAY_UNIT && length !== MBAP_HEADER + SETUP_LENGTH;
    if (own ? core.router.submitLocal(packet, this) : this.submit(packet, now)) this.send(packet, now);
    else this.idleness.restart(now);
    if (have > length || have === MAX_MESSAGE || state === SocketState.Ended) this.wake();
    return Wait.Forever;
  }

  recover(): void {
    this.close(TcpStat.Abandoned);
  }

  close(reason?: TcpStat): Wait {
    if (this.open) {
      this.open = false;
      if (reason !== undefined) this.port.stats[reason]++;
      this.core.router.abandon(this);
      this.socket.close();
      this.owner.closed(this);
    }
    return Wait.Forever;
  }

  private submit(packet: Packet, now: number): boolean {
    const router = this.core.router;
    const unit = packet.data[At.Header + MBAP_UNIT];
    const dynamic = this.owner.dynamic;
    if (unit === GATEWAY_UNIT) return dynamic?.takeSetup(packet, this) || router.submitLocal(packet, this);
    const settings = this.port.current;
    if (!settings.modbusTcp) return router.noPath(packet, this);
    if (this.route[1] !== 0) return router.submitUnitEntry(packet, this, this.route, 0, now);
    if (dynamic && (unit === BridgeUnit.Host || unit === BridgeUnit.Socket)) {
      return dynamic.submit(packet, this, unit, now);
    }
    const table = this.core.registers.settings.bytes;
    const at =
      (unit < ROUTE_ENTRIES ? settings.lowUnitsAt : settings.highUnitsAt) + ENTRY_BYTES * (unit % ROUTE_ENTRIES);
    if (table[at + 1] !== 0) return router.submitUnitEntry(packet, this, table, at, now);
    return settings.refuseUnrouted ? router.noPath(packet, this) : router.submitLocal(packet, this);
  }

  /** The request's header is still in the packet, so only its length needs changing. */
  private send(packet: Packet, now: number): void {
    const { data, length } = packet;
    const stats = this.port.stats;
    data[At.Header + 5] = length + 1;
    this.socket.write(data, At.Header, MBAP_HEADER + length);
    this.core.pool.release(packet);
    this.idleness.restart(now);
    stats[TcpStat.Sent]++;
    stats[TcpStat.Delivered]++;
  }
}
