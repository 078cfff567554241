import type { SimNetwork } from "../../../hw/sim/network.js";
import type { Alarm, SimWorld } from "../../../hw/sim/world.js";
import { MILLISECOND, SECOND } from "../../../modules/scheduler/time.js";
import { Ethernet } from "./ethernet.js";
import { Common, hex, SOCKETS } from "./registers.js";
import { HardwareSocket } from "./socket.js";

/** RSTn must be low this long, and the PLL then takes this long to lock (data sheet, 5.5.1). */
const RESET_MICROS = 500;
const LOCK_MICROS = MILLISECOND;
const HEADER_BYTES = 3;
const CONTROL_WRITE = 0x04;
const CONTROL_FIXED_LENGTH = 0x03;
const CONFLICT = 0x80;
const VERSION = 0x04;
/** All modes negotiated; with a link, also 100 Mbit/s and full duplex. */
const PHY_DOWN = 0xb8;
const PHY_UP = 0xbf;

const enum Block {
  Registers = 1,
  Tx = 2,
  Rx = 3,
}

/** The firmware did what the data sheet forbids, or what the model does not cover. */
export class W5500Misuse extends Error {}

/** A W5500 on a simulated network. Its pins are methods, and a misuse throws from the call that makes the time pass. */
export class W5500 {
  readonly ethernet: Ethernet;
  /** Called with whether INTn is low, whenever that changes. */
  onInterrupt: ((asserted: boolean) => void) | undefined = undefined;
  /** How many pulses RSTn has had. */
  resets = 0;
  /** From a reset or a cable to the link. A real one depends on the switch too. */
  negotiationMicros = SECOND;
  private readonly world: SimWorld;
  private readonly common = Buffer.alloc(Common.RetryCount + 1);
  private readonly negotiation: Alarm;
  private sockets: HardwareSocket[] = [];
  private plugged = true;
  private asserted = false;
  private heldSince: number | undefined = undefined;
  private readyAt = 0;
  /** Since the last pulse of RSTn the chip has lost its state, so the firmware cannot be blamed for what it does. */
  private upset = false;
  /** What MISO is stuck at, while the chip is hung. */
  private stuckAt: number | undefined = undefined;
  /** Bytes of this frame so far, or undefined while the chip is not selected. */
  private position: number | undefined = undefined;
  private address = 0;
  private control = 0;

  constructor(network: SimNetwork) {
    this.world = network.world;
    this.ethernet = new Ethernet(network, this.common);
    this.negotiation = this.world.alarm(() => {
      this.ethernet.host.linked = true;
      for (const socket of this.sockets) socket.resume();
    });
    this.clear();
  }

  get mac(): Uint8Array {
    return Uint8Array.from(this.common.subarray(Common.Mac, Common.Mac + 6));
  }

  /** Sn_SR of each socket. */
  get statuses(): number[] {
    return this.sockets.map(({ memory }) => memory.status);
  }

  /** Plugs or pulls the cable. */
  setCable(plugged: boolean): void {
    if (plugged === this.plugged) return;
    this.plugged = plugged;
    this.negotiate();
  }

  /** The chip resets by itself, as after a dip in its supply. */
  glitch(): void {
    this.upset = true;
    this.clear();
  }

  /** The chip stops, and answers every byte with `miso`, until RSTn is pulsed. */
  hang(miso: number): void {
    this.stuckAt = miso;
    this.glitch();
  }

  /** RSTn. */
  holdReset(held: boolean): void {
    const { heldSince, world } = this;
    if (held === (heldSince !== undefined)) return;
    this.heldSince = held ? world.time : undefined;
    this.stuckAt = undefined;
    this.upset = false;
    this.clear();
    if (heldSince === undefined) return;
    this.resets++;
    this.readyAt = world.time + LOCK_MICROS;
    if (world.time - heldSince < RESET_MICROS) this.refuse(`held RSTn low for less than ${RESET_MICROS} us`);
  }

  /** SCSn. */
  select(selected: boolean): void {
    const { position } = this;
    this.position = selected ? (position ?? 0) : undefined;
    if (!selected && position && position <= HEADER_BYTES) this.refuse("ended a frame before its data");
  }

  /** The pins lose their driver when the processor is reset, perhaps within a frame or a pulse of RSTn. */
  float(): void {
    this.position = undefined;
    if (this.heldSince === undefined) return;
    this.heldSince = -Infinity;
    this.holdReset(false);
  }

  /** Takes a byte from MOSI, and gives the one that was on MISO meanwhile. */
  exchange(byte: number): number {
    if (this.stuckAt !== undefined) return this.stuckAt;
    if (this.position === undefined) return this.refuse("clocked a byte while SCSn was high");
    if (this.heldSince !== undefined || this.world.time < this.readyAt)
      return this.refuse("did not wait for its reset");
    const position = this.position++;
    if (position < 2) this.address = ((this.address << 8) | byte) & 0xffff;
    else if (position === 2) this.control = byte;
    else return this.transfer((this.address + position - HEADER_BYTES) & 0xffff, byte) ?? 0;
    return position + 1;
  }

  private transfer(address: number, byte: number): number | void {
    const { control } = this;
    if (control & CONTROL_FIXED_LENGTH) return this.refuse("used a fixed-length frame, although it drives SCSn");
    const write = (control & CONTROL_WRITE) !== 0;
    if (control >> 3 === 0) return write ? this.writeCommon(address, byte) : this.readCommon(address);
    const socket = this.sockets[control >> 5];
    const block: Block = (control >> 3) & 3;
    if (block === Block.Registers) return write ? socket.writeRegister(address, byte) : socket.readRegister(address);
    if (block === Block.Tx && write) return socket.writeBuffer(address, byte);
    if (block === Block.Rx && !write) return socket.readBuffer(address);
    return this.refuse(`used control byte ${hex(control)}`);
  }

  private readCommon(address: number): number {
    const { common, ethernet } = this;
    if (address === Common.Version) return VERSION;
    if (address === Common.Phy) return ethernet.host.linked ? PHY_UP : PHY_DOWN;
    if (address === Common.SocketInterrupts) return this.socketInterrupts;
    if (address === Common.Interrupts && ethernet.hasConflict) common[address] |= CONFLICT;
    return common[address] ?? this.refuse(`read common register ${hex(address)}, which is reserved or not modelled`);
  }

  private writeCommon(address: number, value: number): void {
    const { common } = this;
    const isIdentity = address >= Common.Gateway && address < Common.InterruptLevel;
    if (address === Common.Interrupts) common[address] &= ~value;
    else if (isIdentity || (address >= Common.SocketInterruptMask && address < common.length)) common[address] = value;
    else this.refuse(`wrote common register ${hex(address)}, which is read-only, reserved or not modelled`);
    this.ethernet.host.address = common.readUInt32BE(Common.Address);
    this.updateInterrupt();
  }

  private get socketInterrupts(): number {
    return this.sockets.reduce((bits, { memory }, n) => (memory.interrupts ? bits | (1 << n) : bits), 0);
  }

  private updateInterrupt(): void {
    const asserted = (this.socketInterrupts & this.common[Common.SocketInterruptMask]) !== 0;
    if (asserted !== this.asserted) this.onInterrupt?.((this.asserted = asserted));
  }

  private negotiate(): void {
    this.ethernet.host.linked = false;
    const running = this.heldSince === undefined && this.stuckAt === undefined;
    if (this.plugged && running) this.negotiation.set(this.negotiationMicros);
    else this.negotiation.cancel();
  }

  private clear(): void {
    const { common, ethernet } = this;
    this.negotiate();
    for (const socket of this.sockets) socket.stop();
    this.sockets = Array.from({ length: SOCKETS }, (_, n) => {
      const refuse = (what: string): void => void this.refuse(`${what}, on socket ${n}`);
      return new HardwareSocket(ethernet, () => this.updateInterrupt(), refuse);
    });
    common.fill(0);
    common.writeUInt16BE(2000, Common.RetryTime);
    common[Common.RetryCount] = 8;
    ethernet.host.address = 0;
    this.updateInterrupt();
  }

  private refuse(what: string): 0 {
    if (this.upset) return 0;
    throw new W5500Misuse(`The firmware misused the W5500: it ${what}.`);
  }
}
