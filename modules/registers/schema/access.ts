/** The setup lock and the address ranges. docs/security.md gives the rules. */
import { Register } from "./addresses.js";
import { ADDRESS, block, choice, duration, field, oneOf, table, WORD } from "./builders.js";
import { Kept, type Block } from "./types.js";

/** The lock covers this register and all above it (MEB-RT manual, chapter 25). */
export const FIRST_LOCKED = 2209;
/** What register 8172 reads while a password is set. */
export const PASSWORD_SET = 0xffff;
/** An opening ends this long after its asker last made use of it. */
export const OPEN_SECONDS = 60;
export const CONFIRM_SECONDS = 60;
export const RANGES = 8;

export const enum AccessRegister {
  Status = 25001,
  /** Takes `CONFIRM`. */
  Confirm = 25051,
  Others = 25101,
  Ranges = 25111,
}

/** Lets the writer's address make one change that shuts it out. */
export const CONFIRM = 1;

/** The second word of a two-word write at 8172. The first is a password. Each may be repeated. */
export const enum LockCommand {
  /** Opens the lock for this asker alone. With no password set, it does nothing. */
  Open = 1,
  /** Ends this asker's opening. The first word is ignored. */
  Close,
  /** Sets or changes the password, or with 0 removes it. The lock must be off or open, and is left open for this asker. */
  Set,
}

/** As the asker finds it. */
export const enum LockState {
  Off,
  Locked,
  Open,
}

export const enum Level {
  /** Only of a range. */
  Unused,
  None,
  ReadOnly,
  Full,
}

/** What lies behind exception 01 or SY/MAX error 9. A number is never reused. */
export const enum Refusal {
  None,
  Locked,
  WrongPassword,
  /** The password was not looked at. */
  TooSoon,
  ReadOnly,
  NoAccess,
  /** The change would leave its maker with less than full access. */
  ShutOut,
}

/** Offsets from `AccessRegister.Status`. */
export const enum AccessStatus {
  Lock = 0,
  Wait = 1,
  Level = 2,
  Address = 3,
  Refusal = 5,
  Confirmed = 6,
  Refusals = 7,
  WrongPasswords = 8,
  Size = 9,
}

/** Offsets in a range. */
export const enum RangeField {
  From = 0,
  To = 2,
  Level = 4,
  Size = 5,
}

/** The `a` of `EventCode.Access`. A number is never reused. */
export const enum AccessEvent {
  PasswordSet = 1,
  PasswordRemoved,
  Opened,
  /** b: the seconds until the next try. */
  WrongPassword,
  /** b: the `Refusal`. */
  Refused,
  /** A confirmed change. b: the `Level` that its maker is left with. */
  ShutOut,
}

// prettier-ignore
export function accessBlocks(): Block[] {
  const levels = [["none", Level.None], ["read-only", Level.ReadOnly], ["full", Level.Full]] as const;
  const level = choice(levels);
  const refusal = oneOf("none", "locked", "wrong-password", "too-soon", "read-only", "no-access", "shut-out");
  return [
    block("system", Register.Password, 2, Kept.Window, "Password of the setup lock, and a command", []),
    block("access", AccessRegister.Status, AccessStatus.Size, Kept.Reported, "Access, as the asker finds it", [
      field(AccessStatus.Lock, "lock", oneOf("off", "locked", "open"), 0, "The setup lock. It is open only for the asker that opened it."),
      field(AccessStatus.Wait, "wait", duration(1000), 0, "Time until a password may be tried."),
      field(AccessStatus.Level, "own-level", level, Level.Full, "What the asker may do."),
      field(AccessStatus.Address, "own-address", ADDRESS, 0, "The asker's address as the gateway sees it. A serial line has none."),
      field(AccessStatus.Refusal, "refusal", refusal, 0, "Why the asker was last refused."),
      field(AccessStatus.Confirmed, "confirmed", duration(1000), 0, "Time left for the asker to make a change that shuts it out."),
      field(AccessStatus.Refusals, "refusals", WORD, 0, "Requests, connections and datagrams refused since the start."),
      field(AccessStatus.WrongPasswords, "wrong-passwords", WORD, 0, "Wrong passwords since the start."),
    ]),
    block("access", AccessRegister.Confirm, 1, Kept.Window, "1 confirms a change that shuts out its maker", []),
    block("access", AccessRegister.Others, AccessRegister.Ranges - AccessRegister.Others, Kept.Flash, "Access by address", [
      field(0, "others", level, Level.Full, "What an address in none of the ranges may do."),
    ]),
    table(block("access.range", AccessRegister.Ranges, RangeField.Size, Kept.Flash, "Address ranges. The first that holds an address decides", [
      field(0, "", { kind: "range", max: Level.Full }, 0, "Addresses, and what they may do: none, read-only or full."),
    ]), RANGES, 1),
  ];
}
