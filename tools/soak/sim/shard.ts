import { SimNetwork } from "../../../hw/sim/network.js";
import { SimWorld } from "../../../hw/sim/world.js";
import { Checker } from "../check/checker.js";
import { Journal } from "../check/journal.js";
import type { Shard } from "../plan.js";
import { emptyTally, type Report } from "../report.js";
import type { Context } from "./context.js";
import { Random } from "./random.js";
import { Site } from "./site.js";
import { Trouble } from "./trouble.js";

const STEP = 250_000;
/** Between inspections. They come often, since a power cut would hide a leak. */
const TROUBLE_MICROS = 40e6;
/** For a mended plant to work again, and for a gateway to be idle for a moment between its scans. */
const RECOVERY = 60e6;

/** Spells of trouble, each followed by an inspection. It runs on XS, and on Node too. */
class Run {
  private readonly context: Context;
  private readonly site: Site;

  constructor(private readonly shard: Shard) {
    const world = new SimWorld();
    const journal = new Journal(world);
    const tally = emptyTally();
    const checker = new Checker(world, journal, tally);
    this.context = { world, network: new SimNetwork(world), random: new Random(shard.seed), journal, checker, tally };
    this.site = new Site(this.context, shard.plan);
  }

  finish(): Report {
    const { world, journal, tally } = this.context;
    const trouble = new Trouble(this.context, this.site);
    const enough = (): boolean => tally.transactions >= this.shard.transactions;
    this.inspect();
    // A plant that has failed may never get there, and its story has been told.
    while (!enough() && journal.stories.length === 0) {
      trouble.start();
      this.runUntil(enough, TROUBLE_MICROS);
      trouble.stop();
      journal.note("all is mended");
      this.inspect();
    }
    tally.seconds = Math.round(world.time / 1e6);
    return { failures: journal.failures, tally, stories: journal.stories };
  }

  private runUntil(done: () => boolean, limit: number): void {
    const { world } = this.context;
    for (const end = world.time + limit; world.time < end && !done();) {
      world.advance(STEP);
      for (const client of this.site.clients) client.watch();
      for (const { engineer } of this.site.cabinets) engineer.watch();
    }
  }

  private inspect(): void {
    const { cabinets, clients } = this.site;
    // A request that stays out is given up and counted, which ends this wait.
    const drain = (): void => this.runUntil(() => clients.every(({ open }) => open === 0), Infinity);
    this.runUntil(() => cabinets.every(({ engineer }) => engineer.idle), RECOVERY);
    drain();
    this.callRoll();
    drain();
    this.countPackets();
    for (const cabinet of cabinets) cabinet.takeCounts();
    this.context.tally.inspections++;
  }

  /** Exception 0B is an answer too, so a gateway that never recovered would otherwise pass. */
  private callRoll(): void {
    const { cabinets } = this.site;
    const callers = cabinets.map(({ clients }) => clients[0]);
    callers.forEach((client, i) => (client.wanted = [...cabinets[i].units]));
    this.runUntil(() => {
      for (const client of callers) client.askWanted();
      return callers.every(({ wanted }) => wanted.length === 0);
    }, RECOVERY);
    for (const { name, wanted } of callers) {
      for (const { unit } of wanted.splice(0)) {
        this.context.journal.fail("unanswered", `${name} gets no values from unit ${unit}, though all is mended`);
      }
    }
  }

  private countPackets(): void {
    const { world, journal } = this.context;
    for (const { name, running } of this.site.cabinets) {
      if (!running) continue;
      const { pool } = running.gateway;
      if (world.until(() => pool.free === pool.all.length, RECOVERY)) continue;
      const missing = Math.abs(pool.all.length - pool.free);
      journal.fail("leakedPackets", `${name} is idle with ${pool.free} of ${pool.all.length} packets free`, missing);
    }
  }
}

export function runShard(shard: Shard): Report {
  return new Run(shard).finish();
}
