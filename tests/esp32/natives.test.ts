import assert from "node:assert/strict";
import * as twins from "../../modules/bytes/native.js";
import { read } from "./files.js";
import { esp32Rig } from "./rig.js";

const names = (file, pattern) => [...read(`hw/esp32/native/${file}`).matchAll(pattern)].map(([, name]) => name).sort();
const bound = (file, prefix) => names(file, new RegExp(`^export const (\\w+) = native\\("xs_${prefix}_\\1"\\);`, "gm"));

describe("the ESP32's C modules", () => {
  it("bind every byte helper", () => {
    const helpers = Object.keys(twins).sort();
    const inScript = bound("byte-helpers.js", "bytes");
    const inC = names("byte-helpers.c", /^EXPORT\((\w+)\)/gm);
    for (const name of helpers) {
      const line = `export const ${name} = native("xs_bytes_${name}");`;
      assert.ok(inScript.includes(name), `Add to hw/esp32/native/byte-helpers.js: ${line}`);
      assert.ok(inC.includes(name), `Add to hw/esp32/native/byte-helpers.c: EXPORT(${name})`);
      assert.ok(
        read("hw/xs/bytes-natives.c").includes(`void ${name}(txMachine *the)`),
        `hw/xs/bytes-natives.c must name its function ${name}`,
      );
    }
    assert.deepEqual([inScript, inC], [helpers, helpers]);
  });

  for (const [module, prefix = module, source = `${module}.c`] of [
    ...["events", "lwip", "ota", "serial", "system"].map((name) => [name]),
    ["signing", "crypto", "../../xs/crypto/crypto.c"],
  ]) {
    it(`give ${module} the same functions in its declarations, its script, its C and its stand-in`, () => {
      const declared = names(`${module}.d.ts`, /^export function (\w+)/gm);
      assert.deepEqual(bound(`${module}.js`, prefix), declared);
      assert.deepEqual(names(source, new RegExp(`^void xs_${prefix}_(\\w+)\\(`, "gm")), declared);
      assert.deepEqual(Object.keys(esp32Rig().chip.sdk[module]).sort(), declared);
    });
  }
});
