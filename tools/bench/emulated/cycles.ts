import { GATEWAY_UNIT } from "../../../modules/modbus/pdu.js";
import { MILLISECOND, SECOND } from "../../../modules/scheduler/time.js";
import type { Box } from "../../emulator/box.js";
import { CYCLES_PER_MICRO } from "../../emulator/processor.js";
import { buildFirmware } from "../../firmware/build.js";
import { readRequest } from "../reader.js";
import { figure, type Benchmark } from "../row.js";
import { plcBox, rtuBox } from "./boxes.js";

const COUNT = 125;
const IDLE_MICROS = 2 * SECOND;
const MEB_RT_REGISTERS = 26_000;

function idleCyclesPerMicro({ chip, world }: Box): number {
  const before = chip.cycles;
  world.advance(IDLE_MICROS);
  return (chip.cycles - before) / IDLE_MICROS;
}

/** The mean for a lone read of 125 registers, with whatever follows the reply, less what the box would have spent anyway. */
export function cyclesPerRead(box: Box, unit: number, reads: number): number {
  const { chip, world } = box;
  const socket = box.connect();
  world.advance(SECOND / 10);
  const idle = idleCyclesPerMicro(box);
  const [cycles, time] = [chip.cycles, world.time];
  for (let i = 0; i < reads; i++) {
    const reply = box.ask(socket, unit, readRequest({ unit, address: 400, count: COUNT }));
    if (reply.length !== 2 + 2 * COUNT) throw new Error(`unit ${unit} answered with exception ${reply[1]}`);
    world.advance(5 * MILLISECOND);
  }
  return (chip.cycles - cycles - idle * (world.time - time)) / reads;
}

export const cycles: Benchmark = {
  name: "cycles",
  title: "Cycles for a read of 125 registers over TCP, with the SPI transfers (emulated RP2040)",
  async measure() {
    const { uf2 } = await buildFirmware();
    const box = rtuBox(uf2, 19200);
    const mailbox = cyclesPerRead(box, GATEWAY_UNIT, 200);
    const registers = (COUNT * CYCLES_PER_MICRO * SECOND) / mailbox;
    const beside = `${figure(registers)} registers/s; MEB-RT ${figure(MEB_RT_REGISTERS)}`;
    const unit = "cycles";
    return [
      { what: "From the mailbox", value: mailbox, unit, budget: 150_000, beside },
      { what: "From an RTU slave at 19200 baud", value: cyclesPerRead(box, 1, 20), unit },
      { what: "From a SY/MAX PLC at 19200 baud", value: cyclesPerRead(plcBox(uf2, 19200), 1, 20), unit },
      { what: "One second with no requests", value: idleCyclesPerMicro(box) * SECOND, unit },
    ];
  },
};
