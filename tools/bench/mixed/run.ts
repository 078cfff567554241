import { BUDGET, runOnXs, type HeapLimits } from "../../xs/run.js";
import type { Options, Report } from "./report.js";

/** On a chip too, something lies under a turn: the engine's own 13 slots, and the board's calls. */
const BOARD_STACK_SLOTS = 48;

/** The simulated board, devices and clients share the gateway's heap and stack, so they get this on top of its budget. */
const SIMULATION_ROOM: HeapLimits = { slots: 2048, chunkBytes: 24 * 1024, stackSlots: 256 };

const WITH_SIMULATION: HeapLimits = {
  slots: BUDGET.slots + SIMULATION_ROOM.slots,
  chunkBytes: BUDGET.chunkBytes + SIMULATION_ROOM.chunkBytes,
  stackSlots: BUDGET.stackSlots + SIMULATION_ROOM.stackSlots,
};

/**
 * The most that the gateway used, in a run with `findPeak`: the peak, less what the simulation holds at rest. So what
 * the simulation had in flight at that moment is counted against the gateway.
 */
export function gatewayPeak(report: Report): HeapLimits {
  const { end, withoutGateway } = report;
  return {
    slots: report.peakLiveSlots - withoutGateway.slots,
    chunkBytes: report.peakLiveChunkBytes - withoutGateway.chunkBytes,
    stackSlots: end.peakStackSlots - report.stackUnderTurn + BOARD_STACK_SLOTS,
  };
}

/** Runs the mixed load on XS. It rejects at the first wrong or missing answer, or when the heap runs out. */
export async function runMixedLoad(options: Options, limits: Partial<HeapLimits> = {}): Promise<Report> {
  const lines = await runOnXs("tools/bench/mixed/program.ts", JSON.stringify(options), {
    ...WITH_SIMULATION,
    ...limits,
  });
  return Object.assign({}, ...lines.map((line) => JSON.parse(line) as Partial<Report>)) as Report;
}
