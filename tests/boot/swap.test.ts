/** The boot stage's own C, on a flash that loses power. life.c says what is checked at each start. */
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { WATCHDOG_MICROS } from "../../hw/board.js";
import { plan, SECTOR_SIZE } from "../../tools/emulator/defines.js";
import { command } from "../../tools/xs/command.js";
import { ROOT } from "../../tools/xs/paths.js";
import { compile } from "./compile.js";

const UPDATE = "hw/rp2040/update";
const SMALL = "tests/boot/small";
const REAL = "hw/rp2040";
const TEARS = 7;

async function live(planFolder, story, fault?) {
  const files = [
    ...readdirSync(join(ROOT, UPDATE)).map((name) => `${UPDATE}/${name}`),
    ...["tests/boot/life.c", "tests/boot/chip.c", "tests/boot/chip.h", "hw/xs/bytes.c", `${planFolder}/memory-plan.h`],
  ];
  const flags = ["-O2", ...[planFolder, "hw/rp2040", UPDATE, "hw/xs"].flatMap((folder) => ["-iquote", folder])];
  return JSON.parse(await command(await compile(files, flags, fault), story.split(" ")));
}

describe("the boot stage's swap", function () {
  this.timeout(120_000);

  for (const [sizes, what] of [
    ["2 3", "a longer image"],
    ["3 1", "a shorter image"],
    ["4 4", "images that fill their slots"],
  ]) {
    it(`starts the old image or the new, with its settings, after a cut at any operation: ${what}`, async () => {
      const { operations, lives, endedNew } = await live(SMALL, `confirm ${sizes} once`);
      assert.equal(lives, 1 + TEARS * operations);
      // Only a cut at the mark of the trial, or at its confirmation, costs the update.
      assert.ok(endedNew < lives && endedNew >= lives - 2 * TEARS, `${endedNew} of ${lives} ended with the new image`);
    });

    it(`takes back an image that is not confirmed, and its settings, after a cut at any operation: ${what}`, async () => {
      const { operations, lives, endedNew } = await live(SMALL, `fail ${sizes} once`);
      assert.deepEqual([lives, endedNew], [1 + TEARS * operations, 0]);
    });
  }

  for (const story of ["confirm", "fail"]) {
    it(`survives every pair of cuts: ${story}`, async () => {
      const { operations, lives } = await live(SMALL, `${story} 2 2 pairs`);
      assert.ok(lives > TEARS * operations ** 2, `only ${lives} runs`);
    });
  }

  it("falls back on the image before when the first slot decays, after a cut at any operation", async () => {
    assert.equal((await live(SMALL, "decay 3 2 once")).endedNew, 0);
  });

  it("keeps a whole image when any one sector takes no more writes", async () => {
    const { lives, endedNew } = await live(SMALL, "confirm 2 3 dead");
    assert.ok(endedNew > 0 && endedNew < lives, `${endedNew} of ${lives} ended with the new image`);
    assert.equal((await live(SMALL, "fail 3 2 dead")).endedNew, 0);
  });

  it("erases no sector more than twice and keeps the watchdog fed, with full slots of the real size", async () => {
    const sectors = plan("SLOT_SIZE") / SECTOR_SIZE;
    const { mostErases, longestUnfedMillis } = await live(REAL, `fail ${sectors} ${sectors} 2503`);
    assert.equal(mostErases, 2);
    assert.ok(longestUnfedMillis * 1000 < WATCHDOG_MICROS / 2, `${longestUnfedMillis} ms without a feed`);
  });

  for (const [what, story, fault] of [
    ["a journal that is erased while it is valid", "fail 2 3 once", ["journalCancel();\n  norErase", "norErase"]],
    ["a weak mark that is not written again", "fail 2 2 pairs", ["journalMark(last);", ""]],
    ["settings that are not brought back", "fail 2 3 once", ["&& journalHas(STEP_TRIED)", "&& false"]],
  ]) {
    it(`is checked well enough to catch ${what}`, () => assert.rejects(live(SMALL, story, fault), /at start \d+/));
  }
});
