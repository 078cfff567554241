import { MILLISECOND, SECOND } from "../../../modules/scheduler/time.js";
import type { Box } from "../../emulator/box.js";
import { Diagnostics } from "../../emulator/diagnostics.js";
import { buildFirmware, type Firmware } from "../../firmware/build.js";
import type { Linked } from "../../firmware/link.js";
import { exchangeMicros } from "../ceiling.js";
import { readRequest } from "../reader.js";
import { figure, type Benchmark, type Row } from "../row.js";
import { rtuBox } from "./boxes.js";

const BAUD = 115200;
const READS = 600;
/** Between requests. It fits none of the periods of the gateway's own tasks, so it meets each in every phase. */
const PAUSE_MICROS = 7_310;
/** One read in so many is sent just as the firmware begins to collect its garbage, which it is made to do. */
const COLLECT_EVERY = 20;

function startCollection({ chip, world }: Box, { symbols }: Linked): void {
  new Diagnostics(chip.mcu.sram).askForFigures();
  const isCollecting = (): boolean => !chip.idle && /fxCollect|fxMark/.test(symbols.nameAt(chip.mcu.core.PC | 1) ?? "");
  if (!world.until(isCollecting, SECOND)) throw new Error("the firmware did not collect its garbage");
}

/** For each lone read, the round trip less the time on the network and on the line, in milliseconds. Sorted. */
function addedDelays({ uf2, linked }: Firmware, count: number): number[] {
  const box = rtuBox(uf2, BAUD);
  const { world, lan } = box;
  const elsewhere = 2 * lan.network.latency + exchangeMicros(BAUD, count);
  const request = readRequest({ unit: 1, address: 0, count });
  const socket = box.connect();
  const delays = Array.from({ length: READS }, (_, i) => {
    world.advance(PAUSE_MICROS);
    if (i % COLLECT_EVERY === 0) startCollection(box, linked);
    const began = world.time;
    if (box.ask(socket, 1, request).length !== 2 + 2 * count) throw new Error("a lone read was refused");
    return (world.time - began - elsewhere) / MILLISECOND;
  });
  return delays.sort((a, b) => a - b);
}

function rows(firmware: Firmware, count: number): Row[] {
  const delays = addedDelays(firmware, count);
  const beside = `the line takes ${figure(exchangeMicros(BAUD, count) / MILLISECOND)} ms`;
  return [
    { what: `${count} registers, median`, value: delays[READS / 2], unit: "ms", budget: 2, beside },
    { what: `${count} registers, worst, with collections`, value: delays[READS - 1], unit: "ms", budget: 6 },
  ];
}

export const delay: Benchmark = {
  name: "delay",
  title: "Delay added to a lone read of an RTU slave, both ways together (emulated RP2040)",
  async measure() {
    const firmware = await buildFirmware();
    return [...rows(firmware, 10), ...rows(firmware, 125)];
  },
};
