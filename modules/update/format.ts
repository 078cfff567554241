/** The bytes that are signed. docs/update-format.md describes them. Numbers have their high byte first. */
import { copy, equal } from "../bytes/native.js";
import { putText } from "../bytes/words.js";

export const BUNDLE_FORMAT = 1;
/** Each signed message starts with its own mark, so that no signature of one kind passes for the other. */
export const BUNDLE_MARK = "MEBIMAGE";
const HANDOVER_MARK = "MEBOWNER";

export const enum Bytes {
  Mark = 8,
  Board = 16,
  Key = 32,
  Digest = 64,
  Signature = 2 * Key,
}

/** Offsets in a bundle. The signature is of all that comes before it, and the image follows it. */
export const enum Header {
  Format = 8,
  /** Three words: major, minor and patch. */
  Version = 10,
  /** ASCII, padded with zeros. */
  Board = 16,
  Length = 32,
  Digest = 36,
  Signer = 100,
  Signature = 132,
  Size = 196,
}

/** Offsets in the record of who may update a gateway. */
export const enum Owner {
  /** Eight random bytes from the client that enrolled the key. A handover names them, so it can be used only once. */
  Nonce = 0,
  Key = 8,
  Size = 40,
}

/** What the present owner signs to have its key replaced. */
export function handover(present: Uint8Array, presentAt: number, next: Uint8Array, nextAt: number): Uint8Array {
  const message = new Uint8Array(Bytes.Mark + 2 * Owner.Size);
  putText(message, 0, HANDOVER_MARK);
  copy(message, Bytes.Mark, present, presentAt, Owner.Size);
  copy(message, Bytes.Mark + Owner.Size, next, nextAt, Owner.Size);
  return message;
}

export function isZero(bytes: Uint8Array, at: number, length: number): boolean {
  return bytes[at] === 0 && equal(bytes, at, bytes, at + 1, length - 1);
}

/** Whether the `length` bytes at `at` are `text`, padded with zeros. */
export function holdsText(bytes: Uint8Array, at: number, length: number, text: string): boolean {
  const padded = new Uint8Array(length);
  putText(padded, 0, text);
  return equal(bytes, at, padded, 0, length);
}

/** Major, minor and patch. A suffix such as `-rc.1` takes no part in the order of versions. */
export function versionWords(version: string): number[] {
  const parts = version.split(".");
  return [parseInt(parts[0], 10), parseInt(parts[1], 10), parseInt(parts[2], 10)];
}
