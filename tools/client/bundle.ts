/** Reads firmware bundles and public keys. A browser can run this. */
import { getLong, getWord } from "../../modules/bytes/words.js";
import { BUNDLE_FORMAT, BUNDLE_MARK, Bytes, Header, isZero } from "../../modules/update/format.js";
import { SettingError } from "../settings/error.js";
import { hex } from "../settings/text.js";

/** A bundle, an image or a key is not fit for use. Nothing was sent. */
export class BundleError extends SettingError {}

export interface Bundle {
  readonly board: string;
  readonly version: string;
  /** The public key that the bundle claims to be signed with. */
  readonly signer: Uint8Array;
  readonly header: Uint8Array;
  readonly image: Uint8Array;
}

/** Every Ed25519 public key in PEM starts so (RFC 8410, 10.1). The 44 characters after that are the key. */
const PUBLIC_PEM = /-----BEGIN PUBLIC KEY-----\s+MCowBQYDK2VwAyEA([A-Za-z\d+/]{43}=)\s/;

/** Text from a file or a device is shown only as printable ASCII. */
export function textAt(bytes: Uint8Array, at: number, length: number): string {
  return String.fromCharCode(...bytes.subarray(at, at + length).filter(Boolean)).replace(/[^ -~]/g, "?");
}

export function versionAt(bytes: Uint8Array, at: number): string {
  return [0, 2, 4].map((offset) => getWord(bytes, at + offset)).join(".");
}

/** The short name by which people compare keys: the first eight bytes, in hex. */
export function keyId(key: Uint8Array): string {
  return Array.from(key.subarray(0, 8), (byte) => hex(byte, 2)).join("");
}

export function parsePublicKey(text: string, name: string = "the file"): Uint8Array {
  const digits = PUBLIC_PEM.exec(text)?.[1];
  if (!digits) throw new BundleError(`${name} is no Ed25519 public key; use the .pub file from "meb keygen"`);
  return Uint8Array.from(atob(digits), (character) => character.charCodeAt(0));
}

/** Checks the form alone. The gateway checks the signature and the digest. */
export function parseBundle(bytes: Uint8Array, name: string = "the bundle"): Bundle {
  const bad = (why: string): BundleError => new BundleError(`${name} ${why}`);
  const truncated = 'is truncated; copy it again, or make it anew with "meb sign"';
  if (textAt(bytes, 0, Bytes.Mark) !== BUNDLE_MARK)
    throw bad('is no signed bundle; "meb sign" makes one from an image');
  if (bytes.length < Header.Size) throw bad(truncated);
  if (getWord(bytes, Header.Format) !== BUNDLE_FORMAT) throw bad("has a newer format; use a newer meb");
  const missing = Header.Size + (getLong(bytes, Header.Length) >>> 0) - bytes.length;
  if (missing) throw bad(missing > 0 ? truncated : "has bytes after its end; copy it again");
  if (isZero(bytes, Header.Signature, Bytes.Signature)) throw bad('is unsigned; make it anew with "meb sign"');
  return {
    board: textAt(bytes, Header.Board, Bytes.Board),
    version: versionAt(bytes, Header.Version),
    signer: bytes.subarray(Header.Signer, Header.Signature),
    header: bytes.subarray(0, Header.Size),
    image: bytes.subarray(Header.Size),
  };
}
