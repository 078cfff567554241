/** What the targets of the TCP servers share: strangers who send anything, in any pieces, and may not read. */
import { SocketState } from "../../hw/board.js";
import type { SimSocket } from "../../hw/sim/network.js";
import { join } from "./bytes.js";
import type { Rig } from "./rig.js";
import { pick, type Action } from "./script.js";

const MAX_CONNECTIONS = 24;

export const enum Do {
  Send,
  /** Opens another connection, and carries on with that. */
  Connect,
  /** Carries on with an earlier connection. */
  Switch,
  /** With an odd byte, by a reset. */
  Close,
  /** Stops or resumes reading. */
  Stall,
  /** A count, and bytes to send so many times. */
  Repeat,
  Own,
}

class Stranger {
  received = join();
  reads = true;
  closed = false;

  constructor(readonly socket: SimSocket) {
    socket.waker = this;
    this.wake();
  }

  wake(): void {
    if (!this.reads) return;
    const bytes = join(...this.socket.received);
    if (bytes.length === 0) return;
    this.received = join(this.received, bytes);
    this.socket.skip(bytes.length);
  }

  close(reset: boolean): void {
    if (this.closed) return;
    this.closed = true;
    if (reset) this.socket.reset();
    else this.socket.close();
  }
}

export class Strangers {
  private readonly all: Stranger[] = [];
  private current: Stranger | undefined = undefined;

  constructor(
    private readonly rig: Rig,
    private readonly port: number,
  ) {}

  /** All that each connection has been sent. */
  get received(): Buffer[] {
    return this.all.map((each) => each.received);
  }

  readonly send = (bytes: Uint8Array): void => {
    const { current } = this;
    if (!current || current.closed || current.socket.state !== SocketState.Open) this.connect();
    if (bytes.length > 0) this.current?.socket.write(bytes, 0, bytes.length);
  };

  /** By `Do`. */
  get actions(): Action[] {
    return [
      this.send,
      () => this.connect(),
      (bytes) => (this.current = pick(this.all, bytes[0])),
      (bytes) => this.current?.close((bytes[0] & 1) === 1),
      () => {
        if (!this.current) return;
        this.current.reads = !this.current.reads;
        this.current.wake();
      },
      (bytes) => this.send(join(...Array<Buffer>(bytes[0] ?? 0).fill(bytes.subarray(1, 80)))),
    ];
  }

  leave(): void {
    for (const each of this.all) each.close(true);
  }

  private connect(): void {
    if (this.all.length < MAX_CONNECTIONS) this.all.push((this.current = new Stranger(this.rig.connect(this.port))));
  }
}
