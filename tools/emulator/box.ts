import { Parity, SocketState } from "../../hw/board.js";
import { SimFlash } from "../../hw/sim/flash.js";
import { SimLine } from "../../hw/sim/line.js";
import type { SimSocket } from "../../hw/sim/network.js";
import { SerialSlaves, takeMessages, writeMessage } from "../../hw/sim/slaves.js";
import type { SimWorld } from "../../hw/sim/world.js";
import { getWord } from "../../modules/bytes/words.js";
import { GATEWAY_UNIT } from "../../modules/modbus/pdu.js";
import { FLASH_SPANS, RegisterImage } from "../../modules/registers/layout.js";
import { Register, ROUTE_WORDS, SerialMode, Setup, setupOf } from "../../modules/registers/schema/addresses.js";
import { MODBUS_TARGET } from "../../modules/registers/schema/legal.js";
import { SECOND } from "../../modules/scheduler/time.js";
import { Store } from "../../modules/store/store.js";
import { DemoPlc, PLC_UNIT, type PlcPlace } from "../demo/plc.js";
import { DEMO_SLAVES, demoDevices } from "../demo/slaves.js";
import { Chip, type ChipOptions } from "./chip.js";
import { plan } from "./defines.js";
import { Lan } from "./w5500/lan.js";
import { W5500 } from "./w5500/w5500.js";
import { wireUp } from "./w5500/wiring.js";

const MODBUS_PORT = 502;
const WRITE_REGISTERS = 16;
const PORT1_DROP = 2;
const PORT2_DROP = 102;
const FACTORY_FORMAT = { baud: 9600, dataBits: 8, parity: Parity.Even, stopBits: 1 };
/** Longer than the search for a DHCP server. */
const PATIENCE = 30 * SECOND;

/** A whole gateway: the RP2040, its W5500, the network that it is plugged into, and a line on each serial port. */
export class Box {
  readonly lan = new Lan();
  readonly world: SimWorld = this.lan.world;
  readonly w5500 = new W5500(this.lan.network);
  readonly chip: Chip;
  /** The line of serial port n is `lines[n - 1]`. */
  readonly lines: readonly SimLine[];

  constructor(uf2: Uint8Array, options: Omit<ChipOptions, "world"> = {}) {
    this.chip = new Chip(uf2, { ...options, world: this.world });
    wireUp(this.chip, this.w5500);
    this.lines = this.chip.ports.map((port) => {
      const line = new SimLine(this.world);
      port.attach(line);
      return line;
    });
  }

  /** The one in the W5500, or 0. */
  get address(): number {
    return this.w5500.ethernet.host.address;
  }

  /** A setting, as it is on the flash now. */
  setting(register: number): number {
    const flash = new SimFlash();
    flash.bytes.set(this.chip.flash.bytes.subarray(plan("SETTINGS"), plan("SETTINGS") + flash.size));
    const image = new RegisterImage(FLASH_SPANS);
    new Store(flash, image).load();
    return getWord(image.bytes, image.offsetOf(register));
  }

  /** Changes a setting over Modbus/TCP. */
  set(register: number, ...values: number[]): void {
    const socket = this.runUntilListening().connect();
    this.write(socket, register, values);
    socket.close();
  }

  /** Runs until `done` holds, or throws with the firmware's log. */
  runUntil(what: string, done: () => boolean): void {
    if (this.world.until(done, PATIENCE)) return;
    throw new Error([`The emulated box did not ${what}.`, ...this.chip.log].join("\n"));
  }

  /** After a reset of the processor, this first lets the firmware start, since the W5500 listens on until then. */
  runUntilListening(): this {
    const { host } = this.w5500.ethernet;
    this.runUntil("listen", () => this.chip.idle && host.linked && host.listeners.length > 0);
    return this;
  }

  /** A connection from the PC. It is `Closed` if the box refused it. */
  connect(port = MODBUS_PORT): SimSocket {
    const socket = this.lan.pc.connect(this.address, port);
    this.runUntil("answer a connection", () => socket.state !== SocketState.Connecting);
    return socket;
  }

  /** Sends a PDU, and runs until the reply's has come. */
  ask(socket: SimSocket, unit: number, request: Uint8Array): Uint8Array {
    const replies: Uint8Array[] = [];
    writeMessage(socket, 1, unit, request);
    this.runUntil("reply", () => {
      if (socket.received.length > 0) takeMessages(socket, (message) => replies.push(message.subarray(7)));
      return replies.length > 0;
    });
    return replies[0];
  }

  /** Puts the demo's slaves on port 1, and sets the box up for them over Modbus/TCP. They follow the port's format. */
  addDemo(): SerialSlaves {
    const devices = demoDevices(() => this.world.time / SECOND);
    const slaves = new SerialSlaves(this.lines[0], FACTORY_FORMAT, devices);
    const [port] = this.chip.ports;
    port.onDriver = (on) => on && port.settings && slaves.station.configure(port.settings, false);

    const socket = this.runUntilListening().connect();
    this.write(socket, setupOf(1) + Setup.Mode, [SerialMode.ModbusGate]);
    for (const { unit } of DEMO_SLAVES) {
      this.write(socket, Register.LowUnitRoutes + unit * ROUTE_WORDS, [MODBUS_TARGET | 2, (PORT1_DROP << 8) | unit]);
    }
    socket.close();
    return slaves;
  }

  /** Puts the demo's PLC on port 2, and routes a unit to it. It keeps the factory line settings. */
  addDemoPlc(): PlcPlace {
    new DemoPlc().connect(this.lines[1])(FACTORY_FORMAT);
    this.set(Register.LowUnitRoutes + PLC_UNIT * ROUTE_WORDS, 1, PORT2_DROP << 8);
    return { unit: PLC_UNIT, drop: PORT2_DROP };
  }

  private write(socket: SimSocket, register: number, values: readonly number[]): void {
    const bytes = (words: readonly number[]): number[] => words.flatMap((word) => [word >> 8, word & 0xff]);
    const request = [WRITE_REGISTERS, ...bytes([register - 1, values.length]), 2 * values.length, ...bytes(values)];
    const [fn, exception] = this.ask(socket, GATEWAY_UNIT, Uint8Array.from(request));
    if (fn !== WRITE_REGISTERS)
      throw new Error(`The emulated box refused register ${register}: exception ${exception}.`);
  }
}
