/** Firmware update through a window of registers. docs/update-format.md gives the protocol. */
import { block } from "./builders.js";
import { Kept, type Block } from "./types.js";

export const UPDATE_VERSION = 1;
/** "MEBU". It tells a client that these registers are a Mebgate's, before anything is written to them. */
export const UPDATE_MARK = 0x4d454255;

/** Seconds from the start of a new image until it may be confirmed, and until it is given up. */
export const enum Trial {
  Least = 10,
  Most = 300,
}

export const enum UpdateRegister {
  Status = 26001,
  Command = 26101,
}

/** Offsets from `UpdateRegister.Status`. A number of two words has its high word first. */
export const enum UpdateField {
  Mark = 0,
  Protocol = 2,
  Boot = 3,
  ResetReason = 4,
  /** Of the running firmware: major, minor and patch. */
  Version = 5,
  State = 8,
  /** Why the last command got exception 03. */
  Refusal = 9,
  /** Seconds that remain of `Trial.Least` and `Trial.Most`. */
  TrialWait = 10,
  TrialLeft = 11,
  /** The largest image in bytes, or 0 on a board that is updated some other way. */
  Room = 12,
  /** Names the image of the transfer: the first four bytes of its digest. */
  Tag = 14,
  Received = 16,
  Checked = 18,
  Board = 20,
  /** The owner, as `Owner` lays it out, or zeros. */
  Owner = 28,
  Size = 48,
}

/** The first word of a command. Each may be repeated. */
export const enum UpdateCommand {
  /** Then `ALLOW_OLDER` or 0, and the bundle's header. */
  Begin = 1,
  /** Then the tag, the offset, and an even number of words of the image. */
  Put,
  /** Then the tag. */
  Install,
  /** Then the version that is on trial. */
  Confirm,
  /** Then the new owner and, if there is an owner already, its signature of the handover. */
  Enrol,
}

export const ALLOW_OLDER = 1;
/** Words of a `Put` before the image's. */
export const UPDATE_PUT_HEAD = 5;

export const enum UpdateState {
  Idle,
  Receiving,
  /** The slot is being compared with the signed digest. */
  Checking,
  Ready,
  Restarting,
  /** What arrived is not what was signed. */
  Tampered,
}

/** A number is never reused. */
export const enum UpdateRefusal {
  None,
  Malformed,
  /** No transfer has that tag, or it is not at that point. */
  OutOfStep,
  TooEarly,
  NoTrial,
  /** A signature was checked a moment ago. This one is answered with exception 06, and never shown. */
  Busy,
  /** From here on each is logged. */
  Unsupported,
  OnTrial,
  NoKey,
  NotBundle,
  NewerFormat,
  Unsigned,
  WrongKey,
  BadSignature,
  WrongBoard,
  Older,
  TooLarge,
  TooOften,
  Tampered,
  NotImage,
  FlashFailed,
  NeedsOldKey,
}

/** The `a` of an `EventCode.Update`. A number is never reused. */
export const enum UpdateEvent {
  Begun = 1,
  /** b: the `UpdateRefusal`. */
  Refused,
  Installed,
  Confirmed,
  RolledBack,
  /** b: the first two bytes of the key. */
  KeyEnrolled,
}

export function updateBlocks(): Block[] {
  return [
    block("update", UpdateRegister.Status, UpdateField.Size, Kept.Window, "Firmware update: state and key", []),
    block("update", UpdateRegister.Command, 128, Kept.Window, "Firmware update: commands", []),
  ];
}
