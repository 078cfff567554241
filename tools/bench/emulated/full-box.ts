/** The most that a box can be asked to hold, and how soon it answers. */
import { GATEWAY_UNIT } from "../../../modules/modbus/pdu.js";
import { RegisterDevice } from "../../../hw/sim/device.js";
import { SimHost } from "../../../hw/sim/network.js";
import { SerialSlaves, TcpSlaves } from "../../../hw/sim/slaves.js";
import { Diagnostic } from "../../../modules/diagnostics/layout.js";
import { MILLISECOND, SECOND } from "../../../modules/scheduler/time.js";
import { DemoPlc } from "../../demo/plc.js";
import type { Box } from "../../emulator/box.js";
import { buildFirmware } from "../../firmware/build.js";
import { BUDGET } from "../../xs/run.js";
import { formatOf } from "../ceiling.js";
import { FULL_SETUP, SERVER, USED_UNITS } from "../full-setup.js";
import { Reader, readRequest } from "../reader.js";
import { figure, type Benchmark, type Row } from "../row.js";
import { boxWith, settle } from "./boxes.js";

const SAMPLES = 8;
const ALL_PORTS = 0xf;
const [HTTP, TELNET] = [80, 23];

function say(box: Box, port: number, text: string): void {
  const socket = box.connect(port);
  socket.write(Buffer.from(text), 0, text.length);
  box.runUntil(`answer on port ${port}`, () => socket.received.length > 0);
}

/** The most of the live heap, in samples between turns. */
function peakRows(what: string, box: Box): Row[] {
  const samples = Array.from({ length: SAMPLES }, () => (box.world.advance(SECOND / 4), box.chip.measureMemoryNow()));
  const row = (unit: string, kind: "slots" | "chunkBytes"): Row => {
    const value = Math.max(...samples.map((sample) => sample[kind]));
    const beside = `budget ${figure(BUDGET[kind])}`;
    return { what: `${what}: ${unit}`, value, unit: "", budget: Math.floor(0.8 * BUDGET[kind]), beside };
  };
  return [row("slots", "slots"), row("chunk bytes", "chunkBytes")];
}

function heapRows(uf2: Uint8Array): Row[] {
  const box = boxWith(uf2, FULL_SETUP);
  const devices = new Map([[1, new RegisterDevice(1000)]]);
  new SerialSlaves(box.lines[0], formatOf(9600), devices);
  new DemoPlc().connect(box.lines[1])(formatOf(9600));
  new TcpSlaves(new SimHost(box.lan.network, SERVER), devices);
  settle(box);
  const sockets = USED_UNITS.map(() => box.connect());
  const readers = USED_UNITS.map((unit, i) => new Reader(sockets[i], { unit, address: 0, count: 10 }));
  box.world.advance(SECOND);
  say(box, TELNET, "status\r\n");
  say(box, HTTP, "GET / HTTP/1.1\r\nHost: 192.0.2.10\r\n\r\n");
  const working = peakRows("Every feature on and in use", box);
  box.set(Diagnostic.TraceSwitch, ALL_PORTS);
  const traced = peakRows("The same, while every port is traced", box);
  if (readers.some(({ answers }) => answers === 0)) throw new Error("a client of the full box had no answer");
  return [...working, ...traced];
}

function start(what: string, box: Box): Row {
  box.w5500.negotiationMicros = 0;
  box.ask(box.runUntilListening().connect(), GATEWAY_UNIT, readRequest({ unit: GATEWAY_UNIT, address: 0, count: 1 }));
  return { what, value: box.world.time / MILLISECOND, unit: "ms", budget: 500 };
}

export const fullBox: Benchmark = {
  name: "full",
  title: "Heap and start-up (emulated RP2040)",
  async measure() {
    const { uf2 } = await buildFirmware();
    return [
      ...heapRows(uf2),
      start("Power-on to first answer, fixed address", boxWith(uf2, {})),
      { ...start("The same, every table filled a register at a time", boxWith(uf2, FULL_SETUP)), budget: undefined },
    ];
  },
};
