import { Wait } from "../../hw/board.js";
import { crc32 } from "../../modules/bytes/native.js";
import { Fault } from "../../modules/packet/fault.js";
import { At, Form, type Packet } from "../../modules/packet/packet.js";
import { reverseRoute, wireRouteAt } from "../../modules/packet/route.js";
import { MAX_DROPS } from "../../modules/registers/schema/legal.js";
import { SerialStat, Stat } from "../../modules/registers/schema/statistics.js";
import { later, until } from "../../modules/scheduler/time.js";
import { echoedAddress, ERROR_LENGTH, signatureOf } from "../../modules/symax/expectation.js";
import { Op } from "../../modules/symax/message.js";
import type { SymaxPeer } from "../../modules/translate/forms.js";
import type { SerialContext } from "../serial/driver.js";
import { Awaited, UNCLEAR } from "./awaited.js";
import { Outcome, type Link } from "./link.js";

/** Requests and late replies that can be awaited at once. Further requests wait their turn. */
const MAX_AWAITED = 48;

/**
 * Sends a port's requests over a SY/MAX link, several at a time, and finds the request that each reply answers.
 *
 * A reply shows only its route and its transaction number, and translation fixes that number. So two requests whose
 * replies could be confused are never out together, and one that fails keeps its place for one more timeout.
 */
export class Outbound {
  peer: SymaxPeer = { gateway: false, spe4: false };
  /** From the acknowledgement to the reply. */
  timeout = 0;
  /** Requests that are out and have not failed. */
  live = 0;
  /** Oldest first. */
  private readonly awaited: Awaited[] = [];
  private readonly spare: Awaited[] = [];
  /** The one whose frame the link has. Its timeout has not begun. */
  private sending: Awaited | undefined = undefined;
  private readonly heldRoutes: number[] = [];
  private readonly route = new Uint8Array(MAX_DROPS);

  constructor(
    private readonly context: SerialContext,
    /** Told of each request that is answered, or that fails for want of an answer. */
    private readonly observer: { settled(device: number, answered: boolean, now: number): void },
  ) {}

  /**
   * Notes the route, signature and address of the reply in the packet's `host`, `tag` and `deadline`, so that a waiting
   * request need not be translated again to be compared.
   */
  admit(packet: Packet): Fault {
    const { forms } = this.context.core;
    const fault = forms.admitToSymax(packet, this.peer);
    if (fault !== Fault.None) return fault;
    if (packet.form === Form.Modbus) this.context.port.stats[SerialStat.Generated]++;
    const { data, length } = forms.asSymax(packet, this.peer);
    const routeAt = wireRouteAt(packet);
    packet.host = crc32(packet.data, routeAt, At.Route + packet.routeLength - routeAt, 0);
    packet.tag = signatureOf(data, At.Body, length);
    packet.deadline = echoedAddress(data, At.Body);
    return Fault.None;
  }

  /** Gives an idle link the next request that may go. Returns it, if there was one. */
  sendNext(link: Link): Packet | undefined {
    const { requests } = this.context.port;
    const packet = this.awaited.length === 0 ? requests.first : this.firstAllowed();
    if (!packet) return undefined;
    requests.takeTurn(packet);
    const request = this.context.core.forms.asSymax(packet, this.peer);
    const entry = (this.sending = this.spare.pop() ?? new Awaited());
    entry.expect(request.data, At.Body, request.length);
    entry.packet = packet;
    entry.errors = 0;
    entry.route = packet.host;
    this.awaited.push(entry);
    this.live++;
    const routeAt = wireRouteAt(packet);
    link.send(packet.data, routeAt, (entry.drops = At.Route + packet.routeLength - routeAt), request);
    return packet;
  }

  /** The bytes of route and body in the reply that is likely to come next, or 0. */
  get nextReply(): number {
    const entry: Awaited | undefined = this.awaited[0];
    return entry?.packet ? entry.drops + entry.length : 0;
  }

  /** The link is done with a frame. It may have been a reply, or a request that has been answered already. */
  ended(outcome: Outcome, now: number): void {
    const entry = this.sending;
    if (!entry) return;
    this.sending = undefined;
    entry.deadline = later(now, this.timeout);
    if (outcome !== Outcome.Delivered) this.fail(entry, outcome === Outcome.Refused ? Fault.Busy : Fault.NoAnswer, now);
  }

  /** Takes a reply. Its body may be spoilt. */
  receive(bytes: Uint8Array, routeAt: number, drops: number, bodyAt: number, length: number, now: number): void {
    const { awaited, context } = this;
    reverseRoute(this.route, 0, bytes, routeAt, drops);
    const route = crc32(this.route, 0, drops, 0);
    let i = 0;
    while (i < awaited.length && !(awaited[i].route === route && awaited[i].isMetBy(bytes, bodyAt, length))) i++;
    if (i === awaited.length) return void context.port.stats[Stat.StrayReplies]++;
    const entry = awaited[i];
    const drop = drops > 0 ? bytes[routeAt] : 0;
    if (bytes[bodyAt] === Op.Error && entry.isKnown) entry.noteError(awaited, bytes[bodyAt + 2]);
    else this.deliver(entry, bytes, bodyAt, length, drop, now);
    if (entry.errors === 0) return;

    const left = awaited.filter((other) => other.isAlike(entry));
    if (left.length !== entry.errors || entry.error === UNCLEAR) return;
    for (const each of left) {
      // The reply that has just been delivered is done with, so the error can take its place.
      bytes[bodyAt] = Op.Error;
      bytes[bodyAt + 1] = entry.errorId;
      bytes[bodyAt + 2] = entry.error;
      this.deliver(each, bytes, bodyAt, ERROR_LENGTH, drop, now);
    }
  }

  private deliver(entry: Awaited, body: Uint8Array, at: number, length: number, drop: number, now: number): void {
    const { awaited, context } = this;
    const { packet, route } = entry;
    let i = awaited.indexOf(entry);
    // A reply may overtake the acknowledgement, from which its time counts.
    const micros = entry === this.sending ? 0 : this.timeout - until(entry.deadline, now);
    this.remove(i);
    // The peer works through its requests in turn, so those behind this one have only now begun to wait.
    for (; i < awaited.length; i++) if (awaited[i].route === route) awaited[i].deadline = later(now, this.timeout);
    if (!packet) {
      context.port.stats[SerialStat.LateReplies]++;
      return context.core.router.health.late(context.port, drop);
    }
    this.live--;
    this.observer.settled(packet.device, true, now);
    context.core.forms.takeSymaxReply(packet, body, at, length);
    context.core.router.reply(packet, micros);
  }

  /** Fails what is overdue by more than `grace`. Returns the time until anything else is. */
  expire(grace: number, now: number): number {
    const { awaited } = this;
    let soonest: number = Wait.Forever;
    for (let i = awaited.length - 1; i >= 0; i--) {
      const entry = awaited[i];
      if (entry === this.sending) continue;
      const left = until(entry.deadline, now) + grace;
      if (left > 0) {
        soonest = Math.min(soonest, left);
      } else if (entry.packet) {
        this.context.port.stats[Stat.Timeouts]++;
        this.context.port.stats[SerialStat.Failed]++;
        this.fail(entry, Fault.NoAnswer, now);
        soonest = Math.min(soonest, this.timeout);
      } else {
        if (entry.errors > 0) entry.spoilErrors(awaited);
        this.remove(i);
      }
    }
    return soonest;
  }

  private fail(entry: Awaited, fault: Fault, now: number): void {
    const packet = entry.packet;
    if (!packet) return;
    entry.packet = undefined;
    entry.deadline = later(now, this.timeout);
    this.live--;
    if (fault === Fault.NoAnswer) this.observer.settled(packet.device, false, now);
    this.context.core.router.fail(packet, fault);
  }

  private remove(index: number): void {
    const { awaited } = this;
    const entry = awaited[index];
    for (let i = index + 1; i < awaited.length; i++) awaited[i - 1] = awaited[i];
    awaited.length--;
    entry.packet = undefined;
    if (entry === this.sending) this.sending = undefined;
    this.spare.push(entry);
  }

  /** Requests for one route keep their order, so that a read never overtakes a write. */
  private firstAllowed(): Packet | undefined {
    const { awaited, heldRoutes } = this;
    if (awaited.length >= MAX_AWAITED) return undefined;
    heldRoutes.length = 0;
    for (let packet = this.context.port.requests.first; packet; packet = packet.next) {
      const { host: route, tag: signature, deadline: address } = packet;
      if (heldRoutes.includes(route)) continue;
      let i = awaited.length - 1;
      while (i >= 0 && !(awaited[i].route === route && awaited[i].holdsUp(signature, address))) i--;
      if (i < 0) return packet;
      heldRoutes.push(route);
    }
    return undefined;
  }
}
