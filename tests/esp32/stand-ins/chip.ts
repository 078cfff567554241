/** What hw/esp32/main.ts gives the board, made of the simulated world. The limits come from the real build's files. */
import { SimFlash } from "../../../hw/sim/flash.js";
import { SimUart } from "../../../hw/sim/uart.js";
import { partitions, sdkconfig } from "../files.js";
import { Stack } from "./ethernet.js";
import { Ota, signingStandIn } from "./ota.js";
import { tcpStandIns } from "./tcp.js";
import { udpStandIn } from "./udp.js";

const ALARM_BIT = 1 << 16;

const blank = (partition) =>
  new SimFlash(new Uint8Array(partitions.find(({ name }) => name === partition).size).fill(0xff));

export class Chip {
  readonly sdk;
  readonly stack;
  readonly uarts = [];
  readonly flash = blank("settings");
  readonly kept = blank("kept");
  readonly ota = new Ota();
  /** By GPIO number: what outputs drive, and what the outside world pulls inputs to. */
  readonly levels = new Map();
  readonly logged = [];
  readonly groups = new Set();
  readonly tcpFaults;
  /** An `esp_reset_reason_t`. */
  resetCause = 1;
  flashFails = false;
  /** How many more writes and erases of data partitions succeed. */
  operationsLeft = Infinity;
  wasReset = false;
  private readonly world;
  private raised = 0;
  private onEvents;

  constructor(network) {
    this.world = network.world;
    this.stack = new Stack(network);
    const { TCP, Listener, finish, faults } = tcpStandIns(this.stack);
    this.tcpFaults = faults;
    this.sdk = {
      Digital: this.digital(),
      Ethernet: this.stack.ethernetClass(),
      Listener,
      TCP,
      Timer: this.timer(),
      UDP: udpStandIn(this.stack, this.groups),
      flash: { open: (options) => this.partition(options) },
      events: this.events(),
      lwip: { ...this.stack.natives(), finish },
      ota: this.ota.natives(),
      serial: this.serial(),
      signing: signingStandIn(),
      system: this.system(),
    };
  }

  private digital() {
    const { levels } = this;
    return class Digital {
      static InputPullUp = 1;
      static Output = 8;

      constructor(private readonly options) {}

      read() {
        return levels.get(this.options.pin) ?? (this.options.mode === Digital.InputPullUp ? 1 : 0);
      }

      write(level) {
        if (this.options.mode !== Digital.Output) throw new Error("can't write input");
        levels.set(this.options.pin, level);
      }
    };
  }

  private timer() {
    return {
      repeat: (callback, millis) => {
        const alarm = this.world.alarm(() => (alarm.set(millis * 1000), callback(alarm)));
        alarm.set(millis * 1000);
        return alarm;
      },
      clear: (alarm) => alarm.cancel(),
    };
  }

  private partition({ path }) {
    const flash = path === "kept" ? this.kept : this.flash;
    if (!partitions.some(({ name, type }) => name === path && type === "data")) throw new Error("can't find partition");
    const attempt = (what, action) => {
      if (this.flashFails || this.operationsLeft-- <= 0) throw new Error(`${what} failed`);
      action();
    };
    return {
      status: () => ({ size: flash.size, blockLength: flash.sectorSize, blocks: flash.size / flash.sectorSize }),
      read: (into, offset) => (flash.read(offset, into, 0, into.length), into.length),
      write: (from, offset) => attempt("write", () => flash.program(offset, from, 0, from.length)),
      eraseBlock: (start, end) =>
        attempt("erase", () => {
          for (let block = start; block < end; block++) flash.erase(block * flash.sectorSize);
        }),
    };
  }

  private raise(bits) {
    if (this.raised === 0) {
      this.stack.post(() => {
        const { raised } = this;
        this.raised = 0;
        this.onEvents(raised);
      });
    }
    this.raised |= bits;
  }

  private events() {
    const alarm = this.world.alarm(() => this.raise(ALARM_BIT));
    return {
      listen: (callback) => (this.onEvents = callback),
      setAlarm: (micros) => (micros > 0 ? alarm.set(micros) : (alarm.cancel(), this.raise(ALARM_BIT))),
    };
  }

  private serial() {
    const { uarts } = this;
    return {
      attach: (port) => (uarts[port] = new SimUart(this.world)),
      start: (port, ...values) => {
        if (!values.every(Number.isInteger)) throw new TypeError("an argument is not a whole number");
        const [baud, dataBits, parity, stopBits, release, deaf, talk, silenceMicros] = values;
        const flags = { releaseDriver: release !== 0, deafWhileSending: deaf !== 0, pushToTalk: talk !== 0 };
        const line = { baud, dataBits, parity, stopBits, ...flags, silenceMicros };
        uarts[port].open(line, { wake: () => this.raise(1 << port) });
      },
      stop: (port) => uarts[port].close(),
      read: (port, into, at, max) => uarts[port].read(into, at, max),
      wakeAfter: (port, count) => uarts[port].wakeAfter(count),
      send: (port, from, at, length) => uarts[port].send(from, at, length),
      sending: (port) => uarts[port].sending(),
      quietMicros: (port) => uarts[port].quietMicros(),
      setRts: (port, on) => uarts[port].setRts(on !== 0),
      cts: (port) => uarts[port].cts(),
    };
  }

  private system() {
    const watchdog = this.world.alarm(() => (this.wasReset = true));
    const timeout = sdkconfig.ESP_TASK_WDT_TIMEOUT_S * 1_000_000;
    return {
      now: () => Math.floor(this.world.time) | 0,
      log: (message) => void this.logged.push(message),
      resetReason: () => this.resetCause,
      readMac: (into) => into.set([2, 0, 0, 0, 0, 1]),
      startWatchdog: () => watchdog.set(timeout),
      feedWatchdog: () => watchdog.armed && watchdog.set(timeout),
    };
  }
}
