import assert from "node:assert/strict";
import { runOnXs } from "../../tools/xs/run.js";
import { needsHost } from "../xs/host.js";
import { habits } from "./crowd.js";

/** The crowd's own sockets, and the bytes that wait in them, are in the same heap. */
const ROOM = { slots: 32_768, chunkBytes: 1 << 19, stackSlots: 1024 };

describe("the gateway on XS, with ten times its limit of", () => {
  needsHost();

  let rounds;
  before(async function () {
    this.timeout(300_000);
    rounds = (await runOnXs("tests/abuse/program.ts", "", ROOM)).map((line) => {
      const [name, served, slots, chunkBytes, ...atRest] = JSON.parse(line);
      return { name, served, slots, chunkBytes, atRest };
    });
    if (process.env.FIGURES) console.table(rounds);
  });

  for (const { name } of habits("")) {
    it(`${name}, has the heap that it has at the limit, and gives it all back`, () => {
      const [, once, tenfold] = rounds.filter((round) => round.name === name);
      assert.deepEqual([once.served, tenfold.served, tenfold.atRest], [true, true, once.atRest]);
      // The web server's waiting clients and the line's queue differ a little with the moment.
      for (const what of ["slots", "chunkBytes"]) {
        assert.ok(tenfold[what] <= 1.05 * once[what], `${what}: ${once[what]}, and then ${tenfold[what]}`);
      }
    });
  }
});
