import { BUDGET } from "../xs/run.js";
import { gatewayPeak, runMixedLoad } from "./mixed/run.js";
import type { Benchmark } from "./row.js";

const LOAD = { seed: 1, warmUp: 1000 };

export const xsHeap: Benchmark = {
  title: "Memory on XS (64-bit host, sim board)",
  async measure() {
    const report = await runMixedLoad({ ...LOAD, transactions: 4000, findPeak: true });
    const { end, withoutGateway: sim } = report;
    const peak = gatewayPeak(report);
    const slots = { unit: "slots", budget: BUDGET.slots };
    const chunks = { unit: "bytes", budget: BUDGET.chunkBytes };
    return [
      { what: "Live slots, gateway, at rest", value: end.slots - sim.slots, ...slots },
      { what: "Live slots, gateway, peak", value: peak.slots, ...slots },
      { what: "Live slots, simulation, at rest", value: sim.slots, unit: "slots" },
      { what: "Live chunks, gateway, at rest", value: end.chunkBytes - sim.chunkBytes, ...chunks },
      { what: "Live chunks, gateway, peak", value: peak.chunkBytes, ...chunks },
      { what: "Live chunks, simulation, at rest", value: sim.chunkBytes, unit: "bytes" },
      { what: "Stack, gateway, peak", value: peak.stackSlots, unit: "slots", budget: BUDGET.stackSlots },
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
