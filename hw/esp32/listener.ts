import type SdkListener from "embedded:io/socket/listener";
import type { Listener, Socket, Waker } from "../board.js";
import { Esp32Socket, type SocketHost } from "./socket.js";

export class Esp32Listener implements Listener {
  private readonly waiting: Socket[] = [];
  private readonly listener: SdkListener;

  constructor(
    private readonly host: SocketHost,
    port: number,
    /** How many connections may wait. One more is closed. */
    private readonly backlog: number,
    private readonly waker: Waker,
  ) {
    this.listener = new host.sdk.Listener({ port, onReadable: () => this.takeAll() });
  }

  accept(): Socket | undefined {
    return this.waiting.shift();
  }

  close(): void {
    this.listener.close();
    for (let socket; (socket = this.waiting.shift());) socket.close();
  }

  /** The SDK does not notice the reset of a connection that waits in its own queue, so none is left there. */
  private takeAll(): void {
    for (let tcp; (tcp = this.listener.read());) {
      const socket = Esp32Socket.adopt(this.host, tcp);
      if (this.waiting.length === this.backlog) socket?.close();
      else if (socket) this.waiting.push(socket);
    }
    this.host.pump.wake(this.waker);
  }
}
