import { find } from "../../modules/bytes/native.js";
import { EventCode } from "../../modules/diagnostics/layout.js";
import { Fault } from "../../modules/packet/fault.js";
import { At, type Packet } from "../../modules/packet/packet.js";
import { wireRouteAt } from "../../modules/packet/route.js";
import { PORT_NAMES } from "../../modules/registers/schema/addresses.js";
import { SerialStat, Stat } from "../../modules/registers/schema/statistics.js";
import { MILLISECOND } from "../../modules/scheduler/time.js";
import { MAX_FRAME, ROUTE_AT, SPAN_NAMES } from "../../modules/symax/frame.js";
import { isReply } from "../../modules/symax/message.js";
import type { SerialContext, SerialDriver } from "../serial/driver.js";
import type { PortSettings } from "../serial/settings.js";
import { submitFromDevice } from "./entry.js";
import { Inbound } from "./inbound.js";
import { Line } from "./line.js";
import { Link, Outcome, type LinkOwner } from "./link.js";
import { Outbound } from "./outbound.js";

/** Two gateways that each hold replies behind a request for the other would be busy until their timeouts. */
const YIELD_TO_REPLIES = 150 * MILLISECOND;
/** Nothing wakes us when another port frees a packet. */
const ROOM_POLL = 20 * MILLISECOND;
/** Frames in a row that pass under one other span before the log names it. One sum in 256 does so by chance. */
const MISREADS_TO_LOG = 2;

/** SY/MAX, Net-to-Net and PLogic: one link, with requests and replies going both ways over it. */
export class SymaxDriver implements SerialDriver, LinkOwner {
  private readonly link: Link;
  private readonly inbound: Inbound;
  private readonly outbound: Outbound;
  private settings!: PortSettings;
  private now = 0;
  /** The device that the link's frame is for, or -1 if that frame is a reply. */
  private device = -1;
  private otherSpan = -1;
  private misreads = 0;

  constructor(
    private readonly context: SerialContext,
    private readonly line: Line,
  ) {
    this.link = new Link(context, this);
    this.inbound = new Inbound(context);
    this.outbound = new Outbound(context, this);
    // Between gateways a frame that is taken for a repeat costs a long timeout.
    if (line === Line.Gateway) this.link.synchronise();
  }

  get busy(): boolean {
    return this.link.busy || this.inbound.replies.count > 0;
  }

  /** Whether a frame or a control code has begun, and not ended. */
  get receiving(): boolean {
    return this.link.reader.receiving;
  }

  /** Gives up on an unfinished frame. */
  flush(): void {
    this.link.reader.reset();
  }

  configure(settings: PortSettings): void {
    const gateway = this.line === Line.Gateway;
    this.settings = settings;
    this.misreads = this.context.port.stats[SerialStat.OtherSpan] = 0;
    this.link.configure(settings);
    this.outbound.peer = { gateway, spe4: settings.spe4 };
    this.outbound.timeout = gateway ? settings.routeTimeout : settings.timeout;
  }

  admit(packet: Packet, now: number): Fault {
    const { data, hop, routeLength } = packet;
    const { port, devices } = this.context;
    packet.device = 0;
    if (this.line === Line.Gateway) {
      // The far gateway carries on from the first place where it finds the drop, which has to be this one.
      const from = wireRouteAt(packet);
      if (find(data, from, At.Route + hop - from, port.drop) !== At.Route + hop - 1) return Fault.NoPath;
    } else if (this.line === Line.Meters) {
      if (routeLength !== hop + 1) return Fault.NoPath;
      packet.device = data[At.Route + hop];
      if (devices.refuses(packet.device, now)) {
        port.stats[SerialStat.Failed]++;
        return Fault.NoAnswer;
      }
    }
    return this.outbound.admit(packet);
  }

  stop(): void {
    this.context.core.router.abandon(this.inbound);
  }

  run(now: number): number {
    const { link, inbound, outbound, context } = this;
    this.now = now;
    // What has arrived comes before any timeout: it may have waited in the ring while the processor was busy.
    if (!link.listen(now)) return 0;
    now = this.now;
    // A reply that has begun may finish.
    const arriving = link.reader.receiving && context.uart.quietMicros() < outbound.timeout;
    let wait = outbound.expire(arriving ? MAX_FRAME * link.character : 0, now);
    if (link.idle) this.sendNext(now);
    wait = Math.min(wait, link.talk(now));
    link.expect(outbound.nextReply);

    // RTS off would also hold back the acknowledgements and replies that make room.
    const full = inbound.full;
    link.setRts(!full || !link.idle || outbound.live > 0);
    return full ? Math.min(wait, ROOM_POLL) : wait;
  }

  hasRoom(opcode: number): boolean {
    return isReply(opcode) || !(this.context.changing || this.inbound.full);
  }

  received(bytes: Uint8Array, drops: number, bodyAt: number, length: number): void {
    const { inbound, now } = this;
    const { core, port } = this.context;
    this.misreads = port.stats[SerialStat.OtherSpan] = 0;
    if (isReply(bytes[bodyAt])) return this.outbound.receive(bytes, ROUTE_AT, drops, bodyAt, length, now);
    const packet = this.line !== Line.Meters && inbound.take(bytes, ROUTE_AT, drops, bodyAt, length);
    if (!packet) return void port.stats[Stat.IllegalRequests]++;
    const answered =
      this.line === Line.Device
        ? submitFromDevice(core, this.settings, packet, inbound, now)
        : core.router.submitRouted(packet, inbound, packet.modbusTarget, now);
    if (!answered) return;
    inbound.replies.push(packet);
    // A setup write may have spent a long time on the flash.
    this.now = core.board.now();
  }

  misread(span: number): void {
    if (span !== this.otherSpan) this.misreads = 0;
    this.otherSpan = span;
    if (span < 0 || ++this.misreads !== MISREADS_TO_LOG) return;
    const { core, port } = this.context;
    const name = PORT_NAMES[port.index];
    port.stats[SerialStat.OtherSpan] = 1 + span;
    core.registers.events.add(EventCode.WrongSpan, span, 0, port.index);
    core.board.log(`${name} is refusing frames that would pass with ${name}.check-span ${SPAN_NAMES[span]}.`);
  }

  persists(waited: number): boolean {
    const holdsUp = this.context.changing || (this.device >= 0 && this.inbound.replies.count > 0);
    return waited < (holdsUp ? YIELD_TO_REPLIES : this.settings.timeout);
  }

  ended(outcome: Outcome, now: number): void {
    const { pool } = this.context.core;
    this.outbound.ended(outcome, now);
    // The other meters have heard the frame, even if its own has not.
    if (this.line === Line.Meters && outcome !== Outcome.Delivered) this.link.skipId();
    if (outcome !== Outcome.Unheard) return;
    // The line is dead, and whatever waits would take as long to find that out.
    this.failAllFor(Math.max(this.device, 0));
    for (let reply; (reply = this.inbound.replies.shift());) pool.release(reply);
  }

  settled(device: number, answered: boolean, now: number): void {
    if (this.line !== Line.Meters) return;
    const { devices } = this.context;
    if (answered) return devices.answered(device);
    devices.missed(device, true, this.settings.attempts, now);
    if (devices.isDown(device)) this.failAllFor(device);
  }

  private sendNext(now: number): void {
    const { link, outbound, context } = this;
    const reply = this.inbound.replies.first && this.inbound.nextReply();
    if (reply) {
      this.device = -1;
      link.send(reply.data, At.Route, reply.routeLength, reply);
      return context.core.pool.release(reply);
    }
    const meters = this.line === Line.Meters;
    if (!context.port.requests.first || context.changing || (meters && outbound.live > 0)) return;
    const packet = outbound.sendNext(link);
    if (!packet) return;
    this.device = packet.device;
    if (!meters) return;
    link.forgetPeer();
    context.devices.probed(packet.device, now);
  }

  private failAllFor(device: number): void {
    const { core, port } = this.context;
    for (let next = port.requests.first; next;) {
      const packet: Packet = next;
      next = packet.next;
      if (packet.device !== device) continue;
      port.requests.remove(packet);
      port.stats[SerialStat.Failed]++;
      core.router.fail(packet, Fault.NoAnswer);
    }
  }
}
