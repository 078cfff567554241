/** The files that `meb sign`, `meb enrol` and `meb update` read. */
import { crc32 } from "../../../modules/bytes/native.js";
import { BUNDLE_MARK, Bytes, Header } from "../../../modules/update/format.js";
import { checkBundle } from "../../client/bundle-signing.js";
import { BundleError, parseBundle, parsePublicKey } from "../../client/bundle.js";
import { describeImage } from "../../client/image.js";
import { hex, join, same, words } from "../bytes.js";
import { pick } from "../script.js";
import { promise, type Target } from "../target.js";

const LABEL = "mebgate-image 1 rp2040 0.2.0;";
const PRINTABLE = /^[ -~]*$/;

function readBundle(file: Buffer): void {
  const { board, version, header, image } = parseBundle(file);
  promise(PRINTABLE.test(board) && /^\d+\.\d+\.\d+$/.test(version), "a bundle's board or version is not plain text");
  promise(same(join(header, image), file), "a bundle's parts are not the whole of it");
  try {
    checkBundle(file);
  } catch (error) {
    if (!(error instanceof BundleError)) throw error;
  }
}

function readImage(file: Buffer): void {
  const { board, version } = describeImage(file);
  promise(PRINTABLE.test(board + version), "an image's label is not plain text");
}

const READERS: readonly ((file: Buffer) => void)[] = [
  readBundle,
  (file) => promise(parsePublicKey(String(file)).length === Bytes.Key, "a key has the wrong length"),
  readImage,
  // With the length and the CRC of an RP2040 image put right.
  (file) => {
    const image = join(Buffer.alloc(0xc0), "MEB1", words(0, 0), file, words(0, 0));
    image.writeUInt32LE(image.length, 0xc4);
    image.writeInt32LE(crc32(image, 0, image.length - 4, 0), image.length - 4);
    readImage(image);
  },
];

export const target: Target = {
  words: [BUNDLE_MARK, LABEL, "MEB1", "UF2\n"],
  seeds: () => [
    join(
      0,
      BUNDLE_MARK,
      words(1, 0, 2, 0),
      Buffer.alloc(Bytes.Board, "sim"),
      words(0, 4),
      Buffer.alloc(Header.Size - Header.Digest + 4, 1),
    ),
    join(1, `-----BEGIN PUBLIC KEY-----\nMCowBQYDK2VwAyEA${"A".repeat(43)}=\n-----END PUBLIC KEY-----\n`),
    join(2, hex("E9 01"), Buffer.alloc(26), hex("24000000 3254CDAB"), LABEL, Buffer.alloc(16)),
    join(3, LABEL),
  ],
  run(input) {
    try {
      pick(READERS, input[0])(join(input.subarray(1)));
      return true;
    } catch (error) {
      // A refusal in words. Anything else, such as a RangeError, is a fault.
      if (error instanceof BundleError || (error instanceof Error && error.constructor === Error)) return false;
      throw error;
    }
  },
};
