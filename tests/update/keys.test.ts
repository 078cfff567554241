import assert from "node:assert/strict";
import { enrolKey } from "../../tools/client/update.js";
import { dump, registersOf } from "../config/support.js";
import { series, show } from "../support/bytes.js";
import { Box, bundleOf, ENROL, newKey, OWNER, STATUS, wordsOf } from "./support.js";

const NEEDS_OLD_KEY = 21;
const idOf = ({ publicKey }) => show(publicKey.subarray(0, 8));

/** Returns the command that was sent, as somebody on the line could record it. */
async function enrol(box, key, oldKey) {
  let heard;
  await box.use((link) => {
    const write = (register, words) => link.write(register, (heard = words));
    return enrolKey({ ...link, write }, key.publicKey, { oldKey, clock: box.clock });
  });
  return heard;
}

describe("the enrolled key", () => {
  const next = newKey();
  let box;

  beforeEach(async () => (box = await Box.owned()));

  const enrolled = async () => (await box.status()).keyId;

  it("is logged, is no part of the setup, and survives the clear function", async () => {
    assert.match((await box.events()).at(-1), new RegExp(`starts with ${idOf(OWNER).slice(0, 4)} was enrolled`));
    assert.deepEqual(await dump(registersOf(box)), await dump(registersOf(new Box())));
    box.admin.write(8174, [0x9090]);
    const words = new Uint8Array(32);
    box.gateway.registers.read(undefined, STATUS + 32, 16, words, 0);
    assert.deepEqual(words, OWNER.publicKey);
  });

  it("costs nothing to enrol again", async () => {
    const { operations } = box;
    assert.equal(await box.use((link) => enrolKey(link, OWNER.publicKey)), false);
    assert.equal(box.operations, operations);
  });

  it("is not replaced without the old key, or by the new key's own signature", async () => {
    await assert.rejects(enrol(box, next), /takes the old one .* or the button/);
    assert.equal(await box.command(ENROL, 1, 2, 3, 4, ...wordsOf(next.publicKey)), NEEDS_OLD_KEY);
    await assert.rejects(enrol(box, next, next), /takes the old one/);
    assert.equal(await enrolled(), idOf(OWNER));
  });

  it("is replaced by a handover laid out as the format says, which may be repeated", async () => {
    const present = Buffer.from(box.admin.read(STATUS + 28, 20).flatMap((word) => [word >> 8, word & 0xff]));
    const owner = Buffer.from([...series(8), ...next.publicKey]);
    const signature = OWNER.sign(Buffer.concat([Buffer.from("MEBOWNER"), present, owner]));
    const command = [ENROL, ...wordsOf(owner), ...wordsOf(signature)];
    assert.deepEqual([await box.command(...command), await box.command(...command)], [0, 0]);
    await assert.rejects(box.update(await bundleOf("1.1.0")), /not signed with the enrolled key/);
    assert.equal((await box.update(await bundleOf("1.1.0", { key: next }))).outcome, "updated");
  });

  it("does not come back by a recorded handover, on this gateway or another", async () => {
    const recorded = await enrol(box, next, OWNER);
    await enrol(box, OWNER, next);
    box.advance(3000);
    for (const each of [box, await Box.owned()]) {
      assert.equal(await each.command(...recorded), NEEDS_OLD_KEY);
      assert.equal((await each.status()).keyId, idOf(OWNER));
    }
  });

  it("is erased by the button, after which any key may be enrolled", async () => {
    box.pressButton();
    const { registers } = box.gateway;
    const command = Buffer.from([0, ENROL, ...series(8), ...next.publicKey]);
    assert.equal(registers.write(undefined, 26101, 21, command, 0), 0);
    const key = new Uint8Array(32);
    registers.read(undefined, STATUS + 32, 16, key, 0);
    assert.deepEqual(key, next.publicKey);
  });

  it("must still be the signer's when a transfer is installed", async () => {
    const bundle = await bundleOf("1.1.0");
    await box.updateUntil(bundle, ({ done, total }) => done === total);
    await enrol(box, next, OWNER);
    assert.equal(await box.command(3, ...wordsOf(bundle.subarray(36, 40))), 12);
    assert.equal(box.firmware.records.operations, 0);
  });
});
