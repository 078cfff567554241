/**
 * Words that are stored with the settings, under numbers past the last register. No request reaches them, and they are
 * no part of a configuration or of its CRC.
 */
export const enum Vault {
  First = 40001,
  Words = 32,
  /** Eight words that belong to the setup lock. */
  Lock = First,
  /** Twenty words: the nonce and the Ed25519 public key of `Owner` in update/format.ts, or zeros. */
  Owner = First + 12,
}
