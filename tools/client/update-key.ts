/** Enrols the key with which a gateway checks bundles. A browser can run this. */
import { SymaxError } from "../../modules/packet/fault.js";
import { UpdateCommand, UpdateRefusal } from "../../modules/registers/schema/update.js";
import { Bytes, handover, Owner } from "../../modules/update/format.js";
import { toWords } from "../settings/bytes.js";
import { refusedWith } from "./errors.js";
import { Exception } from "./exceptions.js";
import { check } from "./registers.js";
import { readUpdateDetails, sendCommand, UpdateError, type UpdateLink } from "./update-status.js";

/** Milliseconds. A simulated gateway brings its own. */
export interface Clock {
  now(): number;
  sleep(millis: number): Promise<void>;
}

export const REAL_CLOCK: Clock = {
  now: () => performance.now(),
  sleep: (millis) => new Promise((resolve) => setTimeout(resolve, millis)),
};

export interface EnrolOptions {
  /** The holder of the key that is enrolled now, if one is. */
  readonly oldKey?: { sign(message: Uint8Array): Uint8Array | Promise<Uint8Array> };
  readonly clock?: Clock;
}

/** A gateway that has just checked a signature is busy for up to 3 s. */
const BUSY_TRIES = 5;
const BUSY_MILLIS = 1000;

/** `publicKey` is 32 bytes, as `parsePublicKey` gives them. Returns false if it was enrolled already. */
export async function enrolKey(link: UpdateLink, publicKey: Uint8Array, options: EnrolOptions = {}): Promise<boolean> {
  check("the key's length", publicKey.length, Bytes.Key, Bytes.Key);
  const { owner, keyId } = await readUpdateDetails(link);
  if (owner.subarray(Owner.Key).join() === publicKey.join()) return false;
  const { oldKey, clock = REAL_CLOCK } = options;
  if (keyId && !oldKey) throw new UpdateError(UpdateRefusal.NeedsOldKey);
  const next = crypto.getRandomValues(new Uint8Array(Owner.Size));
  next.set(publicKey, Owner.Key);
  const signature = keyId && oldKey ? await oldKey.sign(handover(owner, 0, next, 0)) : [];
  for (let tries = 1; ; tries++) {
    try {
      await sendCommand(link, UpdateCommand.Enrol, toWords([...next, ...signature]));
      return true;
    } catch (error) {
      if (tries === BUSY_TRIES || !refusedWith(error, Exception.Busy, SymaxError.Overflow)) throw error;
      await clock.sleep(BUSY_MILLIS);
    }
  }
}
