import { createHash } from "node:crypto";
import net from "node:net";
import { hostname } from "node:os";
import { dotted } from "../../modules/ip/address.js";
import {
  Service,
  SocketState,
  type DatagramSocket,
  type Listener,
  type Network,
  type Socket,
  type Waker,
} from "../board.js";
import { toNumber } from "./address.js";
import { NodeDatagrams } from "./datagrams.js";
import { Entrance, type Endpoint } from "./entrance.js";
import type { Pump } from "./pump.js";
import { NodeSocket, SEND_CAPACITY } from "./socket.js";

/** By `Service`. */
const FLAGS = ["--modbus-port", "--http-port", "--telnet-port"];
/** Closed connections that still get time to deliver what was written. One more ends the oldest. */
const MAX_LINGERING = 64;
const LINGER_MILLIS = 1000;

/** A locally administered address, the same at every start on one host. */
function inventMac(): Uint8Array {
  return Uint8Array.of(0x02, ...createHash("sha256").update(hostname()).digest().subarray(0, 5));
}

/** The host's TCP stack. It listens where the user said, whatever port the gateway asks for. */
export class NodeNetwork implements Network {
  readonly mac = inventMac();
  readonly maxInbound = 64;
  readonly maxOutbound = 16;
  readonly sendCapacity = SEND_CAPACITY;
  private readonly entrances: readonly Entrance[];
  /** With the port that each leads to. */
  private readonly outbound = new Map<NodeSocket, number>();
  private readonly lingering = new Set<net.Socket>();
  private datagrams: NodeDatagrams[] = [];
  private local = "127.0.0.1";

  constructor(
    private readonly pump: Pump,
    private readonly log: (message: string) => void,
  ) {
    const wrap = (stream: net.Socket, peer: string): NodeSocket =>
      this.wrap(stream, SocketState.Open, toNumber(peer), this.isOwn(stream));
    this.entrances = FLAGS.map(() => new Entrance(pump, this.maxInbound, wrap));
  }

  /** Comes before the gateway starts, since `listen` has no way to fail. Returns the real port. */
  async bind(endpoint: Endpoint, service = Service.Modbus): Promise<number> {
    const port = await this.entrances[service].bind(endpoint, FLAGS[service], this.log);
    this.local = endpoint.address;
    return port;
  }

  /** A service is on if it was bound. */
  overrides(service: Service): boolean {
    return this.entrances[service].bound;
  }

  portOf(service: Service): number {
    return this.entrances[service].port;
  }

  listen(service: Service, _port: number, waker: Waker): Listener {
    return this.entrances[service].listen(waker);
  }

  connect(address: number, port: number, waker: Waker): Socket {
    const stream = new net.Socket({ allowHalfOpen: true });
    const socket = this.wrap(stream, SocketState.Connecting, address, false);
    socket.waker = waker;
    if (this.outbound.size < this.maxOutbound) {
      this.outbound.set(socket, port);
      stream.setNoDelay(true).connect(port, dotted(address));
    } else {
      stream.destroy();
    }
    return socket;
  }

  openDatagrams(port: number, group: number, waker: Waker): DatagramSocket {
    const socket = new NodeDatagrams({ port, group, local: this.local }, this.pump, waker, this.log);
    this.datagrams = [...this.datagrams.filter((each) => !each.closed), socket];
    return socket;
  }

  close(): void {
    for (const socket of this.datagrams) socket.close();
    for (const entrance of this.entrances) entrance.close();
    for (const socket of [...this.outbound.keys()]) socket.close();
    for (const stream of this.lingering) stream.destroy();
  }

  private wrap(stream: net.Socket, state: SocketState, peerAddress: number, fromSelf: boolean): NodeSocket {
    return new NodeSocket(stream, this.pump, { state, peerAddress, fromSelf, release: this.release });
  }

  private isOwn(arrival: net.Socket): boolean {
    for (const [{ stream, peerAddress }, port] of this.outbound) {
      const leadsHere = port === arrival.localPort && dotted(peerAddress) === arrival.localAddress;
      if (leadsHere && stream.localPort === arrival.remotePort && stream.localAddress === arrival.remoteAddress) {
        return true;
      }
    }
    return false;
  }

  private readonly release = (socket: NodeSocket): void => {
    this.outbound.delete(socket);
    this.linger(socket.stream);
    for (const entrance of this.entrances) entrance.release(socket);
  };

  /** Reading goes on meanwhile, because closing with input unread sends a reset, which can overtake the last reply. */
  private linger(stream: net.Socket): void {
    if (stream.destroyed || stream.connecting) {
      stream.destroy();
      return;
    }
    if (this.lingering.size === MAX_LINGERING) {
      const [oldest] = this.lingering;
      this.lingering.delete(oldest.destroy());
    }
    this.lingering.add(stream);
    const timer = setTimeout(() => stream.destroy(), LINGER_MILLIS);
    stream.once("close", () => {
      clearTimeout(timer);
      this.lingering.delete(stream);
    });
    stream.resume().end();
  }
}
