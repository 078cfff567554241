import { getWord, putWord } from "../bytes/words.js";
import type { EventLog } from "../diagnostics/event-log.js";
import { EventCode } from "../diagnostics/layout.js";
import { Fault } from "../packet/fault.js";
import type { Asker } from "../packet/packet.js";
import { AccessEvent, LockCommand, LockState, OPEN_SECONDS } from "../registers/schema/access.js";
import { PASSWORD_SET, Refusal } from "../registers/schema/access.js";
import type { Settings } from "../registers/settings.js";
import type { Window } from "../registers/window.js";
import { addressOf, passOf } from "./pass.js";
import { Password } from "./password.js";
import type { Refusals } from "./refusals.js";

/** The setup lock, and the window of register 8172. Without an asker it is the host program, for which it is open. */
export class Lock implements Window {
  readonly password: Password;
  wrongPasswords = 0;
  /** Written to 8172 while there is no password. Setting bit 16 of register 8030 makes it the password. */
  private offered = 0;
  /** Counts the changes of password, each of which ends every opening. */
  private edition = 1;
  /** The console opens the lock anew for each request, so openings in a row from one place are logged once. */
  private lastOpener = 0;
  private lastOpenUntil = 0;

  constructor(
    private readonly settings: Settings,
    private readonly events: EventLog,
    private readonly refusals: Refusals,
  ) {
    this.password = new Password(settings);
  }

  /** Bit 16 of register 8030. */
  get enabled(): boolean {
    return this.password.isSet || this.password.isAwaited;
  }

  stateFor(asker: Asker | undefined): LockState {
    if (!this.password.isSet) return LockState.Off;
    if (!asker) return LockState.Open;
    const { pass } = asker;
    const open = pass?.openedWith === this.edition && pass.openedFor === addressOf(asker);
    return open && this.events.uptime() < pass.openUntil ? LockState.Open : LockState.Locked;
  }

  /** For a write that the lock covers. It keeps an opening alive. */
  check(asker: Asker | undefined): Fault {
    const state = this.stateFor(asker);
    if (!asker || state === LockState.Off) return Fault.None;
    return state === LockState.Open ? this.openFor(asker) : this.refusals.refuse(asker, Refusal.Locked);
  }

  /** Takes bit 16 of a write to register 8030. Only the password removes a password, so that no stale copy of 8030 can. */
  enable(asker: Asker | undefined, on: boolean): Fault {
    const { password } = this;
    if (password.isSet || on === password.isAwaited) return Fault.None;
    return this.change(asker, on ? this.offered : 0, on && this.offered === 0);
  }

  /** To be called from time to time. */
  settle(): void {
    this.password.settle(this.events.uptime());
  }

  read(index: number, _count: number, into: Uint8Array, at: number): void {
    if (index === 0 && this.password.isSet) putWord(into, at, PASSWORD_SET);
  }

  write(index: number, count: number, from: Uint8Array, at: number, asker: Asker | undefined): Fault {
    if (index !== 0) return Fault.Address;
    const value = getWord(from, at);
    if (count === 1) return this.enter(asker, value);
    switch (getWord(from, at + 2)) {
      case LockCommand.Open:
        return asker && this.password.isSet ? this.verify(asker, value) || this.open(asker) : Fault.None;
      case LockCommand.Close:
        if (asker?.pass?.openedWith && asker.pass.openedFor === addressOf(asker)) asker.pass.openedWith = 0;
        return Fault.None;
      case LockCommand.Set:
        return this.check(asker) || this.change(asker, value) || this.openFor(asker);
      default:
        return Fault.Value;
    }
  }

  /** The MEB-RT's one-word write, which acts for everybody. */
  private enter(asker: Asker | undefined, value: number): Fault {
    const { password } = this;
    if (password.isSet) return (asker && this.verify(asker, value)) || this.change(asker, 0);
    if (password.isAwaited && value !== 0) return this.change(asker, value);
    this.offered = value;
    return Fault.None;
  }

  private verify(asker: Asker, guess: number): Fault {
    const { password, events, refusals } = this;
    const now = events.uptime();
    // No password is 0, so a program that clears its registers earns no wait.
    if (guess === 0) return refusals.refuse(asker, Refusal.Locked);
    if (password.wait(now) > 0) return refusals.refuse(asker, Refusal.TooSoon);
    const fault = password.guess(guess, now);
    if (fault !== Fault.Locked) return fault;
    this.wrongPasswords = (this.wrongPasswords + 1) & 0xffff;
    events.addFrom(asker, EventCode.Access, AccessEvent.WrongPassword, password.wait(now));
    return refusals.refuse(asker, Refusal.WrongPassword);
  }

  private change(asker: Asker | undefined, value: number, awaited = false): Fault {
    // A rollback would undo the change without a word.
    if (!this.settings.mayChange()) return Fault.Busy;
    const wasSet = this.password.isSet;
    const fault = this.password.set(value, awaited);
    if (fault !== Fault.None) return fault;
    this.offered = 0;
    this.edition++;
    if (value !== 0) this.events.addFrom(asker, EventCode.Access, AccessEvent.PasswordSet);
    else if (wasSet) this.events.addFrom(asker, EventCode.Access, AccessEvent.PasswordRemoved);
    return Fault.None;
  }

  private open(asker: Asker): Fault {
    const now = this.events.uptime();
    const opener = asker.socket ? asker.socket.peerAddress : asker.port.index;
    if (opener !== this.lastOpener || now >= this.lastOpenUntil) {
      this.events.addFrom(asker, EventCode.Access, AccessEvent.Opened);
    }
    this.lastOpener = opener;
    this.lastOpenUntil = now + OPEN_SECONDS;
    return this.openFor(asker);
  }

  private openFor(asker: Asker | undefined): Fault {
    if (!asker) return Fault.None;
    const pass = passOf(asker);
    pass.openedWith = this.edition;
    pass.openedFor = pass.address;
    pass.openUntil = this.events.uptime() + OPEN_SECONDS;
    return Fault.None;
  }
}
