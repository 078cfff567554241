import { SocketState, type Socket, type Waker } from "../../hw/board.js";
import { copy } from "../../modules/bytes/native.js";
import { getWord } from "../../modules/bytes/words.js";
import { acknowledgesSetup, BridgeUnit, putSetup } from "../../modules/mbplus/route.js";
import { SETUP_LENGTH, SETUP_REPLY_LENGTH } from "../../modules/mbplus/route.js";
import { MALFORMED, MAX_MESSAGE, MBAP_HEADER, MBAP_UNIT, messageLength, putHeader } from "../../modules/modbus/mbap.js";
import { answers, expectedReplyLength, Fn } from "../../modules/modbus/pdu.js";
import { Fault } from "../../modules/packet/fault.js";
import { At, type Packet } from "../../modules/packet/packet.js";
import { BridgeStat, Stat } from "../../modules/registers/schema/statistics.js";
import type { Port } from "../../modules/router/port.js";
import { later, SECOND, until } from "../../modules/scheduler/time.js";
import type { Core } from "../core.js";
import type { BridgeSettings } from "./settings.js";

export const enum LinkState {
  Connecting,
  /** The route has been sent, and is not yet acknowledged. */
  Routing,
  /** The only state in which a request may be sent. */
  Ready,
  Asking,
  // In the rest, the link is to be closed.
  /** The bridge answered the route with an exception. */
  Refused,
  Ended,
}

/** What the links of one client share. */
export interface LinkOwner extends Waker {
  readonly core: Core;
  readonly port: Port;
  readonly current: BridgeSettings;
  /** For one message. */
  readonly buffer: Uint8Array;
}

const PATH_UNAVAILABLE = 0x0a;
/** Less than a request to a Modbus/TCP server waits, since a bridge that is off may hold the only connection so long. */
const CONNECT_LIMIT = 3 * SECOND;

/**
 * One connection to the bridge, with one route and at most one message out.
 *
 * Anything unexpected ends it: a timeout, or a message that does not fit. What the bridge holds for the connection is
 * then in doubt, and a new one starts by setting its route.
 */
export class BridgeLink {
  state = LinkState.Connecting;
  /** The route, as `ModbusPlusPort.admit` notes it in a packet's `host` and `device`. */
  private head: number;
  private last: number;
  /** Whether it has been `Ready`, and whether it has carried a request. */
  accepted = false;
  used = false;
  /** Of the connection, of a reply, or of the time that it may stay idle. */
  deadline: number;
  packet: Packet | undefined = undefined;
  private id = 0;
  readonly socket: Socket;

  constructor(
    private readonly owner: LinkOwner,
    first: Packet,
    now: number,
  ) {
    const { address, tcpPort, timeout } = owner.current;
    this.head = first.host;
    this.last = first.device;
    this.deadline = later(now, Math.min(timeout, CONNECT_LIMIT));
    this.socket = owner.core.board.network.connect(address, tcpPort, owner);
  }

  isFor(packet: Packet): boolean {
    return packet.host === this.head && packet.device === this.last;
  }

  /** Gives a `Ready` link the route of another packet. */
  reroute(packet: Packet, now: number): void {
    this.head = packet.host;
    this.last = packet.device;
    this.setRoute(now);
  }

  /** For a `Ready` link that `isFor` the packet. */
  send(packet: Packet, now: number): void {
    const { buffer, core, port } = this.owner;
    const { data, length } = core.forms.asModbus(packet);
    copy(buffer, MBAP_HEADER, data, At.Body, length);
    packet.attempts = 1;
    this.packet = packet;
    this.used = true;
    port.stats[BridgeStat.Attempts]++;
    this.write(LinkState.Asking, packet.tag, length, now);
  }

  /** Takes what has come, and ends what is overdue. */
  service(now: number): void {
    const { socket } = this;
    const { buffer, port } = this.owner;
    const socketState = socket.state;
    if (socketState !== SocketState.Connecting) {
      const have = socket.peek(buffer, 0, MAX_MESSAGE);
      const length = messageLength(buffer, 0, have);
      if (length <= have) {
        // One message is out at most, so more than one in return means that the two ends are out of step.
        const fits = length !== MALFORMED && length === have && this.take(length - MBAP_HEADER, now);
        if (fits) socket.skip(length);
        else port.stats[Stat.StrayReplies]++;
        if (!fits) this.state = LinkState.Ended;
      }
      if (socketState === SocketState.Open) {
        if (this.state === LinkState.Connecting) this.setRoute(now);
      } else if (this.state !== LinkState.Refused) {
        this.state = LinkState.Ended;
      }
    }
    if (this.state >= LinkState.Refused || until(this.deadline, now) > 0) return;
    if (this.packet) port.stats[Stat.Timeouts]++;
    this.state = LinkState.Ended;
  }

  /** A request that is out fails, and is never sent again: the node may have acted on it. */
  close(): void {
    const { core, port } = this.owner;
    this.socket.close();
    if (!this.packet) return;
    port.stats[BridgeStat.Failed]++;
    core.router.fail(this.packet, Fault.NoAnswer);
  }

  private setRoute(now: number): void {
    const { buffer, current, port } = this.owner;
    if (current.fixed) return this.rest(now);
    putSetup(buffer, MBAP_HEADER, this.head, this.last);
    port.stats[BridgeStat.RoutesSet]++;
    this.write(LinkState.Routing, BridgeUnit.Setup, SETUP_LENGTH, now);
  }

  private write(state: LinkState, unit: number, length: number, now: number): void {
    const { buffer, current } = this.owner;
    this.id = (this.id + 1) & 0xffff;
    this.state = state;
    this.deadline = later(now, current.timeout);
    putHeader(buffer, 0, this.id, unit, length);
    this.socket.write(buffer, 0, MBAP_HEADER + length);
  }

  private rest(now: number): void {
    this.state = LinkState.Ready;
    this.accepted = true;
    this.deadline = later(now, this.owner.current.idleTimeout);
  }

  /** Returns whether the message in the buffer answers the one that is out. */
  private take(length: number, now: number): boolean {
    const { buffer, port } = this.owner;
    port.stats[BridgeStat.Received]++;
    if (getWord(buffer, 0) !== this.id) return false;
    if (this.packet) return this.takeReply(this.packet, length, now);
    if (this.state !== LinkState.Routing || buffer[MBAP_UNIT] !== BridgeUnit.Setup) return false;
    if (length === SETUP_REPLY_LENGTH && acknowledgesSetup(buffer, MBAP_HEADER)) this.rest(now);
    else if (buffer[MBAP_HEADER] === (Fn.WriteRegisters | Fn.Exception)) this.state = LinkState.Refused;
    else return false;
    return true;
  }

  private takeReply(packet: Packet, length: number, now: number): boolean {
    const { buffer, core, port, current } = this.owner;
    const request = core.forms.asModbus(packet);
    const expected = expectedReplyLength(request.data, At.Body, request.length);
    if (buffer[MBAP_UNIT] !== packet.tag) return false;
    if (!answers(request.data, At.Body, expected, buffer, MBAP_HEADER, length)) return false;
    const micros = current.timeout - until(this.deadline, now);
    this.packet = undefined;
    this.rest(now);
    port.stats[BridgeStat.Answered]++;
    if (buffer[MBAP_HEADER] >= Fn.Exception && buffer[MBAP_HEADER + 1] === PATH_UNAVAILABLE) {
      // The bridge may have lost the route, as when its routers restart. No route starts with node 0.
      this.head = 0;
      port.stats[BridgeStat.Unroutable]++;
    }
    if (core.forms.takeModbusReply(packet, buffer, MBAP_HEADER, length)) {
      core.router.reply(packet, micros);
    } else {
      packet.deadline = later(now, current.timeout);
      port.requests.push(packet);
    }
    return true;
  }
}
