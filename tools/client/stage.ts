/** The client's side of the staging registers. */
import { STAGE_IDLE_SECONDS, STAGE_STATUS_WORDS, STAGE_VERSION } from "../../modules/registers/schema/stage.js";
import { StageCommand, StageRegister, StageState, StageStatus } from "../../modules/registers/schema/stage.js";
import { SETUP_REGISTERS } from "../config/setup.js";
import { AccessError, ClientError, LinkError, RefusalError } from "./errors.js";
import { UNSURE, type Registers } from "./registers.js";

/** The gateway refused a stage, and holds the setup that it had. */
export class StageError extends ClientError {}

/** The gateway no longer holds the setup that the changes were made to. */
export class StaleSetupError extends StageError {}

/** The commit was sent, and no answer came. The gateway holds wholly the old setup or wholly the new. */
export class UnconfirmedError extends LinkError {}

export interface Status {
  readonly crc: number;
  readonly token: number;
  readonly state: StageState;
  readonly refused: number;
  readonly bids: readonly number[];
}

const NOTHING = "Nothing was applied.";

const CAUSES: Readonly<Partial<Record<StageState, string>>> = {
  [StageState.Changed]: "someone else changed the gateway's setup meanwhile; read it again",
  [StageState.TimedOut]: `the transfer stood still for ${STAGE_IDLE_SECONDS} s; try again`,
  [StageState.Incomplete]: "part of the setup was lost on the way; try again",
  [StageState.Full]: "the gateway has no room for so many pieces",
  [StageState.FlashFailed]: "the gateway's flash failed",
  [StageState.FlashNewer]: "the gateway's flash holds settings of newer firmware; system.clear 0x9090 erases them",
};

export const halves = (long: number): number[] => [long >>> 16, long & 0xffff];

export async function readStageStatus(registers: Registers): Promise<Status> {
  const words = await registers.read(StageRegister.Status, STAGE_STATUS_WORDS);
  if (words[StageStatus.Version] !== STAGE_VERSION || words[StageStatus.Size] !== SETUP_REGISTERS.length) {
    throw new StageError(`${registers.peer} has other settings than this program knows; use the one of its version`);
  }
  const long = (at: number): number => words[at] * 0x10000 + words[at + 1];
  return {
    crc: long(StageStatus.Crc),
    token: long(StageStatus.Token),
    state: words[StageStatus.State],
    refused: words[StageStatus.Refused],
    bids: words.slice(StageStatus.Bids),
  };
}

/** One attempt to stage and commit a setup. */
export class Stage {
  private readonly token = 1 + Math.floor(Math.random() * 0xffffffff);

  constructor(private readonly registers: Registers) {}

  async send(command: StageCommand, words: readonly number[] = []): Promise<void> {
    try {
      await this.registers.write(StageRegister.Command, [command, ...halves(this.token), ...words]);
    } catch (error) {
      if (error instanceof RefusalError && !error.undelivered) throw await this.explain(error, command);
      if (!(error instanceof ClientError) || error instanceof AccessError) throw error;
      const cause = error.message.replace(UNSURE, "").trim();
      if (command !== StageCommand.Commit) throw new LinkError(`${cause} ${NOTHING}`);
      const status = await readStageStatus(this.registers).catch(() => undefined);
      if (status?.token === this.token && status.state === StageState.Committed) return;
      throw new UnconfirmedError(`${cause} The gateway holds either the old setup or the new one, whole.`);
    }
  }

  private async explain(refusal: RefusalError, command: StageCommand): Promise<ClientError> {
    const { token, state, refused } = await readStageStatus(this.registers);
    let cause = CAUSES[state];
    if (token !== this.token) {
      // A refusal that left no trace came from the access rules, and says so itself.
      if (command <= StageCommand.BeginFromCurrent) return refusal;
      cause = token === 0 ? "the gateway restarted" : "another client began to apply a setup";
    } else if (state === StageState.Changed) {
      return new StaleSetupError(`${cause}. ${NOTHING}`);
    } else if (state === StageState.Illegal) {
      cause = `the gateway refused a value in the registers from ${refused} on`;
    }
    return cause ? new StageError(`${cause}. ${NOTHING}`) : refusal;
  }
}
