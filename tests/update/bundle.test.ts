import assert from "node:assert/strict";
import { createPrivateKey, generateKeyPairSync } from "node:crypto";
import { readFileSync } from "node:fs";
import { checkBundle, generateKeys, signBundle, signerOf } from "../../tools/client/bundle-signing.js";
import { parseBundle, parsePublicKey } from "../../tools/client/bundle.js";
import { enrolKey } from "../../tools/client/update.js";
import { ProgressDisplay } from "../../tools/meb/update-progress.js";
import { hex, series, show } from "../support/bytes.js";
import { Box } from "./support.js";

/** RFC 8032, 7.1, test 1. The fixture was laid out with Python's struct, and signed under this key by OpenSSL. */
const SECRET = "9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60";
const PUBLIC = hex("d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a");
const FIXTURE = new Uint8Array(readFileSync(new URL("fixtures/format-1.meb", import.meta.url)));
const IMAGE = Uint8Array.from([...Buffer.from("1.2.3\0"), ...series(255)]);

const KEY = createPrivateKey({
  key: Buffer.from(`302e020100300506032b657004220420${SECRET}`, "hex"),
  format: "der",
  type: "pkcs8",
});
const signer = signerOf(KEY.export({ type: "pkcs8", format: "pem" }));

describe("bundle format 1", () => {
  it("is written byte for byte as the fixture", async () => {
    assert.deepEqual(await signBundle(IMAGE, { board: "sim", version: "1.2.3-rc.1" }, signer), FIXTURE);
  });

  it("is read, and installed", async () => {
    const { board, version, signer, image } = checkBundle(FIXTURE);
    assert.deepEqual([board, version, signer, image], ["sim", "1.2.3", PUBLIC, IMAGE]);
    const box = new Box();
    await box.use((link) => enrolKey(link, PUBLIC));
    assert.equal((await box.update(FIXTURE)).version, "1.2.3");
  });

  it("lets no changed byte pass the check on the PC", () => {
    for (let at = 0; at < FIXTURE.length; at++) {
      const changed = FIXTURE.map((byte, i) => (i === at ? byte ^ 0x80 : byte));
      const words = at >= 196 ? /tampered.* its image/ : at >= 36 ? /tampered.* its header/ : /^Error: a\.meb /;
      assert.throws(() => checkBundle(changed, "a.meb"), words, `byte ${at}`);
    }
  });

  it("shows a board's name only as printable text", () => {
    assert.equal(parseBundle(FIXTURE.map((byte, i) => (i === 17 ? 0x1b : byte))).board, "s?m");
  });

  it("has no room for a version or a name that it could not compare", async () => {
    for (const version of ["1.2", "1.2.x", "1.2.3.4", "1.65536.0", "-1.0.0"]) {
      await assert.rejects(signBundle(IMAGE, { board: "sim", version }, signer), /three numbers/);
    }
    for (const board of ["", "a".repeat(17), "sïm"]) {
      await assert.rejects(signBundle(IMAGE, { board, version: "1.0.0" }, signer), /1 to 16 ASCII/);
    }
  });
});

describe("a key file", () => {
  it("is read in the form of RFC 8410, with either line ending", () => {
    const lines = [
      "-----BEGIN PUBLIC KEY-----",
      "MCowBQYDK2VwAyEAGb9ECWmEzf6FQbrBZ9w7lshQhqowtrbLDFw4rXAxZuE=",
      "-----END PUBLIC KEY-----",
    ];
    for (const end of ["\n", "\r\n"]) assert.match(show(parsePublicKey(lines.join(end))), /^19BF4409.{48}703166E1$/);
  });

  it("of the wrong half or the wrong kind is refused", () => {
    const { privateKey, publicKey } = generateKeys();
    const other = generateKeyPairSync("x25519");
    for (const text of [privateKey, other.publicKey.export({ type: "spki", format: "pem" }), ""]) {
      assert.throws(() => parsePublicKey(text, "k"), /k is no Ed25519 public key/);
    }
    for (const text of [publicKey, other.privateKey.export({ type: "pkcs8", format: "pem" }), ""]) {
      assert.throws(() => signerOf(text, "k"), /k is no Ed25519 private key/);
    }
  });

  it("may be encrypted", () => {
    const pem = KEY.export({ type: "pkcs8", format: "pem", cipher: "aes-256-cbc", passphrase: "open" });
    assert.deepEqual(signerOf(pem, "k", "open").publicKey, PUBLIC);
    for (const wrong of [undefined, "shut"]) assert.throws(() => signerOf(pem, "k", wrong), /MEB_PASSPHRASE/);
  });
});

describe("the progress of an update", () => {
  function shown(isTTY) {
    const texts = [];
    let now = 0;
    const display = new ProgressDisplay({ isTTY, write: (text) => texts.push(text) }, () => (now += 20_000));
    for (const done of [500, 550, 900]) display.show({ phase: "sending", done, total: 1000 });
    for (let i = 0; i < 2; i++) display.show({ phase: "restarting", done: 0, total: 0 });
    display.clear();
    return texts;
  }

  it("is a bar on a terminal, whose time left counts from where the transfer resumed", () => {
    assert.deepEqual(shown(true), [
      "\rSending [############............] 50%\x1b[K",
      "\rSending [#############...........] 55%, 3 min left\x1b[K",
      "\rSending [#####################...] 90%, 10 s left\x1b[K",
      "\rWaiting for the gateway to restart\x1b[K",
      "\r\x1b[K",
    ]);
  });

  it("is a few lines in a log", () => {
    assert.deepEqual(shown(false), ["Sending 50%\n", "Sending 90%\n", "Waiting for the gateway to restart\n"]);
  });
});
