/** What `meb sign` makes of a file. A real RP2040 image is described in tests/rp2040/update.test.ts. */
import assert from "node:assert/strict";
import { crc32 } from "node:zlib";
import { imageLabel } from "../../hw/xs/label.js";
import { describeImage } from "../../tools/client/image.js";
import { toUf2 } from "../../tools/emulator/uf2.js";

function rp2040Image() {
  const image = Buffer.alloc(400);
  image.write("MEB1", 0xc0);
  image.writeUInt32LE(400, 0xc4);
  image.write("mebgate-image 1 rp2040 1.20.3;", 0xc8);
  image.writeUInt32LE(crc32(image.subarray(0, 396)), 396);
  return image;
}

/** As ESP-IDF's `esp_image_header_t`: 24 bytes, segments of 300 and 20, padding with the checksum, and a SHA-256. */
function esp32Image(text) {
  const image = Buffer.alloc(24 + 308 + 28 + 8 + 32);
  image.set([0xe9, 2]);
  image[23] = 1;
  image.writeUInt32LE(300, 28);
  image.writeUInt32LE(0xabcd5432, 32);
  image.write(text, 100);
  image.writeUInt32LE(20, 336);
  return image;
}

describe("describing an image", () => {
  const esp32 = esp32Image(`mebgate-image 1 \0${imageLabel("esp32", "2.0.0-rc.1")}`);

  it("reads the board and the version", () => {
    assert.deepEqual(describeImage(rp2040Image()), { board: "rp2040", version: "1.20.3" });
    assert.deepEqual(describeImage(esp32), { board: "esp32", version: "2.0.0-rc.1" });
  });

  it("refuses an image that is cut short anywhere, or an RP2040's with a wrong bit", () => {
    for (const image of [rp2040Image(), esp32]) {
      for (let length = 0; length < image.length; length++) {
        assert.throws(() => describeImage(image.subarray(0, length)), /cut short|not a Mebgate/);
      }
    }
    assert.throws(() => describeImage(rp2040Image().fill(1, 300, 301)), /damaged/);
  });

  it("says what to use in place of a UF2, another program's image, or a file that only quotes a label", () => {
    assert.throws(() => describeImage(toUf2(rp2040Image())), /UF2.*\.bin/);
    assert.throws(() => describeImage(esp32Image("blink")), /not a Mebgate firmware image/);
    assert.throws(() => describeImage(Buffer.from(imageLabel("rp2040", "1.0.0"))), /not a Mebgate firmware image/);
  });
});
