import { SimWorld } from "../../hw/sim/world.js";
import { BootRom } from "./boot-rom.js";
import { ChipTime } from "./chip-time.js";
import { Diagnostics, type MemoryFigures } from "./diagnostics.js";
import { FlashChip } from "./flash-chip.js";
import { Mcu } from "./mcu.js";
import { Pins } from "./pins.js";
import { ChipPort } from "./port.js";
import { Processor } from "./processor.js";
import { Registers } from "./registers.js";
import { fromUf2 } from "./uf2.js";
import { Watchdog, WatchdogReason } from "./watchdog.js";

const enum Block {
  Resets = 0x4000c,
  Watchdog = 0x40058,
  ChipReset = 0x40064,
}

const RESET_DONE = 8;
const RESET_TIMER = 1 << 21;
const RESET_UART0 = 1 << 22;
const CHIP_RESET_FLAGS = 8;
const HAD_POWER_ON = 1 << 8;
const HAD_RUN_PIN = 1 << 16;
/** RAM powers up with no particular contents, so the firmware must not get zeros. */
const RAM_AT_POWER_ON = 0xa7;
const PATIENCE_MICROS = 3_000_000;

export interface ChipOptions {
  readonly world?: SimWorld;
  /** The flash chip's eight bytes. */
  readonly uniqueId?: Uint8Array;
  /** What the microsecond timer reads when it leaves reset. A real one reads 0; this brings its wrap within reach. */
  readonly clockStart?: number;
}

/**
 * An RP2040 with its flash, running a UF2 at 125 MHz. It is powered on when made, and runs as its world's clock is
 * advanced. Firmware that does what would crash a real chip, or what is not modelled, makes that call throw.
 */
export class Chip {
  readonly world: SimWorld;
  readonly flash: FlashChip;
  readonly pins = new Pins();
  /** Serial port n is `ports[n - 1]`. */
  readonly ports: readonly ChipPort[];
  /** The device on SPI0: takes each byte as its last bit is clocked, and returns the one that it sent meanwhile. */
  spi: (byte: number) => number = () => 0;
  /** Called after each reset, those of the watchdog and of power-on included. */
  onReset: (() => void) | undefined = undefined;
  state: "running" | "off" | "usb" = "off";
  /** How many times the watchdog has reset the chip, by expiring or on demand. */
  watchdogResets = 0;
  /** Replaced at each reset. */
  mcu!: Mcu;
  private processor!: Processor;
  private earlierCycles = 0;
  private resetFlags = 0;
  private readonly scratch = new Uint32Array(8);

  constructor(
    uf2: Uint8Array,
    private readonly options: ChipOptions = {},
  ) {
    this.world = options.world ?? new SimWorld();
    this.flash = new FlashChip(this.world, options.uniqueId ?? Buffer.from("e6614103e7452d2f", "hex"));
    this.flash.bytes.set(fromUf2(uf2));
    this.ports = [0, 1].map((index) => new ChipPort(this.world, this.pins, index));
    this.powerCycle();
  }

  /** Cycles that the core has spent awake, through all resets. Waiting for the flash does not count. */
  get cycles(): number {
    return this.earlierCycles + (this.state === "off" ? 0 : this.processor.cycles);
  }

  /** Whether the firmware is waiting for an interrupt. */
  get idle(): boolean {
    return this.state === "running" && this.processor.asleep && !this.flash.busy;
  }

  get log(): string[] {
    return new Diagnostics(this.mcu.sram).log;
  }

  /** Runs until the firmware sleeps, as it first does when it has started. */
  runUntilIdle(): void {
    this.require(() => this.idle, "go to sleep");
  }

  /** Has the firmware collect its garbage and measure its memory. */
  measureMemory(): MemoryFigures {
    this.runUntilIdle();
    return this.measureMemoryNow();
  }

  /** The same between any two turns, for firmware that has started and may never rest. */
  measureMemoryNow(): MemoryFigures {
    const diagnostics = new Diagnostics(this.mcu.sram);
    diagnostics.askForFigures();
    this.require(() => diagnostics.figures !== undefined, "measure its memory");
    return diagnostics.figures as MemoryFigures;
  }

  /** A flash operation is left as far as it had got. */
  powerOff(): void {
    this.halt();
    this.connect(undefined);
  }

  powerCycle(): void {
    this.hardReset(HAD_POWER_ON, false);
  }

  /** As copying a UF2 to the USB drive: rewrites the sectors that it holds, and restarts by way of the watchdog. */
  load(uf2: Uint8Array): void {
    this.halt();
    this.flash.bytes.set(fromUf2(uf2));
    this.scratch.fill(0);
    this.start(WatchdogReason.Timer, false);
  }

  /** Pulses the RUN pin. */
  pressReset(): void {
    this.hardReset(HAD_RUN_PIN, true);
  }

  private require(done: () => boolean, what: string): void {
    if (this.world.until(done, PATIENCE_MICROS)) return;
    throw new Error([`The firmware did not ${what}. The chip's state is "${this.state}".`, ...this.log].join("\n"));
  }

  private hardReset(flags: number, keepRam: boolean): void {
    this.resetFlags = flags;
    this.scratch.fill(0);
    this.start(WatchdogReason.None, keepRam);
  }

  private halt(): void {
    if (this.state === "off") return;
    this.earlierCycles = this.cycles;
    this.state = "off";
    this.processor.stop();
    this.mcu.time.stop();
    this.flash.interrupt();
  }

  private connect(mcu: Mcu | undefined): void {
    this.pins.connect(mcu);
    for (const port of this.ports) port.connect(mcu);
  }

  private start(reason: WatchdogReason, keepRam: boolean): void {
    this.halt();
    const mcu = new Mcu(new ChipTime(this.world), this.flash);
    if (keepRam) mcu.sram.set(this.mcu.sram);
    else mcu.sram.fill(RAM_AT_POWER_ON);
    this.mcu = mcu;
    this.state = "running";
    this.addResets(mcu, reason);
    this.addSpi(mcu);
    this.connect(mcu);
    const processor = (this.processor = new Processor(mcu));
    const waitForUsb = (): void => {
      this.state = "usb";
      processor.stop();
    };
    new BootRom(mcu, processor, waitForUsb).boot();
    this.onReset?.();
  }

  private addResets(mcu: Mcu, reason: WatchdogReason): void {
    mcu.peripherals[Block.ChipReset] = new Registers(mcu, { [CHIP_RESET_FLAGS]: this.resetFlags });
    mcu.peripherals[Block.Watchdog] = new Watchdog(mcu, reason, this.scratch, (why) => {
      this.watchdogResets++;
      this.start(why, true);
    });
    const resets = { 0: 0x1ffffff, [RESET_DONE]: 0 };
    mcu.peripherals[Block.Resets] = new Registers(mcu, resets, () => {
      const entering = resets[0] & resets[RESET_DONE];
      const leaving = ~resets[0] & ~resets[RESET_DONE];
      resets[RESET_DONE] = ~resets[0] & 0x1ffffff;
      if (leaving & RESET_TIMER) mcu.time.setTo(this.options.clockStart ?? 0);
      this.ports.forEach((port, i) => entering & (RESET_UART0 << i) && port.resetUart());
    });
  }

  private addSpi(mcu: Mcu): void {
    const [spi] = mcu.spi;
    let outgoing = 0;
    const byteEnd = mcu.time.alarm(() => spi.completeTransmit(this.spi(outgoing)));
    spi.onTransmit = (byte) => {
      outgoing = byte;
      byteEnd.set((spi.dataBits * 1e6) / spi.clockFrequency);
    };
  }
}
