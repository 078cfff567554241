import { SocketState, Wait, type Socket } from "../../hw/board.js";
import { MALFORMED, MAX_MESSAGE, MAX_REPLY, MBAP_HEADER, messageLength } from "../../modules/modbus/mbap.js";
import { At, type Packet } from "../../modules/packet/packet.js";
import { TcpStat } from "../../modules/registers/schema/statistics.js";
import { Stopwatch } from "../../modules/scheduler/stopwatch.js";
import { MILLISECOND } from "../../modules/scheduler/time.js";
import type { Core } from "../core.js";
import type { DynamicRoutes } from "../mbplus/dynamic-routes.js";
import { REGULAR, type Tenant } from "./places.js";
import { Session } from "./session.js";
import type { TcpPort } from "./settings.js";

/**
 * One Modbus/TCP client. Each run takes one request, so busy clients take turns.
 *
 * A request is taken from the socket only when it is whole, and only when the socket has room for its reply and all
 * those still to come. A client that sends half a request, or never reads, therefore holds no packet.
 */
export class Connection extends Session implements Tenant {
  turns = 0;
  private open = true;
  /** A request, or the end of the connection, is waiting for earlier requests to be answered. */
  private heldUp = false;
  /** A use that the stopwatch has not been told of, since a call would cost every request. */
  private usedAt: number | undefined = undefined;
  private readonly stopwatch: Stopwatch;
  private readonly capacity: number;

  constructor(
    socket: Socket,
    port: TcpPort,
    core: Core,
    private readonly owner: { readonly dynamic: DynamicRoutes | undefined; closed(connection: Connection): void },
    slot: number,
    now: number,
  ) {
    super(socket, port, core, owner, slot);
    this.stopwatch = new Stopwatch(now);
    this.capacity = core.board.network.sendCapacity;
    socket.waker = this;
    this.wake();
  }

  get name(): string {
    return "a Modbus/TCP connection";
  }

  get idleness(): Stopwatch {
    if (this.usedAt !== undefined) this.stopwatch.restart(this.usedAt);
    this.usedAt = undefined;
    return this.stopwatch;
  }

  run(now: number): number {
    if (!this.open) return Wait.Forever;
    const { socket, core } = this;
    const state = socket.state;
    if (state === SocketState.Closed) return this.close(TcpStat.Resets);
    const packet = core.pool.take(this);
    if (!packet) return MILLISECOND;
    const have = socket.peek(packet.data, At.Header, MAX_MESSAGE);
    const length = messageLength(packet.data, At.Header, have);
    if (length === MALFORMED) return this.close(TcpStat.NotModbus);
    const whole = length <= have;
    // Asked only now, since a socket that has been asked wakes us again when the peer has taken the rest.
    if (!whole || socket.unsent() + (this.pending + 1) * MAX_REPLY > this.capacity) {
      core.pool.release(packet);
      this.heldUp = whole || state === SocketState.Ended;
      return !whole && state === SocketState.Ended && this.pending === 0 ? this.close() : Wait.Forever;
    }
    socket.skip(length);
    const stats = this.port.stats;
    stats[TcpStat.Received]++;
    stats[TcpStat.BuffersTaken]++;
    if (this.submit(packet, length, now)) {
      this.send(packet);
      core.pool.release(packet);
    }
    this.usedAt = now;
    if (have > length || have === MAX_MESSAGE || state === SocketState.Ended) this.wake();
    else if (this.turns < REGULAR) this.turns++;
    return Wait.Forever;
  }

  passOn(packet: Packet): void {
    this.send(packet);
    this.usedAt = this.core.board.now();
    if (!this.heldUp) return;
    this.heldUp = false;
    this.wake();
  }

  recover(): void {
    this.close(TcpStat.Abandoned);
  }

  close(reason?: TcpStat): Wait {
    if (this.open) {
      this.open = false;
      if (reason !== undefined) this.port.stats[reason]++;
      this.abandon();
      this.socket.close();
      this.owner.closed(this);
    }
    return Wait.Forever;
  }

  /** The request's header is still in the packet, so only its length needs changing. */
  private send(packet: Packet): void {
    const { data, length } = packet;
    data[At.Header + 5] = length + 1;
    this.socket.write(data, At.Header, MBAP_HEADER + length);
    const stats = this.port.stats;
    stats[TcpStat.Sent]++;
    stats[TcpStat.Delivered]++;
  }
}
