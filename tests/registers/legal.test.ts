import assert from "node:assert/strict";
import { areLegalSettings, FLASH_SPANS, RegisterImage } from "../../modules/registers/layout.js";
import { SCHEMA } from "../../modules/registers/schema/schema.js";
import { Kept, sizeOf } from "../../modules/registers/schema/types.js";
import { series } from "../support/bytes.js";

describe("the check of stored settings at a start", () => {
  it("refuses just what a write would, in each word of a table's first and last entry", () => {
    const image = new RegisterImage(FLASH_SPANS);
    const differing = [];
    for (const block of SCHEMA.filter(({ kept }) => kept === Kept.Flash)) {
      const entries = [block.first, block.first + sizeOf(block) - block.stride];
      for (const register of new Set(entries.flatMap((first) => series(block.stride, (i) => first + i)))) {
        for (const value of [0, 4, 0x0100, 0xffff]) {
          image.setDefaults();
          image.setWord(register, value);
          const written = areLegalSettings(register, 1, image.bytes, image.offsetOf(register));
          if (image.isLegal() !== written) differing.push(`${value} in ${register}`);
        }
      }
    }
    assert.deepEqual(differing, []);
  });
});
