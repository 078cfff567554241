/** Tells what a raw firmware image is from its bytes. docs/boot.md has the formats. */
import { crc32 } from "../../modules/bytes/native.js";

export interface ImageDescription {
  /** As `Board.name` in the running firmware: `rp2040` or `esp32`. */
  readonly board: string;
  readonly version: string;
}

const LABEL = /mebgate-image 1 ([a-z0-9-]+) ([0-9A-Za-z.+-]+);/;
const UF2_MAGIC = 0x0a324655;
const RP2040_MAGIC = 0x3142454d;
const RP2040_HEADER = 0xc0;
const ESP32_MAGIC = 0xe9;
/** `esp_app_desc_t` follows the headers of the image and of its first segment. */
const ESP32_DESCRIPTION = 32;
const ESP32_DESCRIPTION_MAGIC = 0xabcd5432;
const ESP32_SEGMENTS = 24;
const ESP32_HASH_APPENDED = 23;
const SHA256_SIZE = 32;

/** Undefined past the end. */
function wordAt(bytes: Uint8Array, at: number): number | undefined {
  if (at < 0 || at + 4 > bytes.length) return undefined;
  return new DataView(bytes.buffer, bytes.byteOffset).getUint32(at, true);
}

function isWholeRp2040(bytes: Uint8Array): boolean {
  const crcAt = bytes.length - 4;
  return wordAt(bytes, RP2040_HEADER + 4) === bytes.length && wordAt(bytes, crcAt) === crc32(bytes, 0, crcAt, 0) >>> 0;
}

/** Each segment has its length in its header. A checksum byte then ends a block of 16, and a hash may follow. */
function isWholeEsp32(bytes: Uint8Array): boolean {
  let end = ESP32_SEGMENTS;
  for (let segment = 0; segment < bytes[1]; segment++) end += 8 + (wordAt(bytes, end + 4) ?? bytes.length);
  return bytes.length >= end - (end % 16) + 16 + (bytes[ESP32_HASH_APPENDED] ? SHA256_SIZE : 0);
}

/** Throws an error that says what to do if the bytes are not a whole Mebgate image. */
export function describeImage(bytes: Uint8Array): ImageDescription {
  if (wordAt(bytes, 0) === UF2_MAGIC) {
    throw new Error("This is a UF2 file, which is for flashing by USB. Use the .bin file that was built beside it.");
  }
  const forRp2040 = wordAt(bytes, RP2040_HEADER) === RP2040_MAGIC;
  const forEsp32 = bytes[0] === ESP32_MAGIC && wordAt(bytes, ESP32_DESCRIPTION) === ESP32_DESCRIPTION_MAGIC;
  if (forRp2040 ? !isWholeRp2040(bytes) : forEsp32 && !isWholeEsp32(bytes)) {
    throw new Error("The firmware image is cut short or damaged. Build or copy it again.");
  }
  const label = forRp2040 || forEsp32 ? LABEL.exec(new TextDecoder("latin1").decode(bytes)) : null;
  if (!label) {
    throw new Error("This is not a Mebgate firmware image. Use build/mebgate-rp2040.bin, or the ESP32's xs_esp32.bin.");
  }
  return { board: label[1], version: label[2] };
}
