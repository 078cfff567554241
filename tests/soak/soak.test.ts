import assert from "node:assert/strict";
import { soak } from "../../tools/soak/run.js";
import { needsHost } from "../xs/host.js";

describe("a short soak on XS", () => {
  needsHost();

  it("meets every kind of trouble, and counts no failure", async () => {
    const stories = [];
    const { failures, tally } = await soak({
      seed: 1,
      transactions: 60_000,
      jobs: 1,
      onShard: (result) => stories.push(...result.stories),
    });
    assert.deepEqual(stories, []);
    assert.deepEqual(Object.values(failures), [0, 0, 0, 0, 0]);
    assert.ok(tally.transactions >= 60_000, `${tally.transactions} transactions`);
    // Every route in the plant has a path, so exception 0A is not among them.
    assert.deepEqual(
      Object.keys(tally).filter((kind) => tally[kind] === 0 && kind !== "noPath"),
      [],
    );
  }).timeout(600_000);
});
