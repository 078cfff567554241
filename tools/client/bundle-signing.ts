/** Makes keys and bundles, and checks a bundle as a gateway would. It needs Node. */
import { createHash, createPrivateKey, createPublicKey, generateKeyPairSync, sign, verify } from "node:crypto";
import type { KeyObject } from "node:crypto";
import { putLong, putText, putWord } from "../../modules/bytes/words.js";
import { BUNDLE_FORMAT, BUNDLE_MARK, Bytes, Header, versionWords } from "../../modules/update/format.js";
import { BundleError, parseBundle, type Bundle } from "./bundle.js";

/** The holder of a private key. A program that keeps its key in a token or a service gives one of its own. */
export interface Signer {
  /** The 32 bytes of the Ed25519 public key. */
  readonly publicKey: Uint8Array;
  sign(message: Uint8Array): Uint8Array | Promise<Uint8Array>;
}

/** Both in PEM, as OpenSSL writes them. */
export function generateKeys(): { privateKey: string; publicKey: string } {
  return generateKeyPairSync("ed25519", {
    privateKeyEncoding: { type: "pkcs8", format: "pem" },
    publicKeyEncoding: { type: "spki", format: "pem" },
  });
}

function privateKeyOf(pem: string, name: string, passphrase: string | undefined): KeyObject {
  try {
    // With no passphrase at all, OpenSSL would ask for one on the terminal.
    const key = createPrivateKey({ key: pem, passphrase: passphrase ?? "" });
    if (key.asymmetricKeyType === "ed25519") return key;
  } catch {
    if (pem.includes("ENCRYPTED")) throw new BundleError(`${name} is encrypted; put its passphrase in MEB_PASSPHRASE`);
  }
  throw new BundleError(`${name} is no Ed25519 private key; use the file from "meb keygen" that has no .pub`);
}

export function signerOf(pem: string, name: string = "the key", passphrase?: string): Signer {
  const key = privateKeyOf(pem, name, passphrase);
  const publicKey = createPublicKey(key).export({ type: "spki", format: "der" }).subarray(-Bytes.Key);
  return { publicKey: new Uint8Array(publicKey), sign: (message) => sign(null, message, key) };
}

export async function signBundle(
  image: Uint8Array,
  { board, version }: { readonly board: string; readonly version: string },
  signer: Signer,
): Promise<Uint8Array> {
  const numbers = versionWords(version);
  if (!/^\d+\.\d+\.\d+([-+]|$)/.test(version) || numbers.some((number) => number > 0xffff)) {
    throw new BundleError(`the version is "${version}"; it must be three numbers up to 65535, such as 1.2.0`);
  }
  if (!/^[!-~]+$/.test(board) || board.length > Bytes.Board) {
    throw new BundleError(`the board is "${board}"; its name must be 1 to ${Bytes.Board} ASCII characters`);
  }
  if (image.length === 0) throw new BundleError("the image is empty");
  const bundle = new Uint8Array(Header.Size + image.length);
  putText(bundle, 0, BUNDLE_MARK);
  putWord(bundle, Header.Format, BUNDLE_FORMAT);
  numbers.forEach((number, i) => putWord(bundle, Header.Version + 2 * i, number));
  putText(bundle, Header.Board, board);
  putLong(bundle, Header.Length, image.length);
  bundle.set(createHash("sha512").update(image).digest(), Header.Digest);
  bundle.set(signer.publicKey, Header.Signer);
  bundle.set(await signer.sign(bundle.slice(0, Header.Signature)), Header.Signature);
  bundle.set(image, Header.Size);
  return bundle;
}

export function verifySignature(signature: Uint8Array, message: Uint8Array, key: Uint8Array): boolean {
  const jwk = { kty: "OKP", crv: "Ed25519", x: Buffer.from(key).toString("base64url") };
  return verify(null, message, createPublicKey({ key: jwk, format: "jwk" }), signature);
}

/** Finds any change since the bundle was signed. Whether its signer is the owner, only a gateway can say. */
export function checkBundle(bytes: Uint8Array, name: string = "the bundle"): Bundle {
  const bundle = parseBundle(bytes, name);
  const { header, image, signer } = bundle;
  const tampered = (part: string): BundleError =>
    new BundleError(`${name} was tampered with or damaged: its ${part} is not the one that was signed. Copy it again`);
  const signature = header.subarray(Header.Signature);
  if (!verifySignature(signature, header.subarray(0, Header.Signature), signer)) throw tampered("header");
  const digest = createHash("sha512").update(image).digest();
  if (!digest.equals(header.subarray(Header.Digest, Header.Signer))) throw tampered("image");
  return bundle;
}
