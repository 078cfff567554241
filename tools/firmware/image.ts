/** Lays out the bytes of hw/rp2040/memory-plan.h. */
import { crc32 } from "node:zlib";
import { imageLabel } from "../../hw/xs/label.js";
import { BOOT2_SIZE, boot2Checksum } from "../emulator/boot-rom.js";
import { plan, XIP_BASE } from "../emulator/defines.js";
import type { Linked } from "./link.js";

const CRC_SIZE = 4;

/** What a slot holds. */
export function makeImage({ code, symbol }: Linked, arena: Uint8Array, version: string): Buffer {
  const label = imageLabel("rp2040", version);
  if (label.length > plan("IMAGE_LABEL_SIZE")) throw new Error(`The version ${version} is too long for an image.`);
  const arenaAt = symbol("arenaStart") - XIP_BASE - plan("SLOT_1");
  const crcAt = 4 * Math.ceil((arenaAt + arena.length) / 4);
  const image = Buffer.alloc(crcAt + CRC_SIZE);
  image.set(code);
  image.set(arena, arenaAt);
  image.writeUInt32LE(image.length, plan("IMAGE_HEADER") + 4);
  image.write(label, plan("IMAGE_HEADER") + 8, "latin1");
  image.writeUInt32LE(crc32(image.subarray(0, crcAt)), crcAt);
  return image;
}

/** The flash from its first byte to the end of the image. The settings lie beyond, so flashing keeps them. */
export function makeFlash({ boot2, bootStage }: Linked, image: Uint8Array): Buffer {
  const flash = Buffer.alloc(plan("SLOT_1") + image.length, 0xff);
  flash.set(boot2);
  flash.writeUInt32LE(boot2Checksum(flash), BOOT2_SIZE - CRC_SIZE);
  flash.set(bootStage, BOOT2_SIZE);
  flash.set(image, plan("SLOT_1"));
  return flash;
}
