import type { Updater } from "../../hw/board.js";
import { copy, equal } from "../bytes/native.js";
import { getLong } from "../bytes/words.js";
import { UpdateRefusal, UpdateState } from "../registers/schema/update.js";
import { Bytes, Header } from "./format.js";

/** At least the longest `Put`. */
const BLOCK = 256;
const BLOCKS_PER_SLICE = 4;

/**
 * One image on its way into the spare slot, under a header whose signature has been verified. The image's first block
 * stays in RAM until the digest matches, so the slot never holds unsigned bytes that a boot stage could take for an image.
 */
export class Transfer {
  readonly tag: number;
  readonly length: number;
  state = UpdateState.Receiving;
  /** Bytes from the image's start. `received` is a multiple of 4, and so may pass `length`. */
  received = 0;
  checked = 0;
  private erased = 0;
  private readonly first = new Uint8Array(BLOCK).fill(0xff);
  private readonly buffer = new Uint8Array(BLOCK);

  constructor(
    private readonly updater: Updater,
    readonly header: Uint8Array,
  ) {
    this.tag = getLong(header, Header.Digest);
    this.length = getLong(header, Header.Length);
  }

  /** Takes the next bytes, with one erase at most. Those that it has already are passed over. */
  put(offset: number, from: Uint8Array, at: number, count: number): UpdateRefusal {
    if (offset < 0 || (offset | count) & 3 || offset + count > this.length + 3) return UpdateRefusal.Malformed;
    const end = offset + count;
    if (end <= this.received) return UpdateRefusal.None;
    if (offset !== this.received) return UpdateRefusal.OutOfStep;
    const { slot } = this.updater;
    if (end > this.erased) {
      slot.erase(this.erased);
      this.erased += slot.sectorSize;
    }
    const held = Math.max(0, Math.min(end, BLOCK) - offset);
    if (held > 0) copy(this.first, offset, from, at, held);
    if (held < count && !this.program(offset + held, from, at + held, count - held)) return UpdateRefusal.FlashFailed;
    this.received = end;
    if (end >= this.length) this.state = UpdateState.Checking;
    return UpdateRefusal.None;
  }

  /** Hashes a slice of what the slot holds, and at the end leaves the state `Checking`. */
  check(): void {
    const { buffer, length } = this;
    const { slot, hasher } = this.updater;
    if (this.checked === 0) hasher.start();
    for (let i = 0; i < BLOCKS_PER_SLICE && this.checked < length; i++) {
      const count = Math.min(BLOCK, length - this.checked);
      if (this.checked > 0) slot.read(this.checked, buffer, 0, count);
      hasher.add(this.checked > 0 ? buffer : this.first, 0, count);
      this.checked += count;
    }
    if (this.checked < length) return;
    hasher.finish(buffer, 0);
    this.state = equal(buffer, 0, this.header, Header.Digest, Bytes.Digest) ? UpdateState.Ready : UpdateState.Tampered;
  }

  /** Completes the image in the slot, and has the next start try it. */
  install(): UpdateRefusal {
    if (this.state === UpdateState.Tampered) return UpdateRefusal.Tampered;
    if (this.state !== UpdateState.Ready) return UpdateRefusal.OutOfStep;
    if (!this.program(0, this.first, 0, BLOCK)) return UpdateRefusal.FlashFailed;
    if (!this.updater.install(this.length)) return UpdateRefusal.NotImage;
    this.state = UpdateState.Restarting;
    return UpdateRefusal.None;
  }

  private program(offset: number, from: Uint8Array, at: number, count: number): boolean {
    const { slot } = this.updater;
    slot.program(offset, from, at, count);
    slot.read(offset, this.buffer, 0, count);
    return equal(this.buffer, 0, from, at, count);
  }
}
