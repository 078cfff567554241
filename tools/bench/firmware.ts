import { Chip } from "../emulator/chip.js";
import { buildFirmware } from "../firmware/build.js";
import { CHIP_SLOT_BYTES } from "../xs/run.js";
import type { Benchmark } from "./row.js";

export const imageSize: Benchmark = {
  name: "image",
  title: "The RP2040 image (heap in the emulator, with factory settings)",
  async measure() {
    const { uf2, sizes, linked } = await buildFirmware();
    const chip = new Chip(uf2);
    chip.runUntilIdle();
    const { slots, chunkBytes } = chip.measureMemory();
    const half = linked.symbol("heapBytes") / 2;
    return [
      ...sizes,
      { what: "Live slots, at rest", value: slots, unit: "slots", budget: half / CHIP_SLOT_BYTES },
      { what: "Live chunks, at rest", value: chunkBytes, unit: "bytes", budget: half },
    ];
  },
};
