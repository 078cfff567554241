import { SocketState } from "../../hw/board.js";
import type { SimSocket } from "../../hw/sim/network.js";
import { takeMessages } from "../../hw/sim/slaves.js";
import { join, mbap, same, show } from "./bytes.js";
import { promise } from "./target.js";

const MAX_PDU = 253;

export interface Exchange {
  readonly unit: number;
  readonly request: Buffer;
  readonly reply: Buffer;
}

/** Whether a reply has the form that the Modbus specification gives it, whatever the device sent. */
function fits(request: Buffer, reply: Buffer): boolean {
  const fn = request[0];
  if (reply.length < 1 || reply.length > MAX_PDU) return false;
  if (reply[0] !== fn) return reply[0] === (fn | 0x80);
  if (fn >= 1 && fn <= 4 && request.length === 5) {
    const count = request.readUInt16BE(3);
    const size = fn <= 2 ? (count + 7) >> 3 : 2 * count;
    return reply[1] === size && reply.length === 2 + size;
  }
  const confirms = ((fn === 5 || fn === 6) && request.length === 5) || ((fn === 15 || fn === 16) && request.length > 6);
  return !confirms || (reply.length === 5 && same(reply.subarray(0, 3), request.subarray(0, 3)));
}

/** A Modbus/TCP client that frames each request well, and holds the gateway to one fitting reply for each. */
export class Client {
  readonly exchanges: Exchange[] = [];
  private readonly open = new Map<number, Buffer>();
  private id = 0;

  constructor(readonly socket: SimSocket) {
    socket.waker = { wake: () => takeMessages(socket, (message) => this.take(join(message))) };
  }

  get waiting(): boolean {
    return this.open.size > 0;
  }

  get closed(): boolean {
    return this.socket.state >= SocketState.Ended;
  }

  /** `message` is the unit and the PDU. */
  ask(message: Uint8Array): void {
    if (message.length < 2) return;
    const sent = join(message.subarray(0, 1 + MAX_PDU));
    const framed = mbap(++this.id, sent);
    this.open.set(this.id, sent);
    this.socket.write(framed, 0, framed.length);
  }

  private take(message: Buffer): void {
    const sent = message.length > 7 ? this.open.get(message.readUInt16BE(0)) : undefined;
    promise(sent, () => `the reply ${show(message)} answers no request`);
    this.open.delete(message.readUInt16BE(0));
    const exchange = { unit: sent[0], request: sent.subarray(1), reply: message.subarray(7) };
    const right =
      message.readUInt16BE(2) === 0 && message[6] === exchange.unit && fits(exchange.request, exchange.reply);
    promise(right, () => `the reply ${show(message)} does not fit the request ${show(sent)}`);
    this.exchanges.push(exchange);
  }
}
