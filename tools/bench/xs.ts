import { BUDGET } from "../xs/run.js";
import { gatewayPeak, runMixedLoad } from "./mixed/run.js";
import type { Benchmark } from "./row.js";

const LOAD = { seed: 1, warmUp: 1000 };

export const xsHeap: Benchmark = {
  name: "xs",
  title: "Memory under a mixed load (XS on this PC, sim board)",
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
