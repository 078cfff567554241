import assert from "node:assert/strict";
import { runInNewContext } from "node:vm";
import { inlineFormulas } from "../../tools/xs/inline.js";

const FUNCTIONS = `
  function until(time, now) { return (time - now) | 0; }
  function word(bytes, at) { return (bytes[at] << 8) | bytes[at + 1]; }
  function either(a, b) { return a || b; }
  function scaled(a) { return a * factor; }
  function bumped(a) { return (a += 1); }
  var factor = 3, count = 0, next = () => ++count, box = { bytes: [1, 2, 3], time: 9 };`;

describe("inlined formulas", () => {
  for (const [call, stays] of [
    ["2 * until(box.time, 1 + 2)", false],
    ["word(box.bytes, 1)", true],
    ["((bytes) => word(bytes, count + 1))(box.bytes)", false],
    ["until(next(), next())", true],
    ["either(1, count++) + count", true],
    ["until(7)", true],
    ["scaled(2)", true],
    ["bumped(count) + count", true],
  ]) {
    it(`give the same result for ${call}, which ${stays ? "stays a call" : "is replaced"}`, () => {
      const source = `${FUNCTIONS}\n${call}`;
      const inlined = inlineFormulas(source);
      assert.equal(runInNewContext(inlined), runInNewContext(source));
      assert.equal(inlined.endsWith(call), stays);
    });
  }
});
