import { Wait } from "../../hw/board.js";
import { Fault } from "../../modules/packet/fault.js";
import { At, type Packet } from "../../modules/packet/packet.js";
import { SerialMode } from "../../modules/registers/schema/addresses.js";
import { PORT_DROPS } from "../../modules/registers/schema/legal.js";
import { SerialStat } from "../../modules/registers/schema/statistics.js";
import { later, until } from "../../modules/scheduler/time.js";
import { Family, Kind, type Head } from "../../modules/shared-line/frame.js";
import { isBroadcast, nextPort, NO_MASTER, pastRepeaters, SLAVE_DROPS } from "../../modules/shared-line/path.js";
import type { SerialContext, SerialDriver } from "../serial/driver.js";
import type { PortSettings } from "../serial/settings.js";
import { Bidder } from "./bidder.js";
import { broadcastFault, confirmBroadcast } from "./broadcast.js";
import { Caller, FRAMED, type Call } from "./caller.js";
import { configureRnim, type RnimSettings } from "./rnim-settings.js";
import { RtuSide } from "./rtu-side.js";
import { LONGEST_WAIT, Station, type StationOwner } from "./station.js";

/** What has the line. */
const enum Job {
  None,
  Call,
  Broadcast,
  Bid,
  Modbus,
  /** Nothing is sent until the deadline. */
  Rest,
}

export type MasterMode = SerialMode.Pnim | SerialMode.RnimMaster | SerialMode.Chevron;

/** RNIM master, PNIM and Chevron: one exchange at a time, each begun by us. */
export class RnimMasterDriver implements SerialDriver, StationOwner {
  private readonly station: Station;
  private readonly caller: Caller;
  private readonly call: Call;
  private readonly bidder: Bidder | undefined;
  private readonly rtu: RtuSide | undefined;
  private settings!: PortSettings;
  private rnim!: RnimSettings;
  private job = Job.None;
  private deadline = 0;
  private broadcast: Packet | undefined = undefined;
  /** Set while the last frame sent was Modbus. */
  private listener: RtuSide | undefined = undefined;
  /** Requests and bids since the transmitter last had its pause. */
  private messages = 0;

  constructor(
    private readonly context: SerialContext,
    private readonly mode: MasterMode,
  ) {
    const station = (this.station = new Station(context, Family.Rnim, this));
    this.caller = new Caller(context, station, 1);
    this.call = this.caller.calls[0];
    this.bidder = mode === SerialMode.Pnim ? undefined : new Bidder(context, station, this.caller);
    this.rtu = mode === SerialMode.Chevron ? new RtuSide(context, station) : undefined;
  }

  get busy(): boolean {
    return this.station.sending || (this.bidder?.responding ?? false);
  }

  configure(settings: PortSettings): void {
    const { station, bidder } = this;
    const pauseChanged = this.job === Job.Rest && this.settings.pauseTime !== settings.pauseTime;
    const countBefore = this.job === Job.Rest ? this.rnim.messageCount : -1;
    this.settings = settings;
    this.rnim = configureRnim(settings, station, this.caller);
    this.rtu?.configure(settings, this.rnim.timeout);
    bidder?.configure(settings.bidInterval);
    // Whoever has set a pause of ten minutes by mistake should not have to sit it out.
    if (pauseChanged || (countBefore > 0 && this.rnim.messageCount === 0)) this.job = Job.None;
    if (!this.rnim.disabled) return;
    station.withdraw();
    this.unsent(this.context.core.board.now());
    this.caller.failAll(Fault.NoAnswer);
  }

  admit(packet: Packet, now: number): Fault {
    const { hop, routeLength, data } = packet;
    if (this.rnim.disabled) {
      this.context.port.stats[SerialStat.Failed]++;
      return Fault.NoAnswer;
    }
    if (hop >= routeLength) return Fault.NoPath;
    const next = data[At.Route + hop];
    if (this.mode === SerialMode.Pnim) {
      // A meter's address has nothing to do with the port's drop, and may be the same.
      return this.caller.admit(packet, routeLength === hop + 1 && next < PORT_DROPS ? hop : -1);
    }
    if (this.rtu && next >= SLAVE_DROPS && next < PORT_DROPS) return this.rtu.admit(packet, now);
    const last = next < SLAVE_DROPS ? nextPort(packet) : pastRepeaters(packet, NO_MASTER);
    const fault = last >= 0 && isBroadcast(data[At.Route + last]) ? broadcastFault(packet) : Fault.None;
    return fault !== Fault.None ? fault : this.caller.admit(packet, last);
  }

  stop(now: number): void {
    this.rtu?.master.abort(now);
    this.bidder?.stop();
  }

  run(now: number): number {
    const { station, listener } = this;
    // What has arrived comes before any timeout: it may have waited in the ring while the processor was busy.
    if (!(listener ?? station).listen()) return 0;
    // A setup write may have spent a long time on the flash.
    now = this.context.core.board.now();
    const wait = Math.min(station.tidy(now), listener?.tidy() ?? Wait.Forever, this.bidder?.tidy(now) ?? Wait.Forever);
    let step = station.talk(now);
    if (station.idle) step = this.job === Job.None ? this.begin(now) : this.wait(now);
    return Math.min(wait, step);
  }

  heard(head: Head, bytes: Uint8Array, bodyAt: number, length: number, now: number): void {
    if (this.job === Job.Bid) return this.bidder?.heard(head, bytes, bodyAt, length, now);
    if (!head.goesBack || !head.arrived || head.kind === Kind.Taken) return;
    if (!this.caller.receive(head, bytes, bodyAt, length) || this.job !== Job.Call) return;
    // A repeat that has not left is no longer needed.
    this.station.withdraw();
    this.job = Job.None;
  }

  started(length: number, now: number): void {
    const modbus = this.job === Job.Modbus;
    const { kind, goesBack } = this.station.head;
    if (modbus || (kind !== Kind.Open && !goesBack)) this.messages++;
    this.listener = modbus ? this.rtu : undefined;
    this.listener?.started(length, now);
    this.station.flush();
    this.context.uart.wakeAfter(1);
  }

  sent(time: number): void {
    const { station, broadcast, job } = this;
    if (job === Job.Call) {
      this.deadline = later(time, station.responseTime(station.head));
    } else if (job === Job.Bid) {
      this.bidder?.sent(time);
    } else if (job === Job.Modbus) {
      if (!this.rtu?.sent(time)) this.rest(this.settings.broadcastPause, time);
    } else if (broadcast) {
      this.broadcast = undefined;
      confirmBroadcast(broadcast);
      this.context.core.router.finish(broadcast);
      this.rest(Math.min(this.settings.broadcastPause + station.relayTime(station.head), LONGEST_WAIT), time);
    }
  }

  unsent(now: number): void {
    const { broadcast } = this;
    if (this.job === Job.Bid) this.bidder?.end(now);
    this.job = Job.None;
    this.broadcast = undefined;
    this.caller.fail(this.call);
    this.rtu?.master.abort(now);
    if (broadcast) this.caller.failWaiting(broadcast, Fault.NoAnswer);
  }

  private rest(time: number, from: number): void {
    this.job = Job.Rest;
    this.deadline = later(from, time);
  }

  /** Starts the next job, if there is one. */
  private begin(now: number): number {
    const { call, caller, bidder, rtu, context } = this;
    const { messageCount, sendWithin, disabled } = this.rnim;
    if (disabled || context.changing) return Wait.Forever;
    if (messageCount === 0) {
      this.messages = 0;
    } else if (this.messages >= messageCount) {
      this.messages = 0;
      this.rest(this.settings.pauseTime, now);
      return 0;
    }

    if (!call.packet) {
      const packet = rtu ? rtu.master.peek() : context.port.requests.first;
      if (bidder?.begin(packet !== undefined, sendWithin, now)) return this.take(Job.Bid);
      if (!packet) return Wait.Forever;
      if (rtu && packet.device !== FRAMED) {
        rtu.send(packet, sendWithin, now);
        return this.take(Job.Modbus);
      }
      if (isBroadcast(caller.targetOf(packet))) {
        context.port.requests.takeTurn((this.broadcast = packet));
        caller.sendPacket(packet, Kind.Broadcast, caller.nextNumber(), sendWithin, now);
        return this.take(Job.Broadcast);
      }
      caller.begin(call, packet);
    }
    caller.send(call, sendWithin, now);
    return this.take(Job.Call);
  }

  private take(job: Job): number {
    this.job = job;
    return 0;
  }

  /** With the job's frame sent: returns the time left for it, and ends it if there is none. */
  private wait(now: number): number {
    const { job } = this;
    let left: number;
    if (job === Job.Bid) left = this.bidder!.wait(now);
    else if (job === Job.Modbus) left = this.rtu!.wait(now);
    else left = job === Job.Call ? this.station.timeLeft(this.deadline, now) : until(this.deadline, now);
    if (left > 0) return left;
    if (job === Job.Call) this.caller.missed(this.call);
    if (job === Job.Bid) this.bidder!.end(now);
    return this.take(Job.None);
  }
}
