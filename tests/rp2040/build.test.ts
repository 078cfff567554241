/** What `npm run firmware` makes, and what it refuses. */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { Chip } from "../../tools/emulator/chip.js";
import { plan } from "../../tools/emulator/defines.js";
import { checkBudget, sizesOf } from "../../tools/firmware/budget.js";
import { buildFirmware } from "../../tools/firmware/build.js";
import { checkBuiltIns } from "../../tools/firmware/built-ins.js";
import { needsFirmware } from "./support/rail.js";

describe("the RP2040 build", () => {
  const firmware = needsFirmware();
  let folder;
  before(() => (folder = mkdtempSync(join(tmpdir(), "mebgate-build-"))));
  after(() => rmSync(folder, { recursive: true }));

  function build(source) {
    writeFileSync(join(folder, "main.ts"), source);
    return buildFirmware(join(folder, "main.ts"));
  }

  // The numbers are from "UF2 Format Details" and erratum RP2040-E14 of the RP2040 data sheet.
  it("makes a UF2 of whole sectors with no gaps, which stops short of the second slot and the settings", () => {
    const { uf2 } = firmware;
    const blocks = uf2.length / 512;
    assert.equal(blocks % 16, 0);
    assert.ok(blocks * 256 <= plan("SPARE"), "too long");
    for (let i = 0; i < blocks; i++) {
      assert.deepEqual(
        [0, 4, 8, 12, 16, 20, 24, 28, 508].map((at) => uf2.readUInt32LE(512 * i + at)),
        [0x0a324655, 0x9e5d5157, 0x2000, 0x10000000 + 256 * i, 256, i, blocks, 0xe48bff56, 0x0ab16f30],
      );
    }
  });

  it("gives the first 256 bytes the checksum that the Pico SDK's own script does", () => {
    const script = "firmware/node_modules/@xpack-3rd-party/raspberrypi-pico-sdk/src/rp2040/boot_stage2/pad_checksum";
    writeFileSync(join(folder, "boot2.bin"), firmware.uf2.subarray(32, 32 + 252));
    execFileSync("/usr/bin/python3", [script, "-s", "0xffffffff", join(folder, "boot2.bin"), join(folder, "boot2.S")]);
    const listed = readFileSync(join(folder, "boot2.S"), "utf8").match(/0x[0-9a-f]{2}\b/g);
    assert.deepEqual([...firmware.uf2.subarray(32, 32 + 256)], listed.map(Number));
  });

  it("divides the 2 MB with no gap and no overlap", () => {
    let end = 0;
    for (const part of ["BOOT", "JOURNAL", "SLOT_1", "SPARE", "SLOT_2", "KEPT_SETTINGS", "SETTINGS"]) {
      assert.deepEqual([plan(part), plan(part) % 4096], [end, 0], part);
      end += plan(`${part.replace(/_\d|KEPT_/, "")}_SIZE`);
    }
    assert.equal(end, 2 * 1024 * 1024);
  });

  it("fails when the image outgrows its slot, or C takes the heap's RAM", () => {
    const { linked } = firmware;
    checkBudget(sizesOf(linked, plan("SLOT_SIZE")));
    assert.throws(() => checkBudget(sizesOf(linked, plan("SLOT_SIZE") + 4)), /Flash, image: .* is 4 over the budget/);
    const symbol = (name) => linked.symbol(name) + (name === "bssEnd" ? 128 * 1024 : 0);
    assert.throws(() => checkBudget(sizesOf({ ...linked, symbol }, 0)), /RAM.* over the budget/);
  });

  for (const [source, lacking] of [
    ["new Date()", "Date"],
    ["Promise.resolve()", "Promise"],
    ["globalThis.Proxy", "Proxy"],
    ["eval('1')", "eval"],
    ["new Function('')", "Function"],
    ["Math.sqrt(2)", "Math.sqrt"],
    ["/a/.test('a')", "the regular expression /a/"],
    ["'a'.match('a')", "String.prototype.match"],
    ["async () => 1", "async functions"],
    ["import('a')", "import()"],
    ["[].constructor.name", "the name of a constructor"],
    ["Object.getOwnPropertyNames(Math)", "Object.getOwnPropertyNames"],
    ["[]['find' + later()]", "the names that []['find' + later()] puts together"],
    ["[][`find${later()}`]", "the names that [][`find${later()}`] puts together"],
    ["new later()", "the prototype of the function later"],
    ["1 instanceof later", "the prototype of the function later"],
    ["class extends later {}", "the prototype of the function later"],
  ]) {
    it(`refuses ${source}, although that line has not run`, () => {
      const check = () => checkBuiltIns(`export function later() { return ${source}; }`);
      assert.throws(check, ({ message }) => message.includes(`leaves out: ${lacking}.`));
    });
  }

  it("takes a program's own names for its own", () => {
    checkBuiltIns("class Date { match() {} } export const found = new Date().match({ Proxy: 1 }.Proxy);");
  });

  it("fails for a program that lacks a built-in, cannot be preloaded, or does not start", async () => {
    await assert.rejects(build("export const main = () => Date.now();"), /leaves out: Date/);
    await assert.rejects(build("export const main = native('none');"), /cannot be preloaded.*no C function none/);
    await assert.rejects(build("export const main = () => new Uint8Array(200_000);"), /does not start.*out of chunks/);
  });

  it("leaves the built-ins that it allows working as they do in Node", async () => {
    const expression = `JSON.stringify([
      (0.1 + 0.2).toString(), (1234.5).toFixed(2), parseFloat("1e-7"), 2 ** 40, String(2n ** 70n), Math.round(-2.5),
      [...(function* () { yield* new Map([[1, "a"]]).entries(); })()], [3, 1, 2].sort((a, b) => a - b),
      new (class { #x = 4; get x() { return this.#x; } })().x, "a,b".replace(",", ";").split(";"), "ab".toUpperCase(),
      encodeURIComponent("a b"), [...new Set(Uint16Array.of(7, 7))], ((a, b) => a + b).bind(0, 1)(2),
      new DataView(new ArrayBuffer(4)).getUint16(1), JSON.parse('{"length":[1.5]}'), String(new TypeError("x")),
    ])`;
    const { uf2 } = await build(`const log = native("board.log");
      export function main() { log(${expression}); return () => 1e6; }`);
    const chip = new Chip(uf2);
    chip.runUntilIdle();
    assert.deepEqual(chip.log, [runInNewContext(expression)]);
  });
});
