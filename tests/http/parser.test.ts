import assert from "node:assert/strict";
import fc from "fast-check";
import { Phrase } from "../../modules/http/phrases.js";
import { MAX_HEAD, MAX_LINE, Request } from "../../modules/http/request.js";
import { Site } from "../../modules/http/site.js";
import { PAGE } from "./support.js";

const SEEDED = { seed: 80, numRuns: 1500 };
const site = new Site(PAGE, new Uint8Array(64));
while (site.phrases.prepare());
site.locate(0xc0000201, 80);

/** Feeds the text as it would come in segments of `step` bytes. */
function parse(text, step) {
  const bytes = Buffer.from(text, "latin1");
  const request = new Request(site);
  for (let at = 0, have = 0; !request.complete;) {
    const taken = request.take(bytes, at, have - at);
    at += taken;
    if (taken === 0 && have === bytes.length) return undefined;
    if (taken === 0) have = Math.min(bytes.length, have + step);
  }
  return { status: request.verdict(), size: request.size, length: request.contentLength };
}

const LINES = [
  "Host: 192.0.2.1",
  "Origin: http://192.0.2.1",
  "Content-Type: application/octet-stream",
  "Content-Length: 12",
  `Cookie: ${"a".repeat(600)}`,
];
const noise = fc.string({ unit: fc.constantFrom(..." \t\r\n:;/?.0129aHO\x00\xff"), maxLength: 4 });
const edit = fc.tuple(fc.nat(130), fc.nat(2), noise);
const damagedHead = fc
  .tuple(fc.shuffledSubarray(LINES, { minLength: 4 }), fc.array(edit, { maxLength: 2 }))
  .map(([lines, edits]) =>
    edits.reduce(
      (text, [at, cut, added]) => text.slice(0, at) + added + text.slice(at + cut),
      ["POST /modbus HTTP/1.1", ...lines, "", ""].join("\r\n"),
    ),
  );

describe("the HTTP parser", () => {
  it("gives one result for a damaged head, however it is split", () => {
    const property = (text, step) => assert.deepEqual(parse(text, step), parse(text, Infinity));
    fc.assert(fc.property(damagedHead, fc.integer({ min: 1, max: 700 }), property), SEEDED);
  });

  it("accepts a POST only with our Host, no other Origin, and the content type", () => {
    let accepted = 0;
    const property = (text) => {
      const result = parse(text, Infinity);
      if (result?.status !== Phrase.Ok) return;
      accepted++;
      const lines = text.slice(0, result.size).split(/\r?\n/);
      const values = (name) =>
        lines.flatMap((line) => new RegExp(`^${name}:[ \\t]*(.*?)[ \\t]*$`, "is").exec(line)?.[1] ?? []);
      assert.deepEqual(values("Host"), ["192.0.2.1"]);
      assert.match(values("Origin").join(), /^(http:\/\/192\.0\.2\.1)?$/);
      assert.match(values("Content-Type").join(), /^application\/octet-stream(;|$)/i);
      assert.deepEqual(values("Content-Length").map(Number), [result.length]);
    };
    fc.assert(fc.property(damagedHead, property), SEEDED);
    assert.ok(accepted > 100, `only ${accepted} were accepted`);
  });

  it("ends an endless head of any bytes within its limit", () => {
    const property = (start, filler) => {
      const { size } = parse(start + filler.repeat(MAX_HEAD + 2 * MAX_LINE), Infinity);
      assert.ok(size <= MAX_HEAD + MAX_LINE, `it took ${size} bytes`);
    };
    const starts = fc.constantFrom("", "GET ", "GET / HTTP/1.1\r\n");
    fc.assert(fc.property(starts, noise.filter(Boolean), property), { ...SEEDED, numRuns: 200 });
  });
});
