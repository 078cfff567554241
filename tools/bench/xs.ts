import { BUDGET } from "../xs/run.js";
import { runMixedLoad } from "./mixed/run.js";
import type { Benchmark } from "./row.js";

const LOAD = { seed: 1, warmUp: 1000 };

export const xsHeap: Benchmark = {
  title: "Memory on XS (64-bit host, sim board)",
  async measure() {
    const report = await runMixedLoad({ ...LOAD, transactions: 4000, findPeak: true });
    const { end, withoutGateway: sim } = report;
    const slots = { unit: "slots", budget: BUDGET.slots };
    const chunks = { unit: "bytes", budget: BUDGET.chunkBytes };
    return [
      { what: "Live slots, gateway alone, at rest", value: end.slots - sim.slots, ...slots },
      { what: "Live slots, with the simulation, at rest", value: end.slots, ...slots },
      { what: "Live slots, with the simulation, peak", value: report.peakLiveSlots, ...slots },
      { what: "Live chunks, gateway alone, at rest", value: end.chunkBytes - sim.chunkBytes, ...chunks },
      { what: "Live chunks, with the simulation, at rest", value: end.chunkBytes, ...chunks },
      { what: "Live chunks, with the simulation, peak", value: report.peakLiveChunkBytes, ...chunks },
      { what: "Stack, with the simulation, peak", value: end.peakStackSlots, unit: "slots", budget: BUDGET.stackSlots },
      { what: "Aliases, with the simulation", value: end.aliases, unit: "pointers" },
    ];
  },
};

export const xsSpeed: Benchmark = {
  title: "Speed on XS (this PC, mixed load)",
  async measure() {
    const { answered, micros, gatewayMicros } = await runMixedLoad({ ...LOAD, transactions: 20_000 });
    return [
      { what: "Counting the gateway's turns only", value: (answered * 1e6) / gatewayMicros, unit: "transactions/s" },
      { what: "Counting the simulation and checks too", value: (answered * 1e6) / micros, unit: "transactions/s" },
    ];
  },
};
