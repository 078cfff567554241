import { BROADCAST_ADDRESS, Wait, type DatagramSocket, type IpAddress, type LeaseClient } from "../../hw/board.js";
import type { Network, Waker } from "../../hw/board.js";
import { crc32 } from "../../modules/bytes/native.js";
import { CLIENT_PORT, decodeReply, encodeRequest, Kind, MAX_MESSAGE, SERVER_PORT } from "../../modules/dhcp/message.js";
import type { Reply } from "../../modules/dhcp/message.js";
import { isHostAddress, withMask } from "../../modules/ip/address.js";
import { Task, type Scheduler } from "../../modules/scheduler/scheduler.js";
import { Stopwatch } from "../../modules/scheduler/stopwatch.js";
import { later, MILLISECOND, SECOND, until } from "../../modules/scheduler/time.js";

const POLL = 250 * MILLISECOND;
/** The wait doubles from 2 s to 64 s. RFC 2131 starts at 4 s, which would leave three tries in the first 18 s. */
const FIRST_WAIT = 2 * SECOND;
const MAX_DOUBLINGS = 5;
const REQUEST_TRIES = 3;
/** A server that gives less would have the client renew without pause. */
const SHORTEST_LEASE = 4;
const DATAGRAMS_PER_RUN = 4;
/** How long a shared socket is kept for an answer. A server that first pings the address takes up to 3 s. */
const LONGEST_HOLD = 4 * SECOND;
/** The sharer has the socket at least this long before each repeat, which is enough for one of its askers' queries. */
const SHARERS_TURN = 750 * MILLISECOND;

/** The other user of the board's one plain UDP socket. It is woken when the socket is free. */
export interface Sharer extends Waker {
  readonly wantsSocket: boolean;
  closeSocket(): void;
}

/** RFC 2131, figure 5. The states from `Bound` on have a lease. */
const enum State {
  Stopped,
  Selecting,
  Requesting,
  Bound,
  /** The cable has come back, perhaps on another network. */
  Confirming,
  Renewing,
  Rebinding,
}

/** The DHCP and BOOTP client. Its socket is open only during an exchange, and is shared between the tries. */
export class DhcpClient extends Task implements LeaseClient {
  lease: IpAddress | undefined = undefined;
  sharer: Sharer | undefined = undefined;
  private state = State.Stopped;
  private dhcp = false;
  private bootp = false;
  private owner: Waker | undefined = undefined;
  private socket: DatagramSocket | undefined = undefined;
  private readonly buffer = new Uint8Array(MAX_MESSAGE);
  private linked = false;
  private id = 0;
  private tries = 0;
  private sendAt = 0;
  private sentAt = 0;
  /** The offer or the lease in hand, and the server that made it. */
  private address = 0;
  private server = 0;
  /** Seconds on `leaseAge`. */
  private renewAt = 0;
  private rebindAt = 0;
  private expireAt = 0;
  private readonly leaseAge = new Stopwatch(0);
  private readonly exchangeAge = new Stopwatch(0);

  constructor(
    scheduler: Scheduler,
    private readonly network: Network,
  ) {
    super(scheduler);
  }

  get name(): string {
    return "the DHCP client";
  }

  get hasSocket(): boolean {
    return this.socket !== undefined;
  }

  start(dhcp: boolean, bootp: boolean, waker: Waker): void {
    this.stop();
    this.dhcp = dhcp;
    this.bootp = bootp;
    this.owner = waker;
    this.state = State.Selecting;
    // The first run then begins the exchange, as it would when the cable is plugged in.
    this.linked = false;
    this.wake();
  }

  stop(): void {
    this.state = State.Stopped;
    this.lease = undefined;
    this.closeSocket();
  }

  run(now: number): number {
    if (this.state === State.Stopped) return Wait.Forever;
    const linked = this.network.interface?.linkUp() ?? true;
    if (linked && !this.linked) {
      if (!this.lease) this.enter(State.Selecting, now);
      else if (this.server !== 0) this.enter(State.Confirming, now);
    }
    this.linked = linked;
    const drained = this.receive(now);
    if (this.lease) this.followLease(now);
    const waited = until(now, this.sentAt) >= LONGEST_HOLD || until(this.sendAt, now) <= SHARERS_TURN;
    if (waited && drained && until(this.sendAt, now) > 0 && this.sharer?.wantsSocket) this.closeSocket();
    if (this.state === State.Bound || !linked) return POLL;
    if (until(this.sendAt, now) <= 0) this.transmit(now);
    return drained ? POLL : 0;
  }

  recover(now: number): void {
    this.closeSocket();
    if (this.state !== State.Stopped) this.enter(this.lease ? State.Bound : State.Selecting, now);
  }

  /** Begins an exchange. Boxes that power up together differ in their ids, and so in their waits. */
  private enter(state: State, now: number): void {
    this.state = state;
    this.tries = 0;
    this.sendAt = now;
    if (state === State.Bound) return this.closeSocket();
    if (state === State.Requesting) return;
    this.id = crc32(this.network.mac, 0, 6, this.id ^ now);
    this.exchangeAge.restart(now);
  }

  private followLease(now: number): void {
    const age = this.leaseAge.seconds(now);
    if (age >= this.expireAt) this.startOver(now);
    else if (age >= this.rebindAt && this.state < State.Rebinding) this.enter(State.Rebinding, now);
    else if (age >= this.renewAt && this.state === State.Bound) this.enter(State.Renewing, now);
  }

  /** The pause keeps a server that offers and then refuses from driving a storm. */
  private startOver(now: number): void {
    this.enter(State.Selecting, now);
    this.sendAt = later(now, FIRST_WAIT);
    this.closeSocket();
    if (!this.lease) return;
    this.lease = undefined;
    this.owner?.wake();
  }

  private transmit(now: number): void {
    const { state, buffer, id } = this;
    if (this.tries === REQUEST_TRIES) {
      if (state === State.Requesting) return this.startOver(now);
      // With no word from a server, the rest of the lease may be used (RFC 2131, 3.2).
      if (state === State.Confirming) return this.enter(State.Bound, now);
    }
    const length = encodeRequest(buffer, this.network.mac, {
      kind: state !== State.Selecting ? Kind.Request : this.dhcp ? Kind.Discover : Kind.Bootp,
      id,
      seconds: this.exchangeAge.seconds(now),
      current: state >= State.Renewing ? this.address : 0,
      requested: state === State.Requesting || state === State.Confirming ? this.address : 0,
      server: state === State.Requesting ? this.server : 0,
    });
    this.sharer?.closeSocket();
    this.socket ??= this.network.openDatagrams(CLIENT_PORT, 0, this);
    this.socket.send(state === State.Renewing ? this.server : BROADCAST_ADDRESS, SERVER_PORT, buffer, 0, length);
    this.sentAt = now;
    this.sendAt = later(now, FIRST_WAIT * (1 << this.tries) + (id & 0x7ffff));
    if (this.tries < MAX_DOUBLINGS) this.tries++;
  }

  /** Returns false if more may be waiting. */
  private receive(now: number): boolean {
    for (let i = 0; i < DATAGRAMS_PER_RUN; i++) {
      const socket = this.socket;
      const length = socket ? socket.receive(this.buffer, 0, MAX_MESSAGE) : -1;
      if (length < 0) return true;
      const reply = decodeReply(this.buffer, length, this.network.mac, this.id);
      if (reply) this.take(reply, now);
    }
    return false;
  }

  private take(reply: Reply, now: number): void {
    const { kind, address, server } = reply;
    if (this.state === State.Selecting) {
      if (!isHostAddress(address)) return;
      // A BOOTP server answers a DHCP message too, as it passes over the options (RFC 1534, section 3).
      if (kind === Kind.Bootp && this.bootp) return this.bind(reply, Infinity, 0, now);
      if (kind !== Kind.Offer || !this.dhcp || server === 0) return;
      this.address = address;
      this.server = server;
      return this.enter(State.Requesting, now);
    }
    if (this.state === State.Requesting && server !== 0 && server !== this.server) return;
    if (kind === Kind.Nak) this.startOver(now);
    else if (kind === Kind.Ack && address === this.address && reply.lease > 0) {
      this.bind(reply, Math.max(reply.lease, SHORTEST_LEASE), server || this.server, now);
    }
  }

  private bind(reply: Reply, seconds: number, server: number, now: number): void {
    const { renewal, rebinding } = reply;
    const before = this.lease;
    this.address = reply.address;
    this.server = server;
    this.expireAt = seconds;
    this.rebindAt = rebinding > 0 && rebinding < seconds ? rebinding : 0.875 * seconds;
    this.renewAt = renewal > 0 && renewal < this.rebindAt ? renewal : Math.min(seconds / 2, this.rebindAt);
    // The server's count began no earlier than our last message.
    this.leaseAge.restart(this.sentAt);
    // Some servers leave out of a renewal what has not changed.
    this.lease = withMask(reply.address, reply.mask || (before?.mask ?? 0), reply.router || (before?.gateway ?? 0));
    this.enter(State.Bound, now);
    this.owner?.wake();
  }

  private closeSocket(): void {
    if (!this.socket) return;
    this.socket.close();
    this.socket = undefined;
    this.sharer?.wake();
  }
}
