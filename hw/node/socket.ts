import type net from "node:net";
import { SocketState, type Socket, type Waker } from "../board.js";
import { toNumber } from "./address.js";
import type { Pump } from "./pump.js";

export const SEND_CAPACITY = 8192;
/** With this much unread, reading stops and TCP holds the peer back. Node may have read two 64 KB blocks by then. */
const RECEIVE_LIMIT = 4096;
const NOTHING = Buffer.alloc(0);

export interface SocketOrigin {
  readonly state: SocketState;
  readonly peerAddress: number;
  readonly fromSelf: boolean;
  /** Takes the connection back once the gateway has closed it. */
  release(socket: NodeSocket): void;
}

/** One TCP connection, in either direction. */
export class NodeSocket implements Socket {
  state: SocketState;
  readonly peerAddress: number;
  readonly fromSelf: boolean;
  readonly local: Socket["local"];
  waker: Waker | undefined;
  private received: Buffer = NOTHING;
  private taken = 0;
  private backlogged = false;
  private released = false;

  constructor(
    readonly stream: net.Socket,
    private readonly pump: Pump,
    private readonly origin: SocketOrigin,
  ) {
    this.state = origin.state;
    this.peerAddress = origin.peerAddress;
    this.fromSelf = origin.fromSelf;
    const { localAddress, localPort } = stream;
    this.local = localAddress && localPort ? { address: toNumber(localAddress), port: localPort } : undefined;
    stream.on("connect", () => this.enter(SocketState.Open));
    stream.on("data", (chunk) => this.receive(chunk));
    stream.on("end", () => this.enter(SocketState.Ended));
    stream.on("error", () => this.enter(SocketState.Closed));
    stream.on("close", () => this.enter(SocketState.Closed));
  }

  peek(into: Uint8Array, at: number, max: number): number {
    const count = Math.min(max, this.unread);
    return count === 0 ? 0 : this.received.copy(into, at, this.taken, this.taken + count);
  }

  skip(count: number): void {
    this.taken += Math.min(count, this.unread);
    if (this.unread < RECEIVE_LIMIT && this.stream.isPaused()) this.stream.resume();
  }

  unsent(): number {
    return this.state === SocketState.Closed ? 0 : this.stream.writableLength;
  }

  write(from: Uint8Array, at: number, length: number): void {
    if (this.state === SocketState.Closed) return;
    if (this.unsent() + length > SEND_CAPACITY) throw new RangeError("write beyond the socket's send capacity");
    this.stream.write(Buffer.from(from.subarray(at, at + length)), this.onWritten);
    if (this.stream.writableLength > 0) this.backlogged = true;
  }

  close(): void {
    if (this.released) return;
    this.released = true;
    this.state = SocketState.Closed;
    this.waker = undefined;
    this.received = NOTHING;
    this.taken = 0;
    this.origin.release(this);
  }

  private get unread(): number {
    return this.received.length - this.taken;
  }

  private receive(chunk: Buffer): void {
    if (this.released) return;
    this.received = this.unread === 0 ? chunk : Buffer.concat([this.received.subarray(this.taken), chunk]);
    this.taken = 0;
    if (this.unread >= RECEIVE_LIMIT) this.stream.pause();
    this.pump.wake(this.waker);
  }

  private enter(state: SocketState): void {
    if (this.state === SocketState.Closed) return;
    this.state = state;
    this.pump.wake(this.waker);
  }

  /** Most writes go to the kernel at once. The gateway never saw those as unsent, so they need no turn. */
  private readonly onWritten = (): void => {
    if (!this.backlogged) return;
    this.backlogged = this.stream.writableLength > 0;
    this.pump.wake(this.waker);
  };
}
