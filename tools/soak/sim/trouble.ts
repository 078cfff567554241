import type { Alarm } from "../../../hw/sim/world.js";
import type { Cabinet } from "./cabinet.js";
import { MAX_DEPTH } from "./client.js";
import type { Context } from "./context.js";
import type { Site } from "./site.js";

/** Twice the mean time between two things that go wrong, in microseconds. */
const INTERVAL = 500_000;
const LONGEST_SPELL = 3e6;
const LONGEST_STALL = 150_000;
/** One frame or reply in so many is spoilt or slow: all the time, and in a bad spell. */
const USUAL_ODDS = 400;
const BAD_ODDS = Object.freeze([2, 4, 16]);

/** Everything that goes wrong in the plant. */
export class Trouble {
  private active = false;
  private readonly alarm: Alarm;
  /** Each kind of trouble, as often as its weight. */
  private readonly lots: (() => void)[];

  constructor(
    private readonly context: Context,
    private readonly site: Site,
  ) {
    const onGateway = (action: (cabinet: Cabinet) => void) => (): void => {
      const cabinet = context.random.pick(site.cabinets);
      if (cabinet.engineer.idle) action(cabinet);
    };
    const weights: [number, () => void][] = [
      [6, () => this.noisyLine()],
      [1, () => this.brokenLine()],
      [6, () => this.slowDevice()],
      [2, () => this.deadDevice()],
      [4, () => this.dropClient()],
      [3, () => this.dropLink()],
      [4, () => context.random.pick(site.clients).setDepth(this.someDepth())],
      [2, onGateway((cabinet) => this.stall(cabinet))],
      [10, onGateway((cabinet) => cabinet.engineer.change())],
      [1, onGateway((cabinet) => (context.random.below(3) === 0 ? cabinet.cutPower() : cabinet.cutPowerInWrite()))],
    ];
    this.lots = weights.flatMap(([weight, action]) => new Array<() => void>(weight).fill(action));
    this.alarm = context.world.alarm(() => {
      context.random.pick(this.lots)();
      this.alarm.set(context.random.below(INTERVAL));
    });
  }

  start(): void {
    this.setActive(true);
    this.alarm.set(0);
  }

  /** Mends all at once, but for gateways without power, which come back in their own time. */
  stop(): void {
    this.setActive(false);
    this.alarm.cancel();
  }

  private get usualOdds(): number {
    return this.active ? USUAL_ODDS : 0;
  }

  private setActive(active: boolean): void {
    const { lines, devices, clients } = this.site;
    this.active = active;
    for (const { pairs } of lines) for (const pair of pairs) pair.noise = this.usualOdds;
    for (const device of devices) {
      device.lateness = this.usualOdds;
      device.dead = false;
    }
    for (const client of clients) client.setDepth(active ? this.someDepth() : 0);
  }

  private someDepth(): number {
    return 1 + this.context.random.below(MAX_DEPTH);
  }

  private spell(what: string, end: () => void): void {
    const { random, journal, world } = this.context;
    const length = random.below(LONGEST_SPELL);
    journal.note(`${what} for ${Math.round(length / 1000)} ms`);
    world.after(length, end);
  }

  private noisyLine(): void {
    const { random } = this.context;
    const { name, pairs } = random.pick(this.site.lines);
    for (const pair of pairs) pair.noise = random.pick(BAD_ODDS);
    this.spell(`line ${name} is noisy`, () => pairs.forEach((pair) => (pair.noise = this.usualOdds)));
  }

  private brokenLine(): void {
    const { random, tally } = this.context;
    const { name, pairs } = random.pick(this.site.lines);
    const pair = random.pick(pairs);
    tally.brokenLines++;
    pair.noise = 1;
    this.spell(`one pair of line ${name} spoils every frame`, () => (pair.noise = this.usualOdds));
  }

  private slowDevice(): void {
    const { random } = this.context;
    const device = random.pick(this.site.devices);
    device.lateness = random.pick(BAD_ODDS);
    this.spell(`${device.name} is slow`, () => (device.lateness = this.usualOdds));
  }

  private deadDevice(): void {
    const device = this.context.random.pick(this.site.devices);
    this.context.tally.deaths++;
    device.dead = true;
    this.spell(`${device.name} is dead`, () => (device.dead = false));
  }

  private dropClient(): void {
    const { random, journal, tally } = this.context;
    const cabinet = random.pick(this.site.cabinets);
    if (!cabinet.running) return;
    const client = random.pick(cabinet.clients);
    const abruptly = random.below(2) === 0;
    journal.note(`${client.name} ${abruptly ? "resets" : "closes"} its connection`);
    tally.droppedConnections++;
    client.disconnect(abruptly);
    client.connect();
  }

  /** A connection that a gateway has made, to the server or to another gateway. */
  private dropLink(): void {
    const { random, journal, tally } = this.context;
    const { name, running } = random.pick(this.site.cabinets);
    const links = running?.board.host.sockets.filter(({ local, peer, cutOff }) => local?.port === 0 && peer && !cutOff);
    if (!links?.length) return;
    const link = random.pick(links);
    const silently = random.below(2) === 0;
    journal.note(`a connection that ${name} made ${silently ? "goes silent" : "is reset"}`);
    tally.droppedConnections++;
    link.peer?.lose();
    if (!silently) link.lose();
  }

  private stall({ name, running }: Cabinet): void {
    const { random, journal, tally } = this.context;
    const length = random.below(LONGEST_STALL);
    journal.note(`${name} stalls for ${Math.round(length / 1000)} ms`);
    tally.stalls++;
    running?.board.stall(length);
  }
}
