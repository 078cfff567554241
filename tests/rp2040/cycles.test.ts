/** The emulator's counts repeat exactly, so these fail only when the firmware, or its compiler, has become slower. */
import assert from "node:assert/strict";
import { rtuBox } from "../../tools/bench/emulated/boxes.js";
import { cyclesPerRead } from "../../tools/bench/emulated/cycles.js";
import { needsFirmware } from "./support/rail.js";

describe("a read of 125 registers over TCP takes the RP2040", function () {
  this.timeout(120_000);
  const firmware = needsFirmware();

  for (const [source, unit, ceiling] of [
    ["the mailbox", 255, 120_000],
    ["an RTU slave", 1, 650_000],
  ]) {
    it(`at most ${ceiling} cycles from ${source}`, () => {
      const cycles = cyclesPerRead(rtuBox(firmware.uf2, 19200), unit, 20);
      assert.ok(cycles > ceiling / 2 && cycles <= ceiling, `it took ${Math.round(cycles)}`);
    });
  }
});
