/** Tests 1 to 3 of RFC 8032, section 7.1: a public key, a signature and a message, in hex. */
export const RFC_8032 = [
  [
    "d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a",
    "e5564300c360ac729086e2cc806e828a84877f1eb8e5d974d873e06522490155" +
      "5fb8821590a33bacc61e39701cf9b46bd25bf5f0595bbe24655141438e7a100b",
    "",
  ],
  [
    "3d4017c3e843895a92b70aa74d1b7ebc9c982ccf2ec4968cc0cd55f12af4660c",
    "92a009a9f0d4cab8720e820b5f642540a2b27b5416503f8fb3762223ebdb69da" +
      "085ac1e43e15996e458f3613d0f11d8c387b2eaeb4302aeeb00d291612bb0c00",
    "72",
  ],
  [
    "fc51cd8e6218a1a38da47ed00230f0580816ed13ba3303ac5deb911548908025",
    "6291d657deec24024827e69c3abe01a30ce548a284743a445e3680d7db5ac3ac" +
      "18ff9b538d16f290ae67f760984dc6594a7c15e9716ed28dc027beceea1ec40a",
    "af82",
  ],
];

/** The group's order, from section 5.1. */
const ORDER = 2n ** 252n + 27742317777372353535851937790883648493n;

/** The same signature with the order added to S, which the equation alone would accept. */
export function unreduced(signature: string): string {
  const swapped = (hex) => Buffer.from(hex, "hex").reverse().toString("hex");
  const s = BigInt(`0x${swapped(signature.slice(64))}`) + ORDER;
  return signature.slice(0, 64) + swapped(s.toString(16).padStart(64, "0"));
}
