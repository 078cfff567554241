import type { Waker } from "../../hw/board.js";
import { Naming } from "../../modules/diagnostics/layout.js";
import { getLong } from "../../modules/bytes/words.js";
import { Fault } from "../../modules/packet/fault.js";
import { At, type Packet } from "../../modules/packet/packet.js";
import { RESERVED_PACKETS } from "../../modules/packet/pool.js";
import { Call, Head, Kind, Standing } from "../../modules/peers/datagram.js";
import { OUTBOUND_ENTRIES, OUTBOUND_WORDS } from "../../modules/registers/schema/addresses.js";
import { PeerRegister, PeerStat } from "../../modules/registers/schema/peers.js";
import { Port, type PeerExit, type PortCounters } from "../../modules/router/port.js";
import { MILLISECOND } from "../../modules/scheduler/time.js";
import type { Core } from "../core.js";
import type { TcpPort } from "../ethernet/settings.js";
import { Answers } from "./answers.js";
import { Caller } from "./caller.js";
import type { Channel } from "./channel.js";

const COUNTERS: PortCounters = Object.freeze({
  noBuffer: PeerStat.NoBuffer,
  reads: PeerStat.Reads,
  writes: PeerStat.Writes,
  priorityReads: PeerStat.PriorityReads,
  priorityWrites: PeerStat.PriorityWrites,
});

/** The SY/MAX half of the Ethernet port. It has its own queue, so dead servers and peers do not crowd each other. */
export class PeerPort extends Port implements PeerExit {
  readonly caller: Caller;
  private readonly answers: Answers;

  constructor(
    private readonly core: Core,
    private readonly ethernet: TcpPort,
    private readonly channel: Channel,
    readonly sender: Waker,
    now: number,
  ) {
    super(0, ethernet.stats, COUNTERS, core.registers.settings);
    this.naming = Naming.Drop;
    this.caller = new Caller(core, this, channel, now);
    this.answers = new Answers({ core, port: this, waker: sender }, channel, now);
  }

  takes({ data, hop, routeLength }: Packet): boolean {
    const { modbusTcp, outboundAt } = this.ethernet.current;
    const entry = data[At.Route + hop];
    if (!modbusTcp || hop >= routeLength || entry >= OUTBOUND_ENTRIES) return true;
    return getLong(this.settings.bytes, outboundAt + 2 * OUTBOUND_WORDS * entry) === 0;
  }

  admit(packet: Packet, now: number): Fault {
    const { asker } = packet;
    if (asker?.polls && asker.port === this.ethernet) {
      this.stats[this.core.pool.free < RESERVED_PACKETS ? PeerStat.GenerationFailed : PeerStat.Generated]++;
    }
    return this.caller.admit(packet, now);
  }

  override noteRoute(packet: Packet): void {
    this.ethernet.noteRoute(packet);
  }

  configure(now: number): void {
    const { caller } = this;
    this.reload();
    caller.timeout = this.settings.word(PeerRegister.RouteTimeout) * 10 * MILLISECOND;
    // Tickets belong to the drop that they were given to.
    if (caller.directory.claim(now)) caller.closeAll();
  }

  /** Takes the datagram that the channel has received. */
  receive(length: number, now: number): void {
    const { caller, answers, channel } = this;
    const kind = channel.input[Head.Kind];
    if (kind === Kind.Hello) return caller.directory.hear(now);
    if (getLong(channel.input, Call.To) !== channel.session) return;
    if (kind >= Kind.Opened) return caller.receive(length, now);
    answers.collect(now);
    answers.receive(length, caller.directory.standing === Standing.Ready, now);
  }

  run(now: number): number {
    const { caller, answers } = this;
    const wait = Math.min(caller.directory.run(now), caller.run(now));
    answers.collect(now);
    return Math.min(wait, answers.expire(now));
  }

  stop(): void {
    const { router } = this.core;
    router.abandon(this.answers);
    router.reclaim(this, Fault.NoAnswer);
    this.caller.directory.stop();
  }
}
