import { SERIAL_PORTS } from "../../modules/registers/schema/addresses.js";
import { ResetReason, Wait, type Board, type Loop, type Network } from "../board.js";
import { SimDatagrams } from "./datagrams.js";
import { SimFlash } from "./flash.js";
import { SimInterface } from "./interface.js";
import { SimHost, SOCKET_BUFFER, type SimNetwork } from "./network.js";
import { SimPanel } from "./panel.js";
import { SimUart } from "./uart.js";
import type { SimFirmware } from "./updater.js";
import type { Alarm, SimWorld } from "./world.js";

const LOG_LINES = 100;

export interface SimOptions {
  /** The board's address, which its hardware address is also made from. */
  readonly address: number;
  /** Like a chip's board, it then has a panel, and starts with no address until the gateway sets one. */
  readonly bareMetal?: boolean;
  readonly resetReason?: ResetReason;
  readonly flash?: SimFlash;
  /** What the board's 32-bit clock reads when the world begins. */
  readonly clockStart?: number;
  readonly packets?: number;
  readonly maxInbound?: number;
  readonly maxOutbound?: number;
  readonly page?: Uint8Array;
  /** Like `flash`, it outlives the board. A restart that it is asked for stops the board. */
  readonly firmware?: SimFirmware;
}

/** A board made of nothing but TypeScript, so that it runs on Node and on XS. */
export class SimBoard implements Board {
  readonly name = "sim";
  readonly uarts: SimUart[] = [];
  readonly network: Network;
  readonly flash: SimFlash;
  readonly packets: number;
  readonly page: Uint8Array | undefined;
  readonly updater: SimFirmware | undefined;
  readonly host: SimHost;
  /** The latest lines of the log. */
  readonly logged: string[] = [];
  readonly resetReason: ResetReason;
  readonly panel: SimPanel | undefined;
  private loop: Loop | undefined = undefined;
  private stalledUntil = 0;
  private readonly world: SimWorld;
  private readonly turn: Alarm;
  private readonly clockStart: number;

  constructor(network: SimNetwork, options: SimOptions) {
    const world = (this.world = network.world);
    const kick = (): void => this.kick();
    this.turn = world.alarm(() => this.takeTurn());
    this.clockStart = options.clockStart ?? 0;
    this.page = options.page;
    this.packets = options.packets ?? 40;
    for (let i = 0; i < SERIAL_PORTS; i++) this.uarts.push(new SimUart(world, kick));
    this.flash = options.flash ?? new SimFlash();
    this.flash.onOperation = (_, cut) => cut && this.powerOff();
    this.updater = options.firmware;
    this.updater?.powerOn(() => this.powerOff());
    const host = (this.host = new SimHost(network, options.bareMetal ? 0 : options.address, kick));
    host.sendLimit = SOCKET_BUFFER;
    this.resetReason = options.resetReason ?? ResetReason.PowerOn;
    this.panel = options.bareMetal ? new SimPanel(world, () => this.powerOff()) : undefined;
    this.network = {
      mac: Uint8Array.of(2, 0, options.address >>> 24, options.address >> 16, options.address >> 8, options.address),
      maxInbound: options.maxInbound ?? 16,
      maxOutbound: options.maxOutbound ?? 4,
      sendCapacity: SOCKET_BUFFER,
      interface: options.bareMetal ? new SimInterface(host) : undefined,
      listen: (_, port, waker) => host.listen(port, waker),
      connect: (address, port, waker) => host.connect(address, port, waker),
      openDatagrams: (port, group, waker) => new SimDatagrams(host, port, group, waker),
    };
  }

  now(): number {
    return (this.clockStart + Math.floor(this.world.time)) | 0;
  }

  log(message: string): void {
    if (this.logged.push(message) > LOG_LINES) this.logged.shift();
  }

  run(loop: Loop): void {
    this.loop = loop;
    this.kick();
  }

  /** Runs the loop soon. For code that has woken a task from outside, as a direct register write may. */
  kick(): void {
    const wait = Math.max(0, this.stalledUntil - this.world.time);
    if (this.loop && !(this.turn.armed && this.turn.at === this.world.time + wait)) this.turn.set(wait);
  }

  /** Keeps the gateway from running, as a flash erase does. The UARTs carry on. */
  stall(micros: number): void {
    this.stalledUntil = this.world.time + micros;
    this.kick();
  }

  /** Nothing leaves the board after this. A new board with the same flash is the restart. */
  powerOff(): void {
    if (!this.loop) return;
    this.loop = undefined;
    this.turn.cancel();
    this.panel?.powerOff();
    this.host.vanish();
    for (const uart of this.uarts) uart.close();
  }

  private takeTurn(): void {
    const wait = this.loop?.turn() ?? Wait.Forever;
    if (this.loop && wait !== Wait.Forever && !this.turn.armed) this.turn.set(wait);
  }
}
