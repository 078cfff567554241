/** The image on an emulated chip with no W5500 fitted. A master on port 2 reads and writes its registers. */
import assert from "node:assert/strict";
import { SimLine } from "../../../hw/sim/line.js";
import { Chip } from "../../../tools/emulator/chip.js";
import { pin, plan } from "../../../tools/emulator/defines.js";
import { buildFirmware } from "../../../tools/firmware/build.js";
import { Bench, FORMAT } from "../../support/bench.js";
import { readPdu, series, show, withCrc, writePdu } from "../../support/bytes.js";
import { Wire } from "../../support/peers.js";

const LAMPS = ["ACTIVE", "BUSY", "ERROR", "ETHERNET_ACTIVE", "ETHERNET_ERROR"];

/** The first measurement after a start counts 20 slots that no later one does. */
export function steadyMemory(chip) {
  chip.measureMemory();
  const { slots, chunkBytes, freeRamBytes } = chip.measureMemory();
  return { slots, chunkBytes, freeRamBytes };
}

/** The first use compiles the engine twice, which takes longer than a test may. Read the result inside a test. */
export function needsFirmware(entry?: string, version?: string) {
  const firmware = {};
  before(async function () {
    this.timeout(600_000);
    Object.assign(firmware, await buildFirmware(entry, version));
  });
  return firmware;
}

/** The `Lamp` bits of the pins that are high. */
export const lampsOf = (chip) =>
  LAMPS.reduce((bits, name, i) => bits | (chip.pins.output(pin(`LAMP_${name}`)) ? 1 << i : 0), 0);

export const pressButton = (chip, down) => chip.pins.drive(pin("BUTTON"), down ? false : undefined);

/** Both ports in modbus-gate mode at 19200 8E1. Address 5 on port 2 leads to slave 5 on port 1. */
export function settings(adjust) {
  const bench = new Bench();
  bench.setPort(1);
  bench.setPort(2);
  bench.routeSlave(2, 4, [102, 2, 5], true);
  adjust?.(bench);
  return bench.board.flash.bytes;
}

export class Rail {
  /** `adjust` gets the simulated gateway whose settings the chip starts with. `twoWire` is for port 1. */
  constructor({ uf2 }, { adjust, twoWire, clockStart } = {}) {
    this.chip = new Chip(uf2, { clockStart });
    this.chip.flash.bytes.set(settings(adjust), plan("SETTINGS"));
    this.world = this.chip.world;
    this.lines = [new SimLine(this.world, { twoWire }), new SimLine(this.world)];
    this.chip.ports.forEach((port, i) => port.attach(this.lines[i]));
    this.master = new Wire(this.lines[1], FORMAT);
    this.settle();
  }

  settle() {
    this.chip.runUntilIdle();
    this.advance(20);
  }

  advance(millis) {
    this.world.advance(millis * 1000);
  }

  /** Works port 1's line by hand. */
  wire(format = FORMAT) {
    return new Wire(this.lines[0], format);
  }

  read(register, count = 1) {
    this.master.send(withCrc("FF" + readPdu(register, count)));
    const reply = this.master.next(1000).hex;
    assert.equal(reply, withCrc(show([255, 3, 2 * count]) + reply.slice(6, 6 + 4 * count)));
    return series(count, (i) => parseInt(reply.substr(6 + 4 * i, 4), 16));
  }

  write(register, values) {
    const request = "FF" + writePdu(register, values);
    this.master.send(withCrc(request));
    this.master.expect(withCrc(request.slice(0, 12)), 5000);
  }

  get resetReason() {
    return this.read(16390)[0];
  }
}
