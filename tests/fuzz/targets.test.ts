/** The targets of `npm run fuzz`, briefly and with no coverage guidance, so that they keep fitting the code. */
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { argumentsFor, C_TARGETS } from "../../tools/fuzz/c-target.js";
import { loadTarget, SCRIPT_TARGETS } from "../../tools/fuzz/catalogue.js";
import { command } from "../../tools/xs/command.js";
import { ROOT } from "../../tools/xs/paths.js";

/** Each input that has broken a promise is kept here, in a folder with its target's name. */
const FINDINGS = join(ROOT, "tests/fuzz/findings");

function findingsOf(name) {
  const folder = join(FINDINGS, name);
  return existsSync(folder) ? readdirSync(folder).map((file) => join(folder, file)) : [];
}

describe("the fuzzer's target", function () {
  this.timeout(120_000);

  for (const name of SCRIPT_TARGETS) {
    it(`${name} takes its seeds, and keeps its promises on past findings and on spoilt seeds`, async () => {
      const target = await loadTarget(name);
      const seeds = target.seeds();
      assert.ok(seeds.filter((seed) => target.run(seed)).length > seeds.length / 2, "most seeds do nothing");
      for (const file of findingsOf(name)) target.run(readFileSync(file));
      const changes = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
      const property = fc.property(fc.constantFrom(...seeds), changes, (seed, pokes) => {
        const input = Buffer.from(seed);
        for (const [at, value] of pokes) input[at % input.length] = value;
        target.run(input);
      });
      fc.assert(property, { seed: 1, numRuns: 25 });
    });
  }

  for (const name of C_TARGETS) {
    it(`${name} keeps its promises on seeded random inputs, under AddressSanitizer`, async () => {
      const folder = await mkdtemp(join(tmpdir(), "mebgate-fuzz-"));
      try {
        const program = join(folder, name);
        await command("gcc", ["tests/fuzz/random-main.c", ...(await argumentsFor(name)), "-o", program], { cwd: ROOT });
        assert.equal(await command(program, ["300"]), "300 inputs\n");
      } finally {
        await rm(folder, { recursive: true });
      }
    });
  }
});
