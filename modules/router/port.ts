import type { Waker } from "../../hw/board.js";
import { copy } from "../bytes/native.js";
import { Naming } from "../diagnostics/layout.js";
import type { Snapshot } from "../diagnostics/snapshot.js";
import type { Fault } from "../packet/fault.js";
import { At, type Packet } from "../packet/packet.js";
import { PacketQueue } from "../packet/queue.js";
import { Option, Setup, setupOf } from "../registers/schema/addresses.js";
import { MAX_DROPS } from "../registers/schema/legal.js";
import { Stat } from "../registers/schema/statistics.js";
import type { Settings } from "../registers/settings.js";
import type { Reuse } from "../reuse/reuse.js";

/** The counters whose place differs from one kind of port to another. */
export interface PortCounters {
  readonly noBuffer: number;
  readonly reads: number;
  readonly writes: number;
  readonly priorityReads: number;
  readonly priorityWrites: number;
}

/** SY/MAX Ethernet, which shares the Ethernet port's drop with Modbus/TCP. */
export interface PeerExit extends Port {
  /** Whether the rest of a route that leaves by Ethernet leads to another gateway, and not to a server. */
  takes(packet: Packet): boolean;
}

/** A way out of the gateway, as the router sees it. */
export abstract class Port {
  /** Admitted requests that wait to be sent. The port ends each with `Router.reply` or `Router.fail`. */
  readonly requests = new PacketQueue();
  /** Requests that the port has not yet answered, sent or not. The router keeps count. */
  held = 0;
  /** Whether the sender is sure to look at `requests` when its present work ends, and so need not be woken. */
  occupied = false;
  /** Undefined unless the port shares or caches reads. */
  reuse: Reuse | undefined = undefined;
  buffers = 0;
  drop = 0;
  /** Whether the port takes no part, so that its drop is neither known nor shared. */
  absent = false;
  /** Whether the port only adds its transfer route to a request's, and hands it back to the router. */
  transfers = false;
  /** The port's Auto-Scan, which has a say in whether a Modbus slave answers for an entry of the table they share. */
  scan: { silences(entry: number): boolean } | undefined = undefined;
  /** Whether its drop is also one on SY/MAX Ethernet, while that is on. */
  onEthernet = false;
  naming = Naming.Host;
  /** A serial port's statistics as they were when its last request ended, which show why the next one failed. */
  settled: Snapshot | undefined = undefined;
  /** The response time of a request that has just been answered, for a driver that does not give it to the router. */
  timeOf: ((packet: Packet) => number) | undefined = undefined;
  private readonly lastRoute = new Uint8Array(MAX_DROPS);
  private lastRouteLength = 0;

  constructor(
    readonly index: number,
    readonly stats: Uint16Array,
    readonly counters: PortCounters,
    protected readonly settings: Settings,
  ) {}

  /** Woken when a request joins `requests`. */
  abstract readonly sender: Waker;

  /** Reads the rest of the route, from `packet.hop` on, as this port's mode means it. A fault refuses the request. */
  abstract admit(packet: Packet, now: number): Fault;

  /** Called at start-up and after every setup change, whichever port it concerns. */
  reload(): void {
    this.drop = this.settings.word(setupOf(this.index) + Setup.Drop);
    this.buffers = this.settings.word(setupOf(this.index) + Setup.Buffers);
    this.onEthernet =
      this.index > 0 && (this.settings.word(setupOf(this.index) + Setup.Options) & Option.OnEthernet) !== 0;
  }

  /** The board has a new address, or its cable is back, so earlier failures to connect say nothing. */
  rejoined?(): void;

  noteRoute(packet: Packet): void {
    copy(this.lastRoute, 0, packet.data, At.Route, MAX_DROPS);
    this.lastRouteLength = packet.routeLength;
  }

  /** Brings up to date the statistics that are not worth keeping so on every request. */
  report(): void {
    const { stats, lastRoute } = this;
    stats[Stat.Queued] = this.requests.count;
    stats[Stat.BuffersInUse] = this.held;
    if (this.lastRouteLength === 0) return;
    lastRoute.fill(0xff, this.lastRouteLength);
    for (let i = 0; i < MAX_DROPS / 2; i++) stats[Stat.LastRoute + i] = (lastRoute[2 * i] << 8) | lastRoute[2 * i + 1];
    this.lastRouteLength = 0;
  }
}
