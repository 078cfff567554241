/** ESP-IDF's update slots and what its bootloader does with them, as hw/esp32/native/ota.c shows them. */
import { createHash, createPublicKey, verify } from "node:crypto";
import { Boot } from "../../../hw/board.js";
import { SimFlash } from "../../../hw/sim/flash.js";
import { partitions } from "../files.js";

const IMAGE_MAGIC = 0xe9;

export class Ota {
  running = 0;
  /** As `esp_ota_img_states_t`, for each slot. */
  readonly states = ["valid", undefined];
  restarts = 0;
  private readonly size = partitions.find(({ name }) => name === "ota_0").size;
  private readonly slots = [];

  get spare() {
    return (this.slots[1 - this.running] ??= new SimFlash(new Uint8Array(this.size).fill(0xff)));
  }

  bootloader() {
    const { states } = this;
    if (states[this.running] === "pending") {
      states[this.running] = "aborted";
      this.running ^= 1;
    } else if (states[1 - this.running] === "new") {
      this.running ^= 1;
      states[this.running] = "pending";
    }
  }

  natives() {
    const { states } = this;
    return {
      runningSlot: () => this.running,
      boot: () =>
        states[this.running] === "pending" ? Boot.Trial : states.includes("aborted") ? Boot.RolledBack : Boot.Settled,
      size: () => this.size,
      read: (...span) => this.spare.read(...span),
      program: (...span) => this.spare.program(...span),
      erase: (offset) => this.spare.erase(offset),
      select: () => this.spare.bytes[0] === IMAGE_MAGIC && !!(states[1 - this.running] = "new"),
      confirm: () => !!(states[this.running] = "valid"),
      restart: () => void this.restarts++,
    };
  }
}

export function signingStandIn() {
  let hash;
  return {
    start: () => void (hash = createHash("sha512")),
    add: (from, at, length) => void hash.update(from.subarray(at, at + length)),
    finish: (into, at) => into.set(hash.digest(), at),
    verify(signature, message, key) {
      const jwk = { kty: "OKP", crv: "Ed25519", x: Buffer.from(key).toString("base64url") };
      return verify(null, message, createPublicKey({ key: jwk, format: "jwk" }), signature);
    },
  };
}
