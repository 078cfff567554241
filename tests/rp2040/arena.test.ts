/** The build takes out of the image what its program cannot reach, and stores the rest without repeats. */
import assert from "node:assert/strict";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { crc32 } from "node:zlib";
import { SCHEMA } from "../../modules/registers/schema/schema.js";
import { buildPage } from "../../tools/console/build.js";
import { Chip } from "../../tools/emulator/chip.js";
import { NAMED_BY_C } from "../../tools/firmware/arena/search.js";
import { buildFirmware } from "../../tools/firmware/build.js";
import { engineSources } from "../../tools/xs/host.js";
import { exercise } from "../xs/programs/language.js";
import { describe as describeInNode } from "./support/packed-program.js";
import { needsFirmware } from "./support/rail.js";

/** A UF2 carries 256 bytes in each block of 512. */
const flashOf = (uf2) =>
  Buffer.concat(Array.from({ length: uf2.length / 512 }, (_, i) => uf2.subarray(512 * i + 32, 512 * i + 288)));

function logOf({ uf2 }) {
  const chip = new Chip(uf2);
  chip.runUntilIdle();
  return chip.log;
}

describe("the packed arena of the RP2040 image", function () {
  this.timeout(120_000);
  const gateway = needsFirmware();
  const packed = needsFirmware("tests/rp2040/support/packed-program.ts");
  let folder;
  before(() => (folder = mkdtempSync(join(tmpdir(), "mebgate-arena-"))));
  after(() => rmSync(folder, { recursive: true }));

  function build(source) {
    writeFileSync(join(folder, "main.ts"), source);
    return buildFirmware(join(folder, "main.ts"));
  }

  it("behaves as the same module does in Node", () => assert.deepEqual(logOf(packed), [describeInNode()]));

  it("branches, throws and catches as Node does, with its interpreter's state in registers", async () => {
    const firmware = await buildFirmware("tests/rp2040/support/language-program.ts");
    assert.deepEqual(logOf(firmware), [`${crc32(exercise().join(""))}`]);
  });

  it("lacks code that ran only at load, and a help text and a built-in's C that nothing names", () => {
    const flash = flashOf(packed.uf2);
    assert.ok(flash.includes("named by the engine alone"), "a text that is used is missing");
    for (const text of ["only at load", "unread help"]) assert.ok(!flash.includes(text), text);
    packed.linked.symbol("fx_JSON_stringify");
    assert.throws(() => packed.linked.symbol("fx_JSON_parse"), /not in the image/);
  });

  it("holds the gateway's web console, and none of the schema's help", async () => {
    const flash = flashOf(gateway.uf2);
    assert.ok(flash.includes(Buffer.from(await buildPage())), "the page is missing");
    const helps = SCHEMA.flatMap((block) => [block, ...block.fields]).map(({ help }) => help);
    assert.deepEqual(
      helps.filter((help) => help.length > 30 && flash.includes(help)),
      [],
    );
  });

  it("lets the byte helpers read the page where it lies, and nothing write it", async () => {
    const page = await buildPage();
    const firmware = await build(`import { page } from "${resolve("hw/rp2040/page.js")}";
      import { copy, crc32 } from "${resolve("modules/bytes/native.js")}";
      const log = native("board.log");
      export function main() {
        log(page.length + " " + (crc32(page, 0, page.length, 0) >>> 0) + " " + page.subarray(1, 2)[0]);
        for (const write of [() => (page[0] = 1), () => copy(page, 0, page, 1, 1)]) {
          try { write(); } catch (error) { log(error.name); }
        }
        return () => 1e6;
      }`);
    assert.deepEqual(logOf(firmware), [`${page.length} ${crc32(page)} 139`, "TypeError", "TypeError"]);
  });

  it("can keep every method of the built-ins that a program may use", async () => {
    const classes = [Array, ArrayBuffer, BigInt, DataView, Map, Number, Object, Set, String, Symbol, WeakMap, WeakSet];
    const owners = [...classes, Object.getPrototypeOf(Uint8Array)].flatMap((each) => [each, each.prototype]);
    const names = [...owners, JSON].flatMap(Object.getOwnPropertyNames);
    const firmware = await build(`const names = ${JSON.stringify(names)};
      const log = native("board.log");
      export function main() {
        log(names.filter((name) => name.startsWith("reduce") && name in []).slice(0, 2).join());
        return () => [${classes.map(({ name }) => name)}, JSON].length * 1e5;
      }`);
    assert.deepEqual(logOf(firmware), ["reduce,reduceRight"]);
  });

  it("is refused with a Map whose keys are objects, or a function that only the preloader has", async () => {
    await assert.rejects(build("const map = new Map([[{}, 1]]); export const main = () => map;"), /by its address/);
    await assert.rejects(build("export const main = native('board.page');"), /needs preloader.c:page/);
  });

  it("keeps each property that the engine's C asks for by name", async () => {
    const leftOut = /^xs(Atomics|Code|Date|Debug|Lexical|Marshall|Module|Promise|Proxy|RegExp|Scope|Script|Syntaxical)/;
    const asked = (await engineSources())
      .filter((file) => !leftOut.test(basename(file)))
      .map((file) => readFileSync(file, "utf8").replace(/^void fxBuild\w+\(.*\)\s*^\{[^]*?^\}/gm, ""))
      .flatMap((text) => Array.from(text.matchAll(/mxID\(_([a-z]\w*)\)/g), ([, name]) => name.replace("_", ".")));
    assert.deepEqual(
      [...new Set(asked)].filter((name) => !NAMED_BY_C.includes(name)),
      ["eval"],
    );
  });
});
