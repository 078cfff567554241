import assert from "node:assert/strict";
import { enrolKey } from "../../tools/client/update.js";
import { tears } from "../store/tears.js";
import { show } from "../support/bytes.js";
import { Box, bundleOf, imageOf, newKey, OWNER } from "./support.js";

const IMAGES = { "1.0.0": imageOf("1.0.0"), "1.1.0": imageOf("1.1.0") };

/** The flashes share one supply, so what the stopped code goes on to do reaches none of them. */
function cutPower(box, flash, whole, tear) {
  flash.cutPower(whole, tear);
  const begin = flash.begin.bind(flash);
  const outcome = { cut: false };
  flash.begin = () => {
    const torn = begin();
    if (torn) for (const each of box.flashes) each.powered = false;
    outcome.cut ||= torn !== undefined;
    return torn;
  };
  return outcome;
}

describe("a power cut", function () {
  this.timeout(120_000);

  for (const [name, tear] of Object.entries(tears())) {
    it(`at any flash operation of an update, left ${name}, boots a whole image with its settings`, async () => {
      const bundle = await bundleOf("1.1.0");
      const outcomes = new Set();
      const counts = {};
      for (const part of ["slot", "records"]) {
        for (counts[part] = 0; ; counts[part]++) {
          const box = await Box.owned();
          box.routeUnit(7, [2, 5]);
          const settings = box.gateway.registers.settings.bytes.slice();
          const boots = [];
          box.onStart = () => {
            const whole = box.runs(IMAGES[box.firmware.version] ?? [0]);
            boots.push(whole && Buffer.from(settings).equals(box.gateway.registers.settings.bytes));
          };
          const written = box.options.flash.operations;
          const power = cutPower(box, box.firmware[part], counts[part], tear);
          const { outcome, version } = await box.update(bundle);
          const where = `${part} operation ${counts[part]}`;
          assert.deepEqual([version, (await box.status()).onTrial], [box.firmware.version, false], where);
          assert.equal(version, outcome === "updated" ? "1.1.0" : "1.0.0", where);
          if (outcome !== "updated") assert.equal((await box.update(bundle)).outcome, "updated", where);
          assert.deepEqual([[...new Set(boots)], box.options.flash.operations], [[true], written], where);
          if (!power.cut) break;
          outcomes.add(outcome);
        }
      }
      // Two erases, the pieces after the first, and the first block; then the install, the trial's start and its end.
      assert.deepEqual(counts, { slot: 22, records: 3 });
      assert.deepEqual([...outcomes].sort(), ["rolled-back", "updated"]);
    });
  }

  it("while a key is replaced leaves the old key or the new one", async () => {
    const next = newKey();
    const found = new Set();
    for (const tear of Object.values(tears())) {
      for (let whole = 0, cut = true; cut; whole++) {
        const box = await Box.owned();
        const power = cutPower(box, box.options.flash, whole, tear);
        const failure = await box.use((link) => enrolKey(link, next.publicKey, { oldKey: OWNER })).catch(String);
        cut = power.cut;
        assert.match(String(failure), cut ? /no reply/ : /true/);
        found.add((await box.status()).keyId);
      }
    }
    assert.deepEqual([...found].sort(), [OWNER, next].map(({ publicKey }) => show(publicKey.subarray(0, 8))).sort());
  });
});
