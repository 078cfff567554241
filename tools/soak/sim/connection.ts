import { SocketState, type Waker } from "../../../hw/board.js";
import type { SimHost, SimSocket } from "../../../hw/sim/network.js";
import type { Context } from "./context.js";

const MODBUS_PORT = 502;
const RETRY = 200_000;
/** The header's length, and so where the PDU starts. */
export const PDU = 7;
export const GATEWAY_UNIT = 255;
/** Longer than a full queue of requests takes to time out, one after the other, over the slowest route. */
export const PATIENCE = 120e6;

/** A Modbus/TCP client's connection to a gateway. It connects again whenever it has to. */
export abstract class Connection implements Waker {
  protected socket: SimSocket | undefined = undefined;
  protected ready = false;
  /** The PDU of the next request is put here, from `PDU` on. */
  protected readonly out = new Uint8Array(260);
  private readonly input = new Uint8Array(4096);

  constructor(
    protected readonly context: Context,
    readonly name: string,
    private readonly host: SimHost,
    private readonly address: number,
  ) {}

  protected abstract opened(): void;
  /** A whole message, whose PDU is `length` bytes from `at`. */
  protected abstract received(id: number, unit: number, bytes: Uint8Array, at: number, length: number): void;
  /** `why` is given if the gateway had no right to end the connection with requests open. */
  protected abstract closed(why: string | undefined): void;

  connect(): void {
    this.socket ??= this.host.connect(this.address, MODBUS_PORT, this);
  }

  disconnect(abruptly: boolean, why?: string): void {
    if (abruptly) this.socket?.reset();
    else this.socket?.close();
    this.socket = undefined;
    this.ready = false;
    this.closed(why);
  }

  wake(): void {
    const { socket, input } = this;
    if (!socket) return;
    if (!this.ready && socket.state === SocketState.Open) {
      this.ready = true;
      this.opened();
    }
    if (socket.received.length > 0) {
      const have = socket.peek(input, 0, input.length);
      let at = 0;
      for (let end; at + PDU <= have && (end = at + 6 + ((input[at + 4] << 8) | input[at + 5])) <= have; at = end) {
        this.received((input[at] << 8) | input[at + 1], input[at + 6], input, at + PDU, end - at - PDU);
      }
      socket.skip(at);
    }
    if (socket.state === SocketState.Open) return;
    this.disconnect(true, "before the gateway closed the connection");
    this.context.world.after(
      RETRY,
      () => this.host.network.hosts.some((h) => h.address === this.address) && this.connect(),
    );
  }

  /** Starts the PDU with a function and two words. */
  protected begin(fn: number, first: number, second: number): void {
    const { out } = this;
    out[PDU] = fn;
    out[PDU + 1] = first >> 8;
    out[PDU + 2] = first;
    out[PDU + 3] = second >> 8;
    out[PDU + 4] = second;
  }

  protected send(id: number, unit: number, length: number): void {
    const { out } = this;
    out[0] = id >> 8;
    out[1] = id;
    out[5] = length + 1;
    out[6] = unit;
    this.socket?.write(out, 0, PDU + length);
  }
}
