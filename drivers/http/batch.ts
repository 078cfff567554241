import { SocketState, Wait, type Socket, type Waker } from "../../hw/board.js";
import { copy } from "../../modules/bytes/native.js";
import { writesRoute } from "../../modules/http/messages.js";
import { MAX_PIECE, type ResponseWriter } from "../../modules/http/response.js";
import { MBAP_HEADER, MBAP_UNIT, messageLength } from "../../modules/modbus/mbap.js";
import { GATEWAY_UNIT } from "../../modules/modbus/pdu.js";
import { Fault } from "../../modules/packet/fault.js";
import { At, type Packet } from "../../modules/packet/packet.js";
import { MILLISECOND } from "../../modules/scheduler/time.js";
import type { Core } from "../core.js";
import type { EthernetPort } from "../ethernet/port.js";
import { Session } from "../ethernet/session.js";

/** Past the slots of Modbus/TCP connections. */
const FIRST_SLOT = 64;

/**
 * The messages of one `POST /modbus`. Each is sent on when the one before has been answered and the socket has room for
 * its reply, so a client that does not read holds no packet.
 */
export class Batch extends Session {
  ended = false;
  /** Where the message that is next, or is being answered, starts. */
  at = 0;
  /** When the last reply was written. */
  sentAt = 0;
  /** What follows a refused route would reach the wrong device. */
  private lost = false;

  /** Without a `writer` the replies go out bare, and not in chunks. */
  constructor(
    socket: Socket,
    port: EthernetPort,
    core: Core,
    place: number,
    private readonly body: Uint8Array,
    private readonly writer: ResponseWriter | undefined,
    private readonly owner: Waker,
  ) {
    super(socket, port, core, port.server, FIRST_SLOT + place);
    socket.waker = this;
    this.wake();
  }

  get name(): string {
    return "a request of the web console";
  }

  run(now: number): number {
    if (this.ended) return Wait.Forever;
    const { socket, core, body, at } = this;
    if (socket.state === SocketState.Closed) return this.end();
    const length = messageLength(body, at, body.length - at);
    const reply = this.replies.shift();
    if (reply) return this.send(reply, length, now);
    if (this.pending > 0 || socket.unsent() + MAX_PIECE > core.board.network.sendCapacity) return Wait.Forever;

    const packet = core.pool.take(this);
    if (!packet) return MILLISECOND;
    copy(packet.data, At.Header, body, at, length);
    if (this.lost) packet.refuse(Fault.NoPath);
    return this.lost || this.submit(packet, length, now) ? this.send(packet, length, now) : Wait.Forever;
  }

  recover(): void {
    this.end();
  }

  /** Hands the socket back. */
  end(): Wait {
    if (!this.ended) {
      this.ended = true;
      this.abandon();
      this.socket.waker = this.owner;
      this.owner.wake();
    }
    return Wait.Forever;
  }

  private send(packet: Packet, requestLength: number, now: number): number {
    const { data } = packet;
    const { body, writer, socket } = this;
    const length = MBAP_HEADER + packet.length;
    const mayBeOwn = body[this.at + MBAP_UNIT] === GATEWAY_UNIT || this.route[1] === 0;
    if (data[At.Body] >= 0x80 && mayBeOwn && writesRoute(body, this.at)) this.lost = true;
    const final = this.at + requestLength === body.length;
    data[At.Header + 5] = packet.length + 1;
    if (writer) socket.write(writer.bytes, 0, writer.chunk(data, At.Header, length, final));
    else socket.write(data, At.Header, length);
    this.core.pool.release(packet);
    this.at += requestLength;
    this.sentAt = now;
    return final ? this.end() : 0;
  }
}
