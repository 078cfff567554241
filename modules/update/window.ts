import { Boot, type Board, type Waker } from "../../hw/board.js";
import { copy } from "../bytes/native.js";
import { putLong, putText, putWord } from "../bytes/words.js";
import { EventCode } from "../diagnostics/layout.js";
import { Fault } from "../packet/fault.js";
import type { Asker } from "../packet/packet.js";
import type { RegisterFile } from "../registers/register-file.js";
import { Trial, UPDATE_MARK, UPDATE_VERSION, UpdateEvent, UpdateField } from "../registers/schema/update.js";
import { UpdateRefusal, UpdateRegister, UpdateState } from "../registers/schema/update.js";
import type { Window } from "../registers/window.js";
import { VERSION } from "../version.js";
import { Commands } from "./commands.js";
import { Owner, versionWords } from "./format.js";
import type { Recipient } from "./header.js";
import { Ownership } from "./ownership.js";

/** A refusal that keeps coming is logged only this often. */
const REPEAT_SECONDS = 60;

/** The registers of the update. Nothing in them belongs to a connection, so a client may go on by any link. */
export class UpdateWindow implements Window {
  /** Undefined on a board that is updated some other way. */
  readonly commands: Commands | undefined;
  private readonly recipient: Recipient;
  private readonly ownership: Ownership;
  private refusal = UpdateRefusal.None;
  private loggedAt = 0;

  /** `task` is woken after each command. */
  constructor(
    private readonly registers: RegisterFile,
    private readonly board: Pick<Board, "name" | "resetReason" | "updater">,
    private readonly task: Waker,
  ) {
    const { updater } = board;
    const version = versionWords(updater?.version ?? VERSION);
    this.recipient = { board: board.name, version, room: updater?.slot.size ?? 0 };
    this.ownership = new Ownership(registers.settings);
    this.commands = updater && new Commands(registers, updater, this.recipient, this.ownership);
    registers.open(UpdateRegister.Command, this);
    registers.open(UpdateRegister.Status, {
      read: (index, count, into, at) => this.readStatus(index, count, into, at),
    });
  }

  /** The command block reads as zeros. */
  read(): void {}

  write(index: number, count: number, from: Uint8Array, at: number, asker: Asker | undefined): Fault {
    if (index !== 0) return Fault.Address;
    const refusal = this.commands?.carryOut(from, at, count, asker) ?? UpdateRefusal.Unsupported;
    if (refusal === UpdateRefusal.Busy) return Fault.Busy;
    if (refusal >= UpdateRefusal.Unsupported) this.log(refusal, asker);
    this.refusal = refusal;
    this.task.wake();
    return refusal === UpdateRefusal.None ? Fault.None : Fault.Value;
  }

  private log(refusal: UpdateRefusal, asker: Asker | undefined): void {
    const { events } = this.registers;
    if (refusal === this.refusal && events.uptime() < this.loggedAt + REPEAT_SECONDS) return;
    this.loggedAt = events.uptime();
    events.addFrom(asker, EventCode.Update, UpdateEvent.Refused, refusal);
  }

  private readStatus(index: number, count: number, into: Uint8Array, at: number): void {
    const { board, recipient } = this;
    const boot = board.updater?.boot ?? Boot.Settled;
    const status = new Uint8Array(2 * UpdateField.Size);
    putLong(status, 2 * UpdateField.Mark, UPDATE_MARK);
    putWord(status, 2 * UpdateField.Protocol, UPDATE_VERSION);
    putWord(status, 2 * UpdateField.Boot, boot);
    putWord(status, 2 * UpdateField.ResetReason, board.resetReason);
    for (let i = 0; i < 3; i++) putWord(status, 2 * (UpdateField.Version + i), recipient.version[i]);
    putWord(status, 2 * UpdateField.Refusal, this.refusal);
    if (boot === Boot.Trial) {
      const uptime = this.registers.events.uptime();
      putWord(status, 2 * UpdateField.TrialWait, Math.max(0, Trial.Least - uptime));
      putWord(status, 2 * UpdateField.TrialLeft, Math.max(0, Trial.Most - uptime));
    }
    putLong(status, 2 * UpdateField.Room, recipient.room);
    const transfer = this.commands?.transfer;
    putWord(status, 2 * UpdateField.State, transfer?.state ?? UpdateState.Idle);
    if (transfer) {
      putLong(status, 2 * UpdateField.Tag, transfer.tag);
      putLong(status, 2 * UpdateField.Received, Math.min(transfer.received, transfer.length));
      putLong(status, 2 * UpdateField.Checked, transfer.checked);
    }
    putText(status, 2 * UpdateField.Board, recipient.board);
    copy(status, 2 * UpdateField.Owner, this.ownership.record, 0, Owner.Size);
    copy(into, at, status, 2 * index, 2 * count);
  }
}
