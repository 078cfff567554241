import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { runInNewContext } from "node:vm";
import { runOnXs } from "../../tools/xs/run.js";
import { needsHost } from "./host.js";
import { exercise } from "./programs/language.js";

const filler = (statements) => "seen.length;".repeat(statements);

/** A loop and a function of each size, so that jumps both ways lie on either side of what one and two bytes hold. */
const jumps = [...Array.from({ length: 24 }, (_, i) => i), 6000].map(
  (size) => `for (let i = 0; i < 3; i++) { if (i === 1) continue; ${filler(size)} seen.push(i); }
    seen.push((() => { ${filler(size)} return ${size}; })());`,
);

const RUN = `function run(first, second = first + 1, ...rest) {
  const seen = [first, second, rest];
  ${jumps.join("\n")}
  for (const [key, { value = key }] of [["a", {}], ["b", { value: 2 }]]) {
    let fresh;
    const captured = value;
    seen.push(fresh, (() => captured)());
    fresh = 1;
  }
  outer: for (var n = 0; n < 4; n++) {
    try {
      switch (n) {
        case 0: continue outer;
        case 1: throw new Error("thrown");
        case 2: { const chosen = n > 1 ? seen.none?.deeper ?? "none" : 0; seen.push(chosen); break; }
        default: break outer;
      }
    } catch ({ message }) {
      seen.push(message);
    } finally {
      seen.push(n);
    }
  }
  function* counted(limit) { for (let i = 0; i < limit; i++) { const sent = yield i; seen.push(sent); } }
  return JSON.stringify([...counted(2), seen]);
}`;

describe("tightened bytecode", () => {
  needsHost();

  it("tests, destructures and passes its arguments as Node does", async () => {
    assert.deepEqual(await runOnXs("tests/xs/programs/language-on-host.ts"), exercise());
  });

  it("jumps, loops, catches and keeps its locals as Node does", async () => {
    const folder = mkdtempSync(join(tmpdir(), "mebgate-tighten-"));
    try {
      const entry = join(folder, "main.js");
      const host = resolve("hw/xs/linux/host.ts");
      writeFileSync(entry, `import { print } from "${host}"; ${RUN} export const main = () => print(run(1));`);
      assert.deepEqual(await runOnXs(entry), [runInNewContext(`${RUN} run(1)`)]);
    } finally {
      rmSync(folder, { recursive: true });
    }
  });
});
