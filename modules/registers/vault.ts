/**
 * Words that are stored with the settings, under numbers past the last register. No request reaches them, and they are
 * no part of a configuration or of its CRC.
 */
export const enum Vault {
  First = 40001,
  Words = 32,
  /** Eight words that belong to the setup lock. */
  Lock = First,
  /** Sixteen words: the owner's Ed25519 public key, or zeros. */
  Key = First + 16,
}
