import { copy } from "../../modules/bytes/native.js";
import { SocketState, type Listener, type Socket, type Waker } from "../board.js";
import type { SimDatagrams } from "./datagrams.js";
import type { Alarm, SimWorld } from "./world.js";

/** Each socket buffers this much in each direction, as a W5500's does. */
export const SOCKET_BUFFER = 2048;

/** One end of a simulated TCP connection. Each write arrives whole, as soon as the peer has room for it. */
export class SimSocket implements Socket {
  state = SocketState.Connecting;
  waker: Waker | undefined = undefined;
  peer: SimSocket | undefined = undefined;
  /** Nothing arrives or leaves any more, as when a cable is pulled. */
  cutOff = false;
  /** Segments that have arrived and have not been skipped, oldest first. */
  readonly received: Uint8Array[] = [];
  private receivedBytes = 0;
  private readonly outgoing: Uint8Array[] = [];
  private outgoingBytes = 0;
  private closed = false;
  private readonly delivery: Alarm;

  constructor(
    private readonly host: SimHost,
    readonly peerAddress: number,
    private readonly localPort = 0,
  ) {
    this.delivery = host.network.world.alarm(() => this.deliver());
    host.sockets.push(this);
  }

  get local(): Socket["local"] {
    return { address: this.host.address, port: this.localPort };
  }

  get fromSelf(): boolean {
    return this.peer?.host === this.host;
  }

  peek(into: Uint8Array, at: number, max: number): number {
    let done = 0;
    for (let i = 0; i < this.received.length && done < max; i++) {
      const length = Math.min(this.received[i].length, max - done);
      copy(into, at + done, this.received[i], 0, length);
      done += length;
    }
    return done;
  }

  skip(count: number): void {
    const received = this.received;
    this.receivedBytes -= count;
    while (count > 0 && count >= received[0].length) count -= received.shift()?.length ?? 0;
    if (count > 0) received[0] = received[0].subarray(count);
    if (this.peer?.outgoingBytes) this.peer.schedule();
  }

  unsent(): number {
    return this.outgoingBytes;
  }

  write(from: Uint8Array, at: number, length: number): void {
    if (this.closed || this.state === SocketState.Closed) return;
    if (this.outgoingBytes + length > this.host.sendLimit) throw new Error("write past the socket's capacity");
    const segment = new Uint8Array(length);
    copy(segment, 0, from, at, length);
    this.outgoing.push(segment);
    this.outgoingBytes += length;
    this.schedule();
  }

  /** The peer sees the end after the data, and may go on sending. */
  close(): void {
    if (this.closed) throw new Error("socket closed twice");
    this.closed = true;
    this.waker = undefined;
    this.host.sockets.splice(this.host.sockets.indexOf(this), 1);
    this.schedule();
  }

  reset(): void {
    this.state = SocketState.Closed;
    this.close();
  }

  /** Ends the connection at this end only. The peer is not told. */
  lose(): void {
    this.cutOff = true;
    this.become(SocketState.Closed);
  }

  /** For the network. */
  become(state: SocketState): void {
    if (this.closed || this.state === SocketState.Closed || this.state === state) return;
    this.state = state;
    this.wake();
  }

  private schedule(): void {
    if (!this.delivery.armed) this.delivery.set(this.host.network.latency);
  }

  private deliver(): void {
    const { peer, outgoing } = this;
    if (!peer || this.cutOff || peer.cutOff) return;
    if (this.state === SocketState.Closed) return peer.become(SocketState.Closed);
    const before = this.outgoingBytes;
    while (outgoing.length > 0 && (peer.receivedBytes < SOCKET_BUFFER || this.closed)) {
      const segment = outgoing.shift() as Uint8Array;
      peer.received.push(segment);
      peer.receivedBytes += segment.length;
      this.outgoingBytes -= segment.length;
    }
    if (this.closed) peer.become(SocketState.Ended);
    if (this.outgoingBytes === before) return;
    peer.wake();
    this.wake();
  }

  private wake(): void {
    this.waker?.wake();
    this.host.onEvent?.();
  }
}

class SimListener implements Listener {
  readonly waiting: SimSocket[] = [];

  constructor(
    private readonly host: SimHost,
    readonly port: number,
    readonly waker: Waker,
  ) {}

  accept(): SimSocket | undefined {
    return this.waiting.shift();
  }

  close(): void {
    this.host.listeners.splice(this.host.listeners.indexOf(this), 1);
    for (const socket of this.waiting.splice(0)) socket.reset();
  }
}

/** A machine on the simulated network. */
export class SimHost {
  /** Those that have not been closed. */
  readonly sockets: SimSocket[] = [];
  readonly listeners: SimListener[] = [];
  readonly datagramSockets: SimDatagrams[] = [];
  /** Without its cable a host makes and takes no connections, and its datagrams are lost. */
  linked = true;
  /** A board sets this, so that writing more than it promised to hold is an error. */
  sendLimit = Infinity;

  /** `onEvent` is called after each wake, so that a board can run its loop. */
  constructor(
    readonly network: SimNetwork,
    public address: number,
    readonly onEvent?: () => void,
  ) {
    network.hosts.push(this);
  }

  listen(port: number, waker: Waker): SimListener {
    const listener = new SimListener(this, port, waker);
    this.listeners.push(listener);
    return listener;
  }

  /** A host that is not listening refuses. An address that no host has stays silent. */
  connect(address: number, port: number, waker?: Waker): SimSocket {
    const socket = new SimSocket(this, address);
    socket.waker = waker;
    this.network.world.after(this.network.latency, () => {
      const host = this.network.hosts.find((each) => each.address === address);
      if (!host?.linked || !this.linked || this.address === 0 || !this.sockets.includes(socket)) return;
      const listener = host.listeners.find((each) => each.port === port);
      if (!listener) return socket.become(SocketState.Closed);
      const accepted = new SimSocket(host, this.address, port);
      accepted.state = SocketState.Open;
      accepted.peer = socket;
      socket.peer = accepted;
      listener.waiting.push(accepted);
      listener.waker.wake();
      host.onEvent?.();
      socket.become(SocketState.Open);
    });
    return socket;
  }

  /** Leaves the network without a word to its peers, as at a power cut. */
  vanish(): void {
    for (const socket of this.sockets) socket.cutOff = true;
    this.network.hosts.splice(this.network.hosts.indexOf(this), 1);
  }
}

export class SimNetwork {
  readonly hosts: SimHost[] = [];
  /** One way, in microseconds. */
  latency = 100;

  constructor(readonly world: SimWorld) {}
}
