import assert from "node:assert/strict";
import { gatewayPeak, runMixedLoad } from "../../tools/bench/mixed/run.js";
import { needsHost } from "./host.js";

const BUDGET = { slots: 4096, chunkBytes: 65536, stackSlots: 512 };
/** 40 packets and the mailbox alone take more. Less would mean that the simulation still held the gateway. */
const LEAST_CHUNK_BYTES = 16_000;
const SECTORS_PER_BANK = 8;

describe("the gateway on XS, in one fixed heap with the simulation", () => {
  needsHost();

  let report;
  before(async function () {
    this.timeout(600_000);
    // The run ends with an error at the first answer that is wrong or missing.
    report = await runMixedLoad({ seed: 0x4d4542, warmUp: 2000, transactions: 100_000 });
  });

  it("answers 100,000 mixed transactions correctly, with nothing to log", () => {
    assert.ok(report.answered >= 100_000, `${report.answered} answers`);
    for (const [kind, count] of Object.entries(report.counts)) assert.ok(count >= 100, `only ${count} of ${kind}`);
    assert.ok(report.sectorsErased >= SECTORS_PER_BANK, "the flash store was never compacted");
    assert.deepEqual(report.log, []);
  });

  it("takes at most 64 KB of slots, 64 KB of chunks and 512 slots of stack for itself, after any turn", async function () {
    this.timeout(120_000);
    const peak = gatewayPeak(await runMixedLoad({ seed: 2, warmUp: 500, transactions: 1500, findPeak: true }));
    // The long run has seen more paths, and measures the stack too.
    peak.stackSlots = Math.max(peak.stackSlots, gatewayPeak(report).stackSlots);
    for (const [what, limit] of Object.entries(BUDGET)) assert.ok(peak[what] <= limit, `${peak[what]} ${what}`);
    assert.ok(peak.chunkBytes >= LEAST_CHUNK_BYTES, `only ${peak.chunkBytes} bytes were counted as the gateway's`);
  });

  it("ends with the live heap that it had after the warm-up", () => {
    assert.equal(report.end.slots, report.warm.slots);
    assert.equal(report.end.chunkBytes, report.warm.chunkBytes);
  });

  it("ends with every packet in the pool", () => {
    assert.equal(report.freePackets, report.packets);
  });

  it("copies nothing that was preloaded into the heap", () => {
    assert.equal(report.end.copies, 0);
  });

  it("stops in a heap that is smaller than its live data", async () => {
    const load = { seed: 1, warmUp: 2000, transactions: 0 };
    await assert.rejects(runMixedLoad(load, { slots: report.warm.slots - 100 }), /out of slots/);
    await assert.rejects(runMixedLoad(load, { chunkBytes: report.warm.chunkBytes - 1000 }), /out of chunks/);
  });
});
