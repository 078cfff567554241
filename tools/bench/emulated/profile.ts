import { buildFirmware } from "../../firmware/build.js";
import { timeAnswers } from "../reader.js";
import { figure } from "../row.js";
import { rtuBox } from "./boxes.js";
import { startReaders } from "./line-use.js";

const READS = 200;
/** It fits no period of the firmware's. */
const SAMPLE_MICROS = 3.7;
const SHOWN = 16;

/** Samples the program counter while both ports are full, and prints the C functions that it was in. */
export async function printProfile(): Promise<void> {
  const { uf2, linked } = await buildFirmware();
  const box = rtuBox(uf2, 115200);
  const { chip, world } = box;
  const readers = startReaders(box, [1, 1, 2, 2], 10);
  const byAddress = new Map<number, number>();
  const sampler = world.alarm(() => {
    const { PC } = chip.mcu.core;
    if (!chip.idle) byAddress.set(PC, (byAddress.get(PC) ?? 0) + 1);
    sampler.set(SAMPLE_MICROS);
  });
  sampler.set(0);
  const before = chip.cycles;
  timeAnswers(world, readers, READS);

  const byName = new Map<string, number>();
  for (const [address, samples] of byAddress) {
    const name = linked.symbols.nameAt(address | 1) ?? "no symbol";
    byName.set(name, (byName.get(name) ?? 0) + samples);
  }
  const total = [...byName.values()].reduce((sum, samples) => sum + samples);
  console.log(
    `${figure((chip.cycles - before) / READS)} cycles for each read of 10 registers, at 115200 baud on both ports`,
  );
  for (const [name, samples] of [...byName].sort((a, b) => b[1] - a[1]).slice(0, SHOWN)) {
    console.log(`${((100 * samples) / total).toFixed(1).padStart(6)}%  ${name}`);
  }
}
