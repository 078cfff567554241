import { Wait } from "../../hw/board.js";
import { copy } from "../../modules/bytes/native.js";
import { getLong, getWord, putLong, putWord } from "../../modules/bytes/words.js";
import { At, type Packet } from "../../modules/packet/packet.js";
import { RESERVED_PACKETS } from "../../modules/packet/pool.js";
import { Call, Head, Kind, LANES, PLACES, Request } from "../../modules/peers/datagram.js";
import { PeerStat } from "../../modules/registers/schema/peers.js";
import { later, SECOND, until } from "../../modules/scheduler/time.js";
import type { AskerContext } from "../serial/asker.js";
import { DRIVER_NOTES, Inbound } from "../symax/inbound.js";
import type { Channel } from "./channel.js";

/** Requests in hand at once, from all gateways, counting those whose replies are not yet acknowledged. */
const MAX_ANSWERS = 16;
/** A reply is kept this long after it was last sent, in case it was lost. */
const KEEP_FOR = SECOND;
/** Further than the numbers of two requests that are out together can lie apart. */
const NUMBER_SPREAD = 1 << 20;
const ASKER_NOTE = DRIVER_NOTES;
const TICKET_NOTE = DRIVER_NOTES + 4;

/**
 * The answering half of SY/MAX Ethernet. It acts on a request only if it bears the asker's current ticket or the next,
 * and a higher number than any before it in its lane. An Open only tells the next ticket, so a stale one does no harm.
 */
export class Answers extends Inbound {
  override readonly mayTurnBack = true;
  /** The sender of the request that is being submitted. */
  readonly socket = { peerAddress: 0 };
  /** By the asker's Ethernet drop, and then by lane. */
  private readonly tickets = new Uint16Array(PLACES);
  private readonly lasts = new Int32Array(PLACES * LANES);
  /** The requests in hand, oldest first, and their numbers. One that has its reply keeps it until its `deadline`. */
  private readonly packets: Packet[];
  private readonly numbers = new Int32Array(MAX_ANSWERS);
  private count = 0;

  constructor(
    context: AskerContext,
    private readonly channel: Channel,
    now: number,
  ) {
    super(context);
    // Filled from the start, since XS allocates each time an array grows.
    this.packets = new Array<Packet>(MAX_ANSWERS).fill(context.core.pool.all[0]);
    // The channel's session lasts while E-Peer is on, so it does not tell one of these from the one before.
    this.tickets.fill(now ^ (now >> 16));
  }

  /** Takes the Open, Request, Poll or Ack that the channel has received. `ready` says whether we may begin anything. */
  receive(length: number, ready: boolean, now: number): void {
    const { channel, tickets, lasts } = this;
    const { input } = channel;
    const stats = this.port.stats;
    const kind = input[Head.Kind];
    const asker = input[Head.Sender];
    const ticket = getWord(input, Call.Ticket);
    const number = getLong(input, Call.Number);
    const next = (tickets[asker] + 1) & 0xffff;
    if (kind === Kind.Open) return ready ? this.respond(Kind.Opened, next) : undefined;

    const index = this.indexOf(ticket, number);
    if (index >= 0) {
      const packet = this.packets[index];
      if (kind === Kind.Ack) {
        if (packet.exit) return;
        stats[PeerStat.Sent]++;
        return this.release(index);
      }
      if (kind === Kind.Request) stats[PeerStat.Repeats]++;
      if (packet.exit) return this.respond(Kind.Taken, ticket);
      stats[PeerStat.Retries]++;
      return this.sendReply(index, now);
    }
    if (kind === Kind.Poll) return this.respond(Kind.Forgotten, ticket);
    if (kind === Kind.Ack || !ready) return;

    if (ticket === next) {
      tickets[asker] = next;
      lasts.fill((number - NUMBER_SPREAD) | 0, asker * LANES, (asker + 1) * LANES);
    }
    const lane = asker * LANES + input[Call.Lane];
    const lead = ticket === tickets[asker] ? (number - lasts[lane]) | 0 : -1;
    if (lead <= 0) {
      stats[lead === 0 ? PeerStat.Repeats : PeerStat.OutOfSequence]++;
      return this.respond(lead === 0 ? Kind.Forgotten : Kind.Closed, ticket);
    }
    lasts[lane] = number;
    stats[PeerStat.Received]++;
    this.act(ticket, number, length, now);
  }

  /** Sends the replies that the router has handed back. After this, each request in hand has an exit or its reply. */
  collect(now: number): void {
    while (this.replies.first) this.sendReply(this.packets.indexOf(this.nextReply()!), now);
  }

  /** Lets go of the replies that have been kept long enough, and of all if packets are short. */
  expire(now: number): number {
    const { packets } = this;
    let wait: number = Wait.Forever;
    for (let i = this.count - 1; i >= 0; i--) {
      if (packets[i].exit) continue;
      const left = until(packets[i].deadline, now);
      if (left <= 0 || this.context.core.pool.free < RESERVED_PACKETS) this.release(i);
      else if (left < wait) wait = left;
    }
    return wait;
  }

  private act(ticket: number, number: number, length: number, now: number): void {
    const { packets, channel } = this;
    const { input } = channel;
    const { router, board } = this.context.core;
    for (let i = 0; this.count === MAX_ANSWERS && i < MAX_ANSWERS; i++) if (!packets[i].exit) this.release(i);
    const room = this.count < MAX_ANSWERS;
    const packet = room && this.take(input, Request.Route, input[Request.Drops], Request.Body, length - Request.Body);
    if (!packet) {
      this.port.stats[PeerStat.NoBuffer]++;
      return this.respond(Kind.Busy, ticket);
    }
    putLong(packet.data, ASKER_NOTE, channel.from);
    putWord(packet.data, TICKET_NOTE, ticket);
    packets[this.count] = packet;
    this.numbers[this.count++] = number;
    this.socket.peerAddress = channel.fromAddress;
    const strict = input[Request.Strict] !== 0 || packet.modbusTarget;
    if (router.submitFromPeer(packet, this, input[Request.Place], strict, now)) this.replies.push(packet);
    else this.respond(Kind.Taken, ticket);
    // A setup write may have spent a long time on the flash.
    this.collect(board.now());
  }

  private indexOf(ticket: number, number: number): number {
    const { packets } = this;
    for (let i = this.count - 1; i >= 0; i--) {
      if (this.numbers[i] !== number) continue;
      const data = packets[i].data;
      if (getLong(data, ASKER_NOTE) === this.channel.from && getWord(data, TICKET_NOTE) === ticket) return i;
    }
    return -1;
  }

  private respond(kind: Kind, ticket: number): void {
    const { channel } = this;
    channel.turnBack();
    putWord(channel.output, Call.Ticket, ticket);
    channel.send(kind, this.port.drop, Call.End);
  }

  private sendReply(index: number, now: number): void {
    const { channel } = this;
    const packet = this.packets[index];
    const { data, length } = packet;
    packet.deadline = later(now, KEEP_FOR);
    channel.address(getLong(data, ASKER_NOTE), getWord(data, TICKET_NOTE), this.numbers[index], 0);
    copy(channel.output, Call.End, data, At.Body, length);
    channel.send(Kind.Reply, this.port.drop, Call.End + length);
  }

  private release(index: number): void {
    const { packets, numbers } = this;
    this.context.core.pool.release(packets[index]);
    for (this.count--; index < this.count; index++) {
      packets[index] = packets[index + 1];
      numbers[index] = numbers[index + 1];
    }
  }
}
