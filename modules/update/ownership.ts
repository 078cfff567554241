import type { Updater } from "../../hw/board.js";
import { equal } from "../bytes/native.js";
import { Fault } from "../packet/fault.js";
import { UpdateRefusal } from "../registers/schema/update.js";
import type { Settings } from "../registers/settings.js";
import { Vault } from "../registers/vault.js";
import { Bytes, handover, isZero, Owner } from "./format.js";

/** The key that may update this gateway. It is read from the vault each time, since the button can empty that. */
export class Ownership {
  constructor(private readonly settings: Settings) {}

  /** Laid out as `Owner`. To be read only. */
  get record(): Uint8Array {
    const at = this.settings.offsetOf(Vault.Owner);
    return this.settings.bytes.subarray(at, at + Owner.Size);
  }

  get key(): Uint8Array {
    return this.record.subarray(Owner.Key);
  }

  get enrolled(): boolean {
    return !isZero(this.record, Owner.Key, Bytes.Key);
  }

  is(from: Uint8Array, at: number): boolean {
    return equal(this.record, 0, from, at, Owner.Size);
  }

  /** Whether the present key signed the handover to the record at `at`. The signature follows that record. */
  consents(updater: Updater, from: Uint8Array, at: number): boolean {
    const signature = from.subarray(at + Owner.Size, at + Owner.Size + Bytes.Signature);
    return updater.verify(signature, handover(this.record, 0, from, at), this.key);
  }

  store(from: Uint8Array, at: number): UpdateRefusal {
    const fault = this.settings.write(Vault.Owner, Owner.Size >> 1, from, at);
    if (fault === Fault.None) return UpdateRefusal.None;
    return fault === Fault.Storage ? UpdateRefusal.FlashFailed : UpdateRefusal.TooOften;
  }
}
