import { Boot, type Updater } from "../../hw/board.js";
import { copy, equal } from "../bytes/native.js";
import { getLong, getWord } from "../bytes/words.js";
import { EventCode } from "../diagnostics/layout.js";
import type { Asker } from "../packet/packet.js";
import type { RegisterFile } from "../registers/register-file.js";
import { Problem } from "../registers/schema/problems.js";
import { ALLOW_OLDER, Trial, UPDATE_PUT_HEAD, UpdateCommand } from "../registers/schema/update.js";
import { UpdateEvent, UpdateRefusal, UpdateState } from "../registers/schema/update.js";
import { Bytes, Header, isZero, Owner } from "./format.js";
import { compareVersion, judgeFit, judgeSigner, type Recipient } from "./header.js";
import type { Ownership } from "./ownership.js";
import { Transfer } from "./transfer.js";

/** A signature check holds up routing, so whole seconds of the uptime must pass between two. */
const VERIFY_GAP_SECONDS = 3;
/** One transfer an hour is 87,660 erases of the slot in ten years, and a sector is good for 100,000. */
const TRANSFER_SECONDS = 3600;
const TRANSFER_BURST = 12;

/** Carries out the commands of the update window, on a board that has a spare slot. */
export class Commands {
  transfer: Transfer | undefined = undefined;
  private nextVerify = 0;
  /** The uptime at which the whole burst of transfers is allowed again. */
  private restedAt = 0;

  constructor(
    private readonly registers: RegisterFile,
    private readonly updater: Updater,
    private readonly recipient: Recipient,
    private readonly ownership: Ownership,
  ) {}

  /** The `count` words at `at` are one command. */
  carryOut(from: Uint8Array, at: number, count: number, asker: Asker | undefined): UpdateRefusal {
    const bytes = 2 * (count - 1);
    const command = getWord(from, at);
    if (command === UpdateCommand.Put && count > UPDATE_PUT_HEAD) return this.put(from, at, count);
    if (command === UpdateCommand.Install && bytes === 4) return this.install(getLong(from, at + 2), asker);
    if (command === UpdateCommand.Confirm && bytes === 6) return this.confirm(from, at + 2, asker);
    if (command === UpdateCommand.Begin && bytes === 2 + Header.Size && getWord(from, at + 2) <= ALLOW_OLDER) {
      return this.begin(from, at + 4, getWord(from, at + 2) === ALLOW_OLDER, asker);
    }
    if (command === UpdateCommand.Enrol && (bytes === Owner.Size || bytes === Owner.Size + Bytes.Signature)) {
      return this.enrol(from, at + 2, bytes > Owner.Size, asker);
    }
    return UpdateRefusal.Malformed;
  }

  /** From the install to the end of the trial. */
  private get committed(): boolean {
    return this.updater.boot === Boot.Trial || this.transfer?.state === UpdateState.Restarting;
  }

  /** A header that is refused leaves the slot, and any transfer under way, as they were. */
  private begin(from: Uint8Array, at: number, allowOlder: boolean, asker: Asker | undefined): UpdateRefusal {
    const { transfer, updater } = this;
    if (this.committed) return UpdateRefusal.OnTrial;
    const { key } = this.ownership;
    const header = new Uint8Array(Header.Size);
    copy(header, 0, from, at, Header.Size);
    const refusal = judgeSigner(header, key) || judgeFit(header, this.recipient, allowOlder);
    if (refusal !== UpdateRefusal.None) return refusal;
    if (transfer && transfer.state !== UpdateState.Tampered && equal(transfer.header, 0, header, 0, Header.Size)) {
      return UpdateRefusal.None;
    }

    const now = this.registers.events.uptime();
    const restedAt = Math.max(this.restedAt, now) + TRANSFER_SECONDS;
    if (restedAt - now > TRANSFER_BURST * TRANSFER_SECONDS) return UpdateRefusal.TooOften;
    if (!this.mayVerify()) return UpdateRefusal.Busy;
    if (!updater.verify(header.subarray(Header.Signature), header.subarray(0, Header.Signature), key)) {
      return UpdateRefusal.BadSignature;
    }
    this.restedAt = restedAt;
    this.transfer = new Transfer(updater, header);
    return this.done(UpdateEvent.Begun, asker);
  }

  private put(from: Uint8Array, at: number, count: number): UpdateRefusal {
    const { transfer } = this;
    if (transfer?.tag !== getLong(from, at + 2)) return UpdateRefusal.OutOfStep;
    const refusal = transfer.put(getLong(from, at + 6), from, at + 2 * UPDATE_PUT_HEAD, 2 * (count - UPDATE_PUT_HEAD));
    if (refusal === UpdateRefusal.FlashFailed) this.transfer = undefined;
    return refusal;
  }

  private install(tag: number, asker: Asker | undefined): UpdateRefusal {
    const { transfer } = this;
    if (transfer?.tag !== tag) return UpdateRefusal.OutOfStep;
    if (transfer.state === UpdateState.Restarting) return UpdateRefusal.None;
    // The key may have been replaced or erased since the header was verified.
    const refusal = judgeSigner(transfer.header, this.ownership.key) || transfer.install();
    if (refusal === UpdateRefusal.OutOfStep || refusal === UpdateRefusal.Tampered) return refusal;
    if (refusal !== UpdateRefusal.None) {
      this.transfer = undefined;
      return refusal;
    }
    // A rollback would undo any change from here on.
    this.registers.settings.frozen = true;
    return this.done(UpdateEvent.Installed, asker);
  }

  private confirm(from: Uint8Array, at: number, asker: Asker | undefined): UpdateRefusal {
    const { registers, updater } = this;
    if (compareVersion(from, at, this.recipient.version) !== 0) return UpdateRefusal.NoTrial;
    if (updater.boot !== Boot.Trial) {
      return updater.boot === Boot.Settled && !this.transfer ? UpdateRefusal.None : UpdateRefusal.NoTrial;
    }
    if (registers.events.uptime() < Trial.Least) return UpdateRefusal.TooEarly;
    if (!updater.confirm()) return UpdateRefusal.FlashFailed;
    registers.settings.frozen = false;
    registers.problems.set(Problem.OnTrial, false);
    return this.done(UpdateEvent.Confirmed, asker);
  }

  private enrol(from: Uint8Array, at: number, signed: boolean, asker: Asker | undefined): UpdateRefusal {
    const { ownership } = this;
    if (isZero(from, at + Owner.Key, Bytes.Key)) return UpdateRefusal.Malformed;
    if (ownership.is(from, at)) return UpdateRefusal.None;
    if (this.committed) return UpdateRefusal.OnTrial;
    if (ownership.enrolled) {
      if (!signed) return UpdateRefusal.NeedsOldKey;
      if (!this.mayVerify()) return UpdateRefusal.Busy;
      if (!ownership.consents(this.updater, from, at)) return UpdateRefusal.NeedsOldKey;
    }
    return ownership.store(from, at) || this.done(UpdateEvent.KeyEnrolled, asker, getWord(from, at + Owner.Key));
  }

  private mayVerify(): boolean {
    const now = this.registers.events.uptime();
    if (now < this.nextVerify) return false;
    this.nextVerify = now + VERIFY_GAP_SECONDS;
    return true;
  }

  private done(event: UpdateEvent, asker: Asker | undefined, detail = 0): UpdateRefusal {
    this.registers.events.addFrom(asker, EventCode.Update, event, detail);
    return UpdateRefusal.None;
  }
}
