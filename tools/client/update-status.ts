/** Reads the state of a gateway's firmware, and sends it commands. A browser can run this. */
import { Boot } from "../../hw/board.js";
import { SymaxError } from "../../modules/packet/fault.js";
import { UPDATE_MARK, UPDATE_VERSION, UpdateField, UpdateRegister } from "../../modules/registers/schema/update.js";
import type { UpdateCommand, UpdateRefusal, UpdateState } from "../../modules/registers/schema/update.js";
import { Bytes, Owner } from "../../modules/update/format.js";
import { toBytes } from "../settings/bytes.js";
import { keyId, textAt, versionAt } from "./bundle.js";
import { describeRefusal } from "./diagnostics/update-events.js";
import { longAt } from "./diagnostics/words.js";
import { ClientError, refusedWith } from "./errors.js";
import { Exception } from "./exceptions.js";

/** A gateway's own registers, by any protocol. A `Client` is one. */
export interface UpdateLink {
  read(register: number, count: number): Promise<number[]>;
  write(register: number, values: readonly number[]): Promise<void>;
  close?(): Promise<void> | void;
}

/** The gateway refused a bundle or a key, and runs the firmware that it had. */
export class UpdateError extends ClientError {
  constructor(readonly refusal: number) {
    super(`the gateway refused: ${describeRefusal(refusal)}`);
  }
}

export interface UpdateStatus {
  readonly board: string;
  readonly version: string;
  /** False for a soft gateway, which is updated with npm. */
  readonly updatable: boolean;
  /** The first eight bytes of the enrolled key, in hex. */
  readonly keyId: string | undefined;
  readonly onTrial: boolean;
  /** Until a trial that is not confirmed is given up. */
  readonly trialSecondsLeft: number;
  /** The last update failed its trial. */
  readonly rolledBack: boolean;
}

/** The status, with what only the protocol needs. */
export interface UpdateDetails extends UpdateStatus {
  readonly words: readonly number[];
  readonly state: UpdateState;
  readonly owner: Uint8Array;
}

/** This also shows that the far end is a Mebgate, so it comes before any write. */
export async function readUpdateDetails(link: UpdateLink): Promise<UpdateDetails> {
  const words = await link.read(UpdateRegister.Status, UpdateField.Size).catch((error: unknown): number[] => {
    if (refusedWith(error, Exception.IllegalAddress, SymaxError.Address)) return [];
    throw error;
  });
  if (longAt(words, UpdateField.Mark) !== UPDATE_MARK || words[UpdateField.Protocol] !== UPDATE_VERSION) {
    throw new ClientError("the far end is no Mebgate that this program can update. Check the address or the route.");
  }
  const bytes = toBytes(words);
  const owner = bytes.subarray(2 * UpdateField.Owner);
  const key = owner.subarray(Owner.Key);
  return {
    board: textAt(bytes, 2 * UpdateField.Board, Bytes.Board),
    version: versionAt(bytes, 2 * UpdateField.Version),
    updatable: longAt(words, UpdateField.Room) > 0,
    keyId: key.some(Boolean) ? keyId(key) : undefined,
    onTrial: words[UpdateField.Boot] === Boot.Trial,
    trialSecondsLeft: words[UpdateField.TrialLeft],
    rolledBack: words[UpdateField.Boot] === Boot.RolledBack,
    words,
    state: words[UpdateField.State],
    owner,
  };
}

export async function readUpdateStatus(link: UpdateLink): Promise<UpdateStatus> {
  const { board, version, updatable, keyId, onTrial, trialSecondsLeft, rolledBack } = await readUpdateDetails(link);
  return { board, version, updatable, keyId, onTrial, trialSecondsLeft, rolledBack };
}

/** Throws an `UpdateError` if the update logic refuses. */
export async function sendCommand(link: UpdateLink, command: UpdateCommand, words: readonly number[]): Promise<void> {
  try {
    await link.write(UpdateRegister.Command, [command, ...words]);
  } catch (error) {
    if (!refusedWith(error, Exception.IllegalValue, SymaxError.WriteParameter)) throw error;
    const refusal: UpdateRefusal = (await readUpdateDetails(link)).words[UpdateField.Refusal];
    throw new UpdateError(refusal);
  }
}
