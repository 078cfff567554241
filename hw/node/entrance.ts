import { once } from "node:events";
import net from "node:net";
import type { Listener, Socket, Waker } from "../board.js";
import { BoardError, codeOf, messageOf } from "./errors.js";
import type { Pump } from "./pump.js";
import type { NodeSocket } from "./socket.js";

/** Connections that the gateway has not accepted yet. One more is dropped. */
const MAX_WAITING = 64;

export interface Endpoint {
  /** IPv4, dotted. */
  readonly address: string;
  readonly port: number;
}

export function explainBindFailure(error: unknown, { address, port }: Endpoint, flag: string): string {
  switch (codeOf(error)) {
    case "EADDRINUSE":
      return `port ${port} on ${address} is in use; stop the program that has it, or choose another with ${flag}`;
    case "EACCES":
      return `this user may not listen on port ${port}; choose one above 1023 with ${flag}`;
    case "EADDRNOTAVAIL":
      return `${address} is not an address of this computer; give --bind one that is, or 0.0.0.0 for all`;
    default:
      return `cannot listen on ${address}:${port}: ${messageOf(error)}`;
  }
}

/** The host's listening socket for one service, and the connections that came through it. */
export class Entrance {
  private readonly server = net.createServer({ allowHalfOpen: true, noDelay: true }, (stream) => this.admit(stream));
  private listening: { readonly waker: Waker } | undefined;
  private readonly waiting: NodeSocket[] = [];
  private readonly accepted = new Set<NodeSocket>();

  constructor(
    private readonly pump: Pump,
    private readonly limit: number,
    private readonly wrap: (stream: net.Socket, peer: string) => NodeSocket,
  ) {}

  /** 0 until it is bound. */
  get port(): number {
    return (this.server.address() as net.AddressInfo | null)?.port ?? 0;
  }

  get bound(): boolean {
    return this.server.listening;
  }

  /** `flag` is the option that chose the port. Returns the real port. */
  async bind(endpoint: Endpoint, flag: string, log: (message: string) => void): Promise<number> {
    try {
      await once(this.server.listen(endpoint.port, endpoint.address), "listening");
    } catch (error) {
      throw new BoardError(explainBindFailure(error, endpoint, flag));
    }
    this.server.on("error", (error) => log(`warning: cannot accept a connection: ${error.message}`));
    return (this.server.address() as net.AddressInfo).port;
  }

  listen(waker: Waker): Listener {
    const listening = (this.listening = { waker });
    return {
      accept: () => (this.listening === listening ? this.accept() : undefined),
      close: () => {
        if (this.listening !== listening) return;
        this.listening = undefined;
        for (const socket of this.waiting.splice(0)) socket.close();
      },
    };
  }

  release(socket: NodeSocket): void {
    if (this.accepted.delete(socket) && this.waiting.length > 0) this.pump.wake(this.listening?.waker);
  }

  close(): void {
    this.listening = undefined;
    this.server.close();
    for (const socket of [...this.waiting.splice(0), ...this.accepted]) socket.close();
  }

  private admit(stream: net.Socket): void {
    // A connection that was reset while it waited in the kernel has no peer.
    const peer = stream.remoteAddress;
    if (!this.listening || peer === undefined || this.waiting.length === MAX_WAITING) {
      stream.destroy();
      return;
    }
    this.waiting.push(this.wrap(stream, peer));
    this.pump.wake(this.listening.waker);
  }

  private accept(): Socket | undefined {
    const socket = this.accepted.size > this.limit ? undefined : this.waiting.shift();
    if (socket) this.accepted.add(socket);
    return socket;
  }
}
