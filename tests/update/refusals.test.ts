import assert from "node:assert/strict";
import { Device } from "../../tools/client/device.js";
import { BundleError } from "../../tools/client/bundle.js";
import { readUpdateStatus, UpdateError, updateFirmware } from "../../tools/client/update.js";
import { Bench, device } from "../support/bench.js";
import { series } from "../support/bytes.js";
import { BEGIN, Box, bundleOf, CONFIRM, ENROL, imageOf, INSTALL, newKey, PUT, SLOT_BYTES } from "./support.js";
import { linkOver, STATUS, transportTo, wordsOf } from "./support.js";

// prettier-ignore
const REFUSAL = {
  malformed: 1, outOfStep: 2, notBundle: 9, newerFormat: 10, unsigned: 11, badSignature: 13, tooOften: 17, tampered: 18,
};

function altered(bundle, change) {
  const copy = bundle.slice();
  change(copy);
  return copy;
}

const tagOf = (bundle) => wordsOf(bundle.subarray(36, 40));

describe("a bad bundle", () => {
  let box, good;

  beforeEach(async () => {
    box = await Box.owned();
    good = await bundleOf("1.1.0");
  });

  const BEFORE_THE_SLOT = {
    "signed by a stranger": [() => bundleOf("1.1.0", { key: newKey() }), /not signed with the enrolled key/],
    "for another board": [() => bundleOf("1.1.0", { board: "sim2" }), /for another board/],
    "that is older": [() => bundleOf("0.65535.9"), /older .* --allow-older/],
    "that is too large": [() => bundleOf("1.1.0", { length: SLOT_BYTES + 1 }), /too large/],
    "whose version was raised": [() => altered(good, (bytes) => bytes[11]++), /header was tampered with/],
    "whose digest was replaced": [() => altered(good, (bytes) => (bytes[99] ^= 1)), /header was tampered with/],
  };
  for (const [name, [make, words]] of Object.entries(BEFORE_THE_SLOT)) {
    it(`${name} is refused by name and logged, with no flash operation`, async () => {
      const { operations } = box;
      const error = await box.update(await make()).catch((error) => error);
      assert.ok(error instanceof UpdateError, String(error));
      assert.match(error.message, words);
      assert.match((await box.events()).at(-1), words);
      assert.equal(box.operations, operations);
    });
  }

  it("that is truncated, overlong, unsigned, raw or of a later format is refused before any link is opened", async () => {
    for (const [bundle, words] of [
      [good.subarray(0, -1), /truncated/],
      [good.subarray(0, 100), /truncated/],
      [Uint8Array.of(...good, 0), /bytes after its end/],
      [altered(good, (bytes) => bytes.fill(0, 132, 196)), /unsigned/],
      [imageOf("1.1.0"), /no signed bundle; "meb sign"/],
      [new Uint8Array(0), /no signed bundle/],
      [altered(good, (bytes) => (bytes[9] = 2)), /newer format/],
    ]) {
      const error = await updateFirmware(() => assert.fail("opened"), bundle).catch((error) => error);
      assert.ok(error instanceof BundleError, String(error));
      assert.match(error.message, words);
    }
  });

  it("is refused by the gateway too, if the client checks nothing", async () => {
    assert.equal(await box.begin(altered(good, (bytes) => bytes.fill(0, 132, 196))), REFUSAL.unsigned);
    assert.equal(await box.begin(imageOf("1.1.0")), REFUSAL.notBundle);
    assert.equal(await box.begin(altered(good, (bytes) => (bytes[9] = 2))), REFUSAL.newerFormat);
    await box.updateUntil(good, ({ done }) => done > 4300);
    assert.equal(await box.command(INSTALL, ...tagOf(good)), REFUSAL.outOfStep);
    assert.equal(box.firmware.records.operations, 0);
  });

  it("with any one byte of its header changed is refused", async () => {
    const { operations } = box;
    for (let at = 0; at < 196; at++) {
      const refusal = await box.begin(altered(good, (bytes) => (bytes[at] ^= 0x10)));
      assert.ok(refusal >= REFUSAL.notBundle, `byte ${at} got ${refusal}`);
      if (refusal === REFUSAL.badSignature) box.advance(3000);
    }
    assert.equal(box.operations, operations);
  });

  for (const at of [20, 300, 4500]) {
    it(`with byte ${at} of its image changed is never installed, and the slot never starts like an image`, async () => {
      await assert.rejects(box.update(altered(good, (bytes) => (bytes[196 + at] ^= 1))), /image was tampered with/);
      assert.equal(await box.command(INSTALL, ...tagOf(good)), REFUSAL.tampered);
      assert.deepEqual([...new Set(box.firmware.slot.bytes.subarray(0, 256))], [0xff]);
      assert.deepEqual([box.firmware.records.operations, box.starts], [0, 0]);
      assert.equal((await box.update(good)).outcome, "updated");
    });
  }

  it("that is signed, but holds no image for the board, is not installed", async () => {
    await assert.rejects(box.update(await bundleOf("1.1.0", { image: new Uint8Array(600) })), /no image that this/);
    box.admin.write(8036, [15]);
    assert.equal(box.starts, 0);
  });

  it("does not disturb a transfer that is under way", async () => {
    await box.updateUntil(good, ({ done }) => done > 2000);
    box.advance(3000);
    assert.equal(await box.begin(altered(good, (bytes) => bytes[11]++)), REFUSAL.badSignature);
    const sent = [];
    await box.update(good, { onProgress: ({ done }) => sent.push(done) });
    assert.equal(sent[0], 2088);
  });
});

describe("the update window", () => {
  it("takes an older version with the flag, and an image that fills the slot", async () => {
    const box = await Box.owned({ version: "1.10.0" });
    const bundle = await bundleOf("1.9.0", { length: SLOT_BYTES });
    await assert.rejects(box.update(bundle), /older/);
    assert.equal((await box.update(bundle, { allowOlder: true })).version, "1.9.0");
    assert.ok(box.runs(bundle.subarray(196)), "the image is not whole");
  });

  it("says how to enrol a key when it has none", async () => {
    await assert.rejects(new Box().update(await bundleOf("1.1.0")), /no key is enrolled.*meb keygen.*meb enrol/);
  });

  it("says that a board without a slot is updated with npm", async () => {
    const bench = new Bench();
    const link = linkOver(new Device(transportTo(bench), 255));
    assert.equal((await readUpdateStatus(link)).updatable, false);
    await assert.rejects(
      updateFirmware(async () => link, await bundleOf("1.1.0")),
      /updated with npm/,
    );
  });

  it("is never written in a device that is no Mebgate", async () => {
    const bench = new Bench();
    const devices = { 1: device(0), 2: device(0, 30000) };
    bench.setPort(1);
    bench.slaves(1, devices);
    for (const unit of [1, 2]) {
      bench.routeUnit(unit, [2, unit]);
      const { read } = linkOver(new Device(transportTo(bench), unit));
      const open = async () => ({ read, write: () => assert.fail("written") });
      await assert.rejects(updateFirmware(open, await bundleOf("1.1.0")), /no Mebgate/);
    }
  });

  it("refuses malformed and misplaced commands, and passes over repeats", async () => {
    const box = await Box.owned();
    const bundle = await bundleOf("1.1.0", { length: 301 });
    const tag = tagOf(bundle);
    const header = wordsOf(bundle.subarray(0, 196));
    assert.equal(await box.command(PUT, ...tag, 0, 0, 1, 2), REFUSAL.outOfStep);
    assert.deepEqual([await box.begin(bundle), await box.command(PUT, ...tag, 0, 0, 1, 2)], [0, 0]);
    const { operations } = box;
    for (const [words, refusal] of [
      [[0], REFUSAL.malformed],
      [[6, 0, 0], REFUSAL.malformed],
      [[BEGIN, 2, ...header], REFUSAL.malformed],
      [[BEGIN, 0, ...header.slice(1)], REFUSAL.malformed],
      [[INSTALL], REFUSAL.malformed],
      [[CONFIRM, 1], REFUSAL.malformed],
      [[ENROL, ...series(20, () => 0)], REFUSAL.malformed],
      [[PUT, ...tag, 0, 4], REFUSAL.malformed],
      [[PUT, ...tag, 0, 4, 1], REFUSAL.malformed],
      [[PUT, ...tag, 0, 2, 1, 2], REFUSAL.malformed],
      [[PUT, ...tag, 0, 304, 1, 2], REFUSAL.malformed],
      [[PUT, ...tag, 0xffff, 0xfffc, 1, 2], REFUSAL.malformed],
      [[PUT, ...tag, 0x7fff, 0xfffc, 1, 2], REFUSAL.malformed],
      [[PUT, ...tag, 0, 8, 1, 2], REFUSAL.outOfStep],
      [[PUT, ...tag, 0, 0, 1, 2, 3, 4], REFUSAL.outOfStep],
      [[PUT, tag[0] ^ 1, tag[1], 0, 4, 1, 2], REFUSAL.outOfStep],
      [[PUT, ...tag, 0, 0, 1, 2], 0],
      [[BEGIN, 0, ...header], 0],
    ]) {
      assert.equal(await box.command(...words), refusal, words.join());
    }
    assert.deepEqual([box.admin.read(STATUS + 16, 2), box.operations], [[0, 4], operations]);
    box.assertIdle();
  });

  it("checks one signature in 3 s at most, so that forgeries cannot stop the routing", async () => {
    const box = await Box.owned();
    const forged = altered(await bundleOf("1.1.0"), (bytes) => bytes[11]++);
    const answers = [];
    for (let i = 0; i < 60; i++, box.advance(100)) answers.push(await box.begin(forged));
    assert.equal(answers.filter((answer) => answer !== "busy").length, 3);
    const logged = async () => (await box.events()).filter((text) => text.includes("refused")).length;
    assert.equal(await logged(), 1);
    box.advance(60_000);
    await box.begin(forged);
    assert.equal(await logged(), 2);
  });

  it("begins 12 transfers, and then one an hour, so that a client cannot wear the slot out", async () => {
    const box = await Box.owned();
    const bundles = [await bundleOf("1.1.0"), await bundleOf("1.2.0")];
    const answers = [];
    for (let i = 0; i < 13; i++, box.advance(3000)) answers.push(await box.begin(bundles[i % 2]));
    assert.deepEqual(answers, [...series(12, () => 0), REFUSAL.tooOften]);
    box.advance(3600_000);
    assert.deepEqual([await box.begin(bundles[0]), await box.begin(bundles[1])], [0, REFUSAL.tooOften]);
  });

  it("reports a slot that no longer takes a program", async () => {
    const box = await Box.owned();
    box.firmware.slot.worn.push(1);
    await assert.rejects(box.update(await bundleOf("1.1.0")), /flash failed/);
    assert.equal(box.starts, 0);
  });
});
