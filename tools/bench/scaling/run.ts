import { GATEWAY_UNIT } from "../../../modules/modbus/pdu.js";
import { setupWith, type Settings } from "../../emulator/settings-flash.js";
import { writesFor } from "../../soak/make-plan.js";
import type { Words } from "../../soak/plan.js";
import { runOnXs } from "../../xs/run.js";
import { FULL_TABLES } from "../full-setup.js";
import { figure, type Benchmark, type Row } from "../row.js";

export interface Case {
  readonly unit: number;
  readonly connections: number;
  readonly writes: readonly Words[];
}

/** The last of the table that leads to port 1. */
const SLAVE = 252;
const ONE_ROUTE: Settings = { "port1.mode": "modbus-gate", "port1.baud": "115200", [`ethernet.unit.${SLAVE}`]: "2,1" };
const HEAP = { slots: 1 << 17, chunkBytes: 4 << 20, stackSlots: 1024 };

async function rows(source: string, unit: number): Promise<Row[]> {
  const [empty, full] = [ONE_ROUTE, { ...FULL_TABLES, ...ONE_ROUTE }].map((settings) => writesFor(setupWith(settings)));
  const cases: Case[] = [
    { unit, connections: 1, writes: empty },
    { unit, connections: 64, writes: empty },
    { unit, connections: 1, writes: full },
  ];
  const [base, crowded, filled] = (await runOnXs("tools/bench/scaling/program.ts", JSON.stringify(cases), HEAP)).map(
    Number,
  );
  const row = (what: string, cost: number): Row => {
    const beside = `${figure(cost)} µs; ${figure(base)} µs`;
    return { what: `${source}, ${what}`, value: (100 * cost) / base, unit: "%", budget: 110, beside };
  };
  return [row("64 connections against 1", crowded), row("full tables against empty", filled)];
}

export const scaling: Benchmark = {
  name: "scaling",
  title: "Cost of a read of 10 registers (XS on this PC, sim board)",
  measure: async () => [...(await rows("Mailbox", GATEWAY_UNIT)), ...(await rows("RTU slave", SLAVE))],
};
