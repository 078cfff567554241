/** The firmware's Ed25519 and SHA-512, built for this computer. */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createHash, createPrivateKey, createPublicKey, sign } from "node:crypto";
import { installFirmwarePackages } from "../../tools/xs/packages.js";
import { series } from "../support/bytes.js";
import { compile } from "./compile.js";
import { RFC_8032, unreduced } from "./vectors.js";

/** What comes before the 32 bytes of an Ed25519 private key in PKCS 8 (RFC 8410). */
const PKCS8 = Buffer.from("302e020100300506032b657004220420", "hex");

const noise = (seed, length) => createHash("shake256", { outputLength: length }).update(`${seed}`).digest();

describe("the firmware's cryptography", () => {
  let program;
  before(async function () {
    this.timeout(600_000);
    const packages = await installFirmwarePackages();
    const files = ["tests/boot/signatures.c", "hw/xs/crypto/ed25519.c", "hw/xs/crypto/ed25519.h"];
    program = await compile(files, ["-O1", "-fwrapv", "-Ihw/xs/crypto", `-DPACKAGES=${packages}`]);
  });

  const run = (lines) =>
    execFileSync(program, { input: lines.join("\n"), encoding: "utf8" })
      .trim()
      .split("\n");
  const verdicts = (cases) => run(cases.map((parts) => `verify ${parts.join(" ")}`)).join("");

  it("accepts the signatures of RFC 8032", () => assert.equal(verdicts(RFC_8032), "111"));

  it("refuses them with S not reduced", () => {
    assert.equal(verdicts(RFC_8032.map(([key, signature, text]) => [key, unreduced(signature), text])), "000");
  });

  it("refuses one with any bit of its key, signature or message changed", () => {
    const cases = RFC_8032[2].flatMap((part, which) =>
      series(4 * part.length, (bit) => {
        const bytes = Buffer.from(part, "hex");
        bytes[bit >> 3] ^= 1 << (bit & 7);
        return RFC_8032[2].with(which, bytes.toString("hex"));
      }),
    );
    assert.equal(verdicts(cases), "0".repeat(8 * (32 + 64 + 2)));
  });

  it("accepts what Node signs", () => {
    const cases = series(100, (i) => {
      const key = createPrivateKey({ key: Buffer.concat([PKCS8, noise(i, 32)]), format: "der", type: "pkcs8" });
      const message = noise(-i, 1 + 3 * i);
      const publicKey = createPublicKey(key).export({ format: "der", type: "spki" }).subarray(-32);
      return [publicKey, sign(null, message, key), message].map((bytes) => bytes.toString("hex"));
    });
    assert.equal(verdicts(cases), "1".repeat(100));
  });

  it("hashes as Node does, at every length around a block and however the bytes are divided", () => {
    const messages = series(400, (length) => noise(length, length));
    const inPieces = (bytes, i) =>
      bytes.toString("hex").replace(new RegExp(`(..){${1 + ((i * 37) % 200)}}`, "g"), "$& ");
    assert.deepEqual(
      run(messages.map((bytes, i) => `hash ${inPieces(bytes, i)}`)),
      messages.map((bytes) => createHash("sha512").update(bytes).digest("hex")),
    );
  });
});
