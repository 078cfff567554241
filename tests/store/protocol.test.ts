import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { crc32 } from "node:zlib";
import { build } from "esbuild";
import { SimFlash } from "../../hw/sim/flash.js";
import { FLASH_SPANS } from "../../modules/registers/layout.js";
import { RegisterFile } from "../../modules/registers/register-file.js";
import { SCHEMA } from "../../modules/registers/schema/schema.js";
import { sizeOf } from "../../modules/registers/schema/types.js";
import { hex, series, words } from "../support/bytes.js";

/** Once a version is released this line never changes: a new setting then goes at register 28001 or above. */
const PROTOCOL_1 = "5440 registers, layout 671b749b, factory CRC 379fc231";

const [STATUS, COMMAND, LATER] = [24001, 24101, 28001];
const [OK, VALUE, ILLEGAL] = [0, 3, 5];
const halves = (long) => [long >>> 16, long & 0xffff];

function boot(Firmware, flash = new SimFlash()) {
  const registers = new Firmware({ flash, log() {}, now: () => 0 });
  const write = (register, values) => registers.write(undefined, register, values.length, hex(words(values)), 0);
  function read(register, count = 1) {
    const into = Buffer.alloc(2 * count);
    assert.equal(registers.read(undefined, register, count, into, 0), OK);
    return series(count, (i) => into.readUInt16BE(2 * i));
  }
  const covered = FLASH_SPANS.flatMap(({ first, count }) => series(count, (i) => first + i)).filter((n) => n < LATER);
  const crc = () => crc32(hex(words(covered.flatMap((register) => read(register)))));
  return { flash, write, read, covered, crc };
}

/** The register file of a later version, which has a setting whose factory value is 77. */
async function laterFirmware() {
  const added = `block("later", ${LATER + 900}, 1, Kept.Flash, "", [field(0, "x", WORD, 77, "")]), ...stageBlocks(),`;
  const addSetting = async ({ path }) => ({
    contents: (await readFile(path, "utf8")).replace("...stageBlocks(),", added),
    loader: "ts" as const,
  });
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL("../../modules/registers/register-file.ts", import.meta.url))],
    bundle: true,
    format: "esm",
    write: false,
    plugins: [{ name: "later", setup: (bundler) => bundler.onLoad({ filter: /schema.schema\.ts$/ }, addSetting) }],
  });
  return (await import(`data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString("base64")}`))
    .RegisterFile;
}

describe("protocol 1 of staging", () => {
  it("covers the registers, and starts from the factory values, that released clients know", () => {
    const box = boot(RegisterFile);
    const layout = createHash("sha256").update(box.covered.join()).digest("hex").slice(0, 8);
    assert.equal(
      `${box.covered.length} registers, layout ${layout}, factory CRC ${box.crc().toString(16)}`,
      PROTOCOL_1,
    );
    assert.deepEqual(box.read(STATUS, 4), [1, box.covered.length, ...halves(box.crc())]);
  });

  it("leaves 24011 to 24100 at zero, and no block in the way of its commands", () => {
    assert.deepEqual(
      boot(RegisterFile).read(24011, 90),
      series(90, () => 0),
    );
    SCHEMA.slice(1).forEach((block, i) =>
      assert.ok(SCHEMA[i].first + sizeOf(SCHEMA[i]) <= block.first, `${block.first} lies in the block before it`),
    );
  });

  describe("on firmware that has a later setting", () => {
    let box;
    let Later;
    before(async () => (Later = await laterFirmware()));
    beforeEach(() => {
      box = boot(Later);
      assert.deepEqual([box.read(LATER + 900), box.write(LATER + 900, [5])], [[77], OK]);
    });

    it("shows the same version, count and CRC", () => {
      assert.deepEqual(box.read(STATUS, 4), boot(RegisterFile).read(STATUS, 4));
    });

    it("applies an earlier client's setup from the factory's, and leaves the later setting as it is", () => {
      const known = boot(RegisterFile);
      known.write(8036, [15]);
      box.write(8042, [33]);
      for (const command of [
        [1, 0, 7, ...halves(known.crc())],
        [3, 0, 7, 8036, 15],
        [4, 0, 7],
      ]) {
        assert.equal(box.write(COMMAND, command), OK);
      }
      const restarted = boot(Later, box.flash);
      assert.deepEqual([restarted.crc(), restarted.read(LATER + 900)], [known.crc(), [5]]);
    });

    it("stages no later setting, since its CRC would not notice the loss of one", () => {
      box.write(COMMAND, [1, 0, 7, 1, 2]);
      assert.deepEqual([box.write(COMMAND, [3, 0, 7, LATER + 900, 6]), box.read(STATUS + 6)], [VALUE, [ILLEGAL]]);
    });

    it("leaves the clear function to restore every setting", () => {
      assert.deepEqual([box.write(8174, [0x9090]), box.read(LATER + 900)], [OK, [77]]);
    });
  });
});
