import { equal } from "../bytes/native.js";
import { getLong, getWord } from "../bytes/words.js";
import { UpdateRefusal } from "../registers/schema/update.js";
import { BUNDLE_FORMAT, BUNDLE_MARK, Bytes, Header, holdsText, isZero } from "./format.js";

/** What a bundle must suit. */
export interface Recipient {
  readonly board: string;
  readonly version: readonly number[];
  readonly room: number;
}

/** Above 0 if the three words at `at` are a later version than `version`, and below 0 if an earlier one. */
export function compareVersion(bytes: Uint8Array, at: number, version: readonly number[]): number {
  let order = 0;
  for (let i = 0; i < version.length && order === 0; i++) order = getWord(bytes, at + 2 * i) - version[i];
  return order;
}

/** Whether the header claims to be signed with `key`. */
export function judgeSigner(header: Uint8Array, key: Uint8Array): UpdateRefusal {
  if (!holdsText(header, 0, Bytes.Mark, BUNDLE_MARK)) return UpdateRefusal.NotBundle;
  if (getWord(header, Header.Format) !== BUNDLE_FORMAT) return UpdateRefusal.NewerFormat;
  if (isZero(header, Header.Signature, Bytes.Signature)) return UpdateRefusal.Unsigned;
  if (isZero(key, 0, Bytes.Key)) return UpdateRefusal.NoKey;
  return equal(header, Header.Signer, key, 0, Bytes.Key) ? UpdateRefusal.None : UpdateRefusal.WrongKey;
}

export function judgeFit(header: Uint8Array, recipient: Recipient, allowOlder: boolean): UpdateRefusal {
  if (!holdsText(header, Header.Board, Bytes.Board, recipient.board)) return UpdateRefusal.WrongBoard;
  const length = getLong(header, Header.Length);
  if (length === 0) return UpdateRefusal.NotImage;
  if (length < 0 || length > recipient.room) return UpdateRefusal.TooLarge;
  const older = compareVersion(header, Header.Version, recipient.version) < 0;
  return older && !allowOlder ? UpdateRefusal.Older : UpdateRefusal.None;
}
