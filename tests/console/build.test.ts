import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { gunzipSync } from "node:zlib";
import { buildPage, packPage } from "../../tools/console/build.js";
import { FORMATS } from "../../tools/console/page/formats.js";

describe("the console's build", () => {
  it("gives the same bytes each time, within 60 KB, and refers to no other file", async () => {
    const [first, second] = await Promise.all([buildPage(), buildPage()]);
    assert.deepEqual(first, second);
    assert.ok(first.length <= 61_440, `${first.length} bytes`);
    const markup = String(gunzipSync(first)).replace(/<script>.*<\/script>/s, "");
    assert.doesNotMatch(markup, /src=|href="(?!data:)|url\(|@import/);
  });

  it("fails over 60 KB", async () => {
    const noise = createHash("shake256", { outputLength: 62_000 }).digest("base64");
    await assert.rejects(packPage(noise), /may be 61440 at most/);
  });
});

describe("the register viewer's formats", () => {
  // The floats' words are from Python's struct.pack(">f", ...).
  for (const [format, text, words] of [
    ["unsigned", "65535", [0xffff]],
    ["signed", "-32768", [0x8000]],
    ["hex", "0x00AB", [0xab]],
    ["bits", "1000 0000 0000 0101", [0x8005]],
    ["float, high word first", "230.1", [0x4366, 0x199a]],
    ["float, low word first", "-0.1", [0xcccd, 0xbdcc]],
    ["float, high word first", "16777215", [0x4b7f, 0xffff]],
  ]) {
    it(`shows and takes ${text} as ${format}`, () => {
      assert.equal(FORMATS[format].show(words), text);
      assert.deepEqual(FORMATS[format].parse(text), words);
    });
  }

  it("refuses what does not fit, rather than write something near it", () => {
    const wrong = {
      unsigned: ["-1", "65536", "1.5", ""],
      signed: ["32768"],
      hex: ["12345", "0xG"],
      bits: ["101"],
      "float, low word first": ["", "1,5", "1e39", "NaN", "0x10", "1.2.3"],
    };
    for (const [format, texts] of Object.entries(wrong)) {
      for (const text of texts) assert.throws(() => FORMATS[format].parse(text), /the value is/, `${format} ${text}`);
    }
  });
});
