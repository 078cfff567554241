/** A whole gateway on the simulated board, new for each input, and the promises that it must keep whatever it hears. */
import { SimBoard, type SimOptions } from "../../hw/sim/board.js";
import { SimFlash } from "../../hw/sim/flash.js";
import { SimHost, SimNetwork, type SimSocket } from "../../hw/sim/network.js";
import { SimWorld } from "../../hw/sim/world.js";
import { start, type Gateway } from "../../main.js";
import { areLegalSettings, bytesIn, FLASH_SPANS } from "../../modules/registers/layout.js";
import { Register } from "../../modules/registers/schema/addresses.js";
import { settingsFlash, type Settings } from "../emulator/settings-flash.js";
import { hex, join, same, show, words } from "./bytes.js";
import { Client, type Exchange } from "./client.js";
import { play, type Action } from "./script.js";
import { promise } from "./target.js";

/** 192.0.2.1, and the one other host of the simulated network. */
export const GATEWAY = 0xc0000201;
export const FAR_END = 0xc0000265;
export const OWN_UNIT = 255;
export const SECOND = 1e6;
/** Longer than any chain of timeouts that the settings allow. */
const PATIENCE = 3 * 3600 * SECOND;
/** Running code takes no simulated time, so a task that never rests would stop the clock. */
const TURNS_AT_ONE_MOMENT = 20_000;
/** Just short of the wrap of the board's clock, so that most stories cross it. */
const CLOCK_START = 2 ** 31 - 1.5 * SECOND;
const MODULE_TYPE = hex("03 02 9990");

export type { Settings };

export type RigOptions = Pick<SimOptions, "bareMetal" | "page" | "firmware">;

const flashes = new Map<Settings, Uint8Array>();

/** A copy of what flash holds once a client has made these settings. */
export function flashWith(settings: Settings): SimFlash {
  const bytes = flashes.get(settings) ?? settingsFlash(settings);
  flashes.set(settings, bytes);
  return new SimFlash(bytes.slice());
}

export class Rig {
  readonly world = new SimWorld();
  readonly network = new SimNetwork(this.world);
  readonly far = new SimHost(this.network, FAR_END);
  readonly board: SimBoard;
  readonly gateway: Gateway;
  /** The setup that it started with. */
  readonly first: Uint8Array;
  /** Of the clients that have hung up. */
  private readonly past: Exchange[] = [];
  private current: Client | undefined = undefined;

  constructor(flash: SimFlash, options: RigOptions = {}) {
    this.board = new SimBoard(this.network, { ...options, address: GATEWAY, flash, clockStart: CLOCK_START });
    this.gateway = start(this.board);
    this.first = this.setup.slice();
    this.watchTurns();
    this.world.advance(1000);
  }

  /** Whether the story has left the settings alone. If not, routes and timeouts may be anything. */
  get undisturbed(): boolean {
    return this.board.flash.operations === 0;
  }

  get exchanges(): Exchange[] {
    return [...this.past, ...(this.current?.exchanges ?? [])];
  }

  connect(port: number): SimSocket {
    const socket = this.far.connect(this.board.host.address, port);
    this.world.advance(3 * this.network.latency);
    return socket;
  }

  /** Sends a unit and a PDU from the well-behaved client. */
  readonly ask: Action = (message) => (this.current ??= new Client(this.connect(502))).ask(message);

  readonly hangUp: Action = () => {
    this.past.push(...(this.current?.exchanges ?? []));
    this.current?.socket.reset();
    this.current = undefined;
  };

  /** Asks the gateway itself, and waits. Undefined if no reply comes. */
  call(pdu: Uint8Array): Buffer | undefined {
    this.ask(join(OWN_UNIT, pdu));
    const client = this.current as Client;
    return this.world.until(() => !client.waiting, 2 * SECOND) ? client.exchanges.at(-1)?.reply : undefined;
  }

  play(input: Uint8Array, actions: readonly Action[]): void {
    play(input, actions, (micros) => this.world.advance(micros));
  }

  /** Each good reply from beyond the gateway must be one that the far end sent. */
  checkRelayed(wasSent: (exchange: Exchange) => boolean): void {
    if (!this.undisturbed) return;
    for (const exchange of this.exchanges) {
      const relayed = exchange.unit === 1 && exchange.reply[0] < 0x80;
      promise(!relayed || wasSent(exchange), () => `no device sent the reply ${show(exchange.reply)}`);
    }
  }

  /** Lets the gateway come to rest, and checks it. Returns whether unit 1 answered, or register 1 was written. */
  finish(): boolean {
    if (!this.undisturbed) {
      this.world.advance(SECOND);
      this.checkLegal();
      this.checkKept();
      this.pressButton();
    }
    return this.rest();
  }

  /** The way back for a story that may have moved the server or shut the client out. */
  pressButton(): void {
    this.gateway.registers.settings.restoreDefaults(true);
    this.board.kick();
  }

  /** As `finish`, but whatever the settings are. */
  rest(): boolean {
    const { world, current } = this;
    const { pool, router } = this.gateway;
    const isAnswered = (): boolean => !current?.waiting || (current.closed && !this.undisturbed);
    const isIdle = (): boolean => pool.free === pool.all.length && router.ports.every((port) => port.held === 0);
    promise(world.until(isAnswered, PATIENCE), "a request was never answered");
    promise(world.until(isIdle, PATIENCE), () => `${pool.free} of ${pool.all.length} packets are free when idle`);
    const routed = this.exchanges.some(({ unit, reply }) => unit === 1 && reply[0] < 0x80);

    this.hangUp(join());
    world.advance(this.undisturbed ? 1000 : 2 * SECOND);
    const type = this.call(join(3, words(Register.ModuleType - 1, 1)));
    promise(type && same(type, MODULE_TYPE), "the gateway no longer answers a new client");
    return routed || this.call(join(3, words(0, 1)))?.readUInt16BE(2) !== 0;
  }

  /** The flash registers, without the vault. */
  get setup(): Uint8Array {
    return this.gateway.registers.settings.bytes.subarray(0, bytesIn(FLASH_SPANS));
  }

  checkKept(): void {
    const restarted = new Rig(new SimFlash(this.board.flash.bytes.slice()));
    promise(same(restarted.setup, this.setup), "a restart would find other settings");
  }

  private checkLegal(): void {
    for (const { first, count, at } of FLASH_SPANS) {
      const legal = same(this.setup.subarray(at, at + 2 * count), this.first.subarray(at, at + 2 * count));
      promise(legal || areLegalSettings(first, count, this.setup, at), `an illegal value is stored from ${first} on`);
    }
  }

  private watchTurns(): void {
    const { board, world } = this;
    const { scheduler, pool } = this.gateway;
    let moment = 0;
    let turns = 0;
    board.run({
      turn() {
        turns = world.time === moment ? turns + 1 : 0;
        moment = world.time;
        promise(turns < TURNS_AT_ONE_MOMENT, "a task never rests");
        const wait = scheduler.turn();
        promise(scheduler.crashes === 0, () => board.logged.join("\n"));
        promise(wait >= 0, "a task asked for a wait that is no number");
        promise(pool.free <= pool.all.length, "a packet was released twice");
        return wait;
      },
    });
  }
}
