import { SimBoard } from "../../../hw/sim/board.js";
import { SIM_FLASH_SIZE, SimFlash } from "../../../hw/sim/flash.js";
import type { SimHost } from "../../../hw/sim/network.js";
import { start, type Gateway } from "../../../main.js";
import { SerialStat } from "../../../modules/registers/schema/statistics.js";
import { Choice } from "../check/choice.js";
import type { Scan, Target, Unit } from "../check/question.js";
import type { GatewayPlan } from "../plan.js";
import type { BurstUart } from "./burst-uart.js";
import { Client, type Directory } from "./client.js";
import type { Context } from "./context.js";
import { Engineer, toBytes } from "./engineer.js";

const ERASE_MICROS = 45_000;
const PROGRAM_MICROS = 500;
/** Each start is up to this long before the board's clock wraps. */
const BEFORE_WRAP = 60e6;

/** One gateway, through all its restarts, with the clients that use it. */
export class Cabinet implements Directory {
  readonly name: string;
  readonly address: number;
  readonly units: readonly Unit[];
  readonly lots: readonly Unit[];
  readonly scans: readonly Scan[];
  readonly clients: readonly Client[];
  readonly engineer: Engineer;
  connections = 0;
  /** Undefined while the power is off. */
  running: { readonly board: SimBoard; readonly gateway: Gateway } | undefined = undefined;
  // XS keeps a SharedArrayBuffer outside its heap, so that the collector need not move it.
  private readonly flash = new SimFlash(new Uint8Array(new SharedArrayBuffer(SIM_FLASH_SIZE)).fill(0xff));
  private crashesSeen = 0;

  constructor(
    private readonly context: Context,
    private readonly plan: GatewayPlan,
    private readonly uarts: readonly BurstUart[],
    targets: ReadonlyMap<string, Target>,
    pc: SimHost,
    noise: Uint8Array,
  ) {
    const target = (name: string): Target => targets.get(name)!;
    this.name = plan.name;
    this.address = plan.address;
    this.units = plan.units.map(({ unit, route, devices }) => ({
      unit,
      route: new Choice(route, true),
      targets: devices.map(target),
    }));
    this.lots = this.units.flatMap((unit, i) => new Array<Unit>(plan.units[i].weight).fill(unit));
    this.scans = plan.scans.map((scan) => ({ plan: scan, target: target(scan.device) }));
    for (const { device, words } of plan.scanWrites) target(device).scanWrite = toBytes(words);
    const choices = [...plan.choices.map((each) => new Choice(each, false)), ...this.units.map(({ route }) => route)];
    plan.wired.forEach((devices, i) => {
      const choice = (name: string): Choice | undefined =>
        choices.find((it) => it.plan.name === `port${i + 1}.${name}`);
      for (const device of devices.map(target)) {
        device.sharing = choice("share-reads");
        device.caching = choice("cache-age");
      }
    });
    this.engineer = new Engineer(context, pc, plan, choices);
    this.clients = Array.from(
      { length: plan.clients },
      (_, i) => new Client(context, `${plan.name}${i + 1}`, pc, this, noise),
    );
    this.powerOn();
  }

  cutPower(): void {
    const { world, random, journal, tally } = this.context;
    if (!this.running) return;
    this.takeCounts();
    const { board } = this.running;
    this.running = undefined;
    for (const uart of this.uarts) uart.onEvent = undefined;
    board.host.linked = false;
    board.powerOff();
    for (const connection of [this.engineer, ...this.clients]) connection.disconnect(true);
    tally.powerCuts++;
    if (!this.flash.powered) tally.flashCuts++;
    journal.note(`${this.name} loses power${this.flash.powered ? "" : " in the middle of a flash operation"}`);
    world.after(this.plan.leastOff + 1 + random.below(random.pick([50_000, 2e6])), () => this.powerOn());
  }

  /** Changes a setting, and cuts the power while that is being stored, or else just after. */
  cutPowerInWrite(): void {
    const { world, random } = this.context;
    const { running } = this;
    const reached = random.below(100);
    this.flash.cutPower(random.below(2), (index, length) =>
      100 * index < reached * length ? 0xff : random.below(256),
    );
    this.engineer.change();
    world.after(2 * ERASE_MICROS, () => this.running === running && this.cutPower());
  }

  /** Adds what the gateway has counted since the last time. */
  takeCounts(): void {
    if (!this.running) return;
    const { board, gateway } = this.running;
    for (const { stats } of gateway.router.ports.slice(1, 1 + this.uarts.length)) {
      this.context.tally.sharedReads += stats[SerialStat.Shared];
      this.context.tally.cachedReads += stats[SerialStat.Cached];
      stats[SerialStat.Shared] = stats[SerialStat.Cached] = 0;
    }
    const fresh = gateway.scheduler.crashes - this.crashesSeen;
    this.crashesSeen += fresh;
    if (fresh > 0) this.context.journal.fail("taskRestarts", `${this.name}: ${board.logged.at(-1)}`, fresh);
  }

  private powerOn(): void {
    const { world, network, random, journal } = this.context;
    const { flash, uarts } = this;
    journal.note(`${this.name} starts`);
    flash.restorePower();
    const clockStart = (random.pick([0, 2 ** 31]) - random.below(BEFORE_WRAP) - world.time) | 0;
    const board = Object.assign(new SimBoard(network, { address: this.address, flash, clockStart }), { uarts });
    for (const uart of uarts) uart.onEvent = () => board.kick();
    flash.onOperation = (erase, cut) => (cut ? this.cutPower() : board.stall(erase ? ERASE_MICROS : PROGRAM_MICROS));
    this.crashesSeen = 0;
    this.running = { board, gateway: start(board) };
    for (const connection of [this.engineer, ...this.clients]) connection.connect();
  }
}
