/** Staging: a whole setup is sent in pieces, and takes effect in one step. docs/configuration.md gives the protocol. */
import { SERIAL_PORTS } from "./addresses.js";
import { block } from "./builders.js";
import { Kept, type Block } from "./types.js";

export const STAGE_VERSION = 1;
export const STAGE_IDLE_SECONDS = 60;
/**
 * Protocol 1 covers the flash registers below this one, whose layout and factory values never change once released.
 * Later settings go from here up, where a client that does not know them leaves them alone.
 */
export const LATER_SETUP = 28001;

export const enum StageRegister {
  Status = 24001,
  Command = 24101,
}

/** Offsets from `StageRegister.Status`. */
export const enum StageStatus {
  Version = 0,
  /** The count of flash registers below `LATER_SETUP`, by which a client knows that it has the same schema. */
  Size = 1,
  Crc = 2,
  Token = 4,
  State = 6,
  /** The first register of the piece that was refused. */
  Refused = 7,
  /** Each serial port's bid register as it is stored. The register itself may show a countdown. */
  Bids = 8,
}

/** The first word of a command. Two words of token follow. */
export const enum StageCommand {
  /** Then the CRC of the setup that is wanted. */
  BeginFromFactory = 1,
  /** Then the CRC of the setup that is wanted, and that of the present one. */
  BeginFromCurrent,
  /** Then a register, and values from there on. */
  Put,
  Commit,
}

/** From `Changed` on, these are the causes of a void stage. */
export const enum StageState {
  None,
  Open,
  Committed,
  Changed,
  TimedOut,
  Illegal,
  Incomplete,
  Full,
  FlashFailed,
  FlashNewer,
  /** The new setup would shut out the client that sent it. */
  ShutOut,
}

export const STAGE_STATUS_WORDS = StageStatus.Bids + SERIAL_PORTS;
/** Words of a `Put` before its values. */
export const PUT_HEADER = 4;

export function stageBlocks(): Block[] {
  return [
    block("stage", StageRegister.Status, STAGE_STATUS_WORDS, Kept.Window, "CRC of the setup, and state of staging", []),
    block("stage", StageRegister.Command, 128, Kept.Window, "Commands that stage and commit a whole setup", []),
  ];
}
