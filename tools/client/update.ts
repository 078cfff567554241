/** Takes a gateway through a firmware update. A browser can run this. */
import { ResetReason } from "../../hw/board.js";
import { ALLOW_OLDER, Trial, UpdateCommand, UpdateField } from "../../modules/registers/schema/update.js";
import { UpdateRefusal, UpdateState } from "../../modules/registers/schema/update.js";
import { Header } from "../../modules/update/format.js";
import { toWords } from "../settings/bytes.js";
import { keyId, parseBundle, type Bundle } from "./bundle.js";
import { longAt } from "./diagnostics/words.js";
import { ClientError, LinkError, RefusalError } from "./errors.js";
import { REAL_CLOCK, type Clock } from "./update-key.js";
import { readUpdateDetails, sendCommand, UpdateError, type UpdateDetails, type UpdateLink } from "./update-status.js";

export { enrolKey, type Clock, type EnrolOptions } from "./update-key.js";
export { readUpdateStatus, UpdateError, type UpdateLink, type UpdateStatus } from "./update-status.js";

export interface UpdateProgress {
  /** `done` and `total` are bytes while sending and checking, seconds in the trial, and else 0. */
  readonly phase: "sending" | "checking" | "restarting" | "trial" | "reconnecting";
  readonly done: number;
  readonly total: number;
}

export interface UpdateOptions {
  readonly allowOlder?: boolean;
  readonly onProgress?: (progress: UpdateProgress) => void;
  /** How long a transfer may stand still. By default 2 minutes. */
  readonly patienceMillis?: number;
  readonly clock?: Clock;
}

export interface UpdateResult {
  readonly outcome: "updated" | "rolled-back";
  /** What the gateway ran at first, and what it runs now. */
  readonly previousVersion: string;
  readonly version: string;
  /** The outcome in a sentence. */
  readonly message: string;
}

/** With its head, the longest piece that every route carries: SY/MAX tunnelled in Modbus has room for 122 words. */
const PIECE_BYTES = 232;
const PAUSE_MILLIS = 500;
const PATIENCE_MILLIS = 120_000;
/** A swap on the slowest flash, a trial that nobody reaches, and the swap back. */
const RESTART_MILLIS = (180 + Trial.Most + 180) * 1000;
/** Restarts of the gateway, or other clients' transfers, that may send ours back to its start. */
const MOST_BEGINNINGS = 5;

const FAILURES: Readonly<Partial<Record<number, string>>> = {
  [ResetReason.Watchdog]: "hung",
  [ResetReason.Fault]: "crashed",
  [ResetReason.Software]: "was not reached, or met an error",
};

/** Each step follows from the gateway's state, so it is safe after any failure, and in a new process. */
class Update {
  private first: UpdateDetails | undefined;
  /** Set before the command is sent, since its reply may be lost. */
  private installed = false;
  private confirmed = false;
  private begun = false;
  private beginnings = 0;
  private furthest = "";
  private advancedAt: number;

  constructor(
    private readonly bundle: Bundle,
    private readonly options: UpdateOptions,
    private readonly clock: Clock,
  ) {
    this.advancedAt = clock.now();
  }

  async run(open: () => Promise<UpdateLink>): Promise<UpdateResult> {
    for (let refusals = 0; ; await this.clock.sleep(PAUSE_MILLIS)) {
      let link: UpdateLink | undefined;
      try {
        link = await open();
        for (;;) {
          const result = await this.step(link, await readUpdateDetails(link));
          if (result) return result;
        }
      } catch (error) {
        const lost = error instanceof LinkError || (error instanceof RefusalError && error.undelivered);
        const outOfStep = error instanceof UpdateError && error.refusal < UpdateRefusal.Unsupported;
        // A restart shuts the lock that `open` opened, and a routed link does not break with it.
        const relocked = !lost && error instanceof RefusalError && this.installed && refusals++ === 0;
        if (!this.first || !(lost || outOfStep || relocked)) throw error;
        this.checkPatience((error as Error).message);
        this.options.onProgress?.({ phase: this.installed ? "restarting" : "reconnecting", done: 0, total: 0 });
      } finally {
        // A broken link may fail to close, which must not hide why it was given up.
        await Promise.resolve(link?.close?.()).catch(() => undefined);
      }
    }
  }

  private async step(link: UpdateLink, status: UpdateDetails): Promise<UpdateResult | undefined> {
    const { header, image, board, version, signer } = this.bundle;
    const { words, state } = status;
    const first = (this.first ??= status);
    // An address or a route may lead elsewhere after a restart. Each enrolment has a nonce of its own.
    if (status.owner.join() !== first.owner.join()) {
      throw new ClientError("another gateway answers now, or the key was changed. Check the address or the route.");
    }
    const tag = toWords(header.subarray(Header.Digest, Header.Digest + 4));
    const ours = state !== UpdateState.Idle && longAt(words, UpdateField.Tag) === longAt(tag, 0);

    if (status.onTrial && status.version === version && status.board === board && status.keyId === keyId(signer)) {
      const wait = words[UpdateField.TrialWait];
      this.installed = true;
      this.report("trial", Trial.Least - wait, Trial.Least);
      if (wait > 0) return this.pause();
      this.confirmed = true;
      await sendCommand(link, UpdateCommand.Confirm, words.slice(UpdateField.Version, UpdateField.Version + 3));
    } else if (ours && state === UpdateState.Restarting) {
      this.installed = true;
      this.report("restarting");
      return this.pause();
    } else if (this.installed && !ours && !status.onTrial) {
      const result = this.conclude(first, status);
      if (result) return result;
      this.installed = false;
    } else if (!ours || !this.begun) {
      await sendCommand(link, UpdateCommand.Begin, [this.options.allowOlder ? ALLOW_OLDER : 0, ...toWords(header)]);
      this.begun = true;
      if (++this.beginnings > MOST_BEGINNINGS) {
        throw new ClientError("the transfer keeps being cut off: the gateway restarts, or another client updates it");
      }
    } else if (state === UpdateState.Receiving) {
      for (let at = longAt(words, UpdateField.Received); at < image.length; at += PIECE_BYTES) {
        this.report("sending", at, image.length);
        const piece = image.subarray(at, at + PIECE_BYTES);
        const padded = toWords(piece, 2 * Math.ceil(piece.length / 4));
        await sendCommand(link, UpdateCommand.Put, [...tag, at >>> 16, at & 0xffff, ...padded]);
      }
      this.report("sending", image.length, image.length);
    } else if (state === UpdateState.Checking) {
      this.report("checking", longAt(words, UpdateField.Checked), image.length);
      return this.pause();
    } else {
      this.installed = state === UpdateState.Ready;
      await sendCommand(link, UpdateCommand.Install, tag);
    }
    return undefined;
  }

  /** Undefined if the gateway lost its power before the install took. */
  private conclude({ version: previousVersion }: UpdateDetails, status: UpdateDetails): UpdateResult | undefined {
    const { version } = status;
    if (status.rolledBack) {
      const failure = FAILURES[status.words[UpdateField.ResetReason]] ?? "was cut off by a reset";
      const message = `Version ${this.bundle.version} ${failure} in its trial, so the gateway runs ${version} again.`;
      return { outcome: "rolled-back", previousVersion, version, message };
    }
    if (version !== this.bundle.version || (version === previousVersion && !this.confirmed)) return undefined;
    return { outcome: "updated", previousVersion, version, message: `The gateway runs ${version}, confirmed.` };
  }

  private report(phase: UpdateProgress["phase"], done: number = 0, total: number = 0): void {
    if (this.furthest !== phase + done) this.advancedAt = this.clock.now();
    this.furthest = phase + done;
    this.options.onProgress?.({ phase, done, total });
  }

  private async pause(): Promise<undefined> {
    this.checkPatience("the gateway makes no progress.");
    await this.clock.sleep(PAUSE_MILLIS);
  }

  private checkPatience(cause: string): void {
    const patience = this.installed ? RESTART_MILLIS : (this.options.patienceMillis ?? PATIENCE_MILLIS);
    if (this.clock.now() - this.advancedAt <= patience) return;
    const next = this.installed
      ? "Unless it was confirmed, the new firmware is gone again. Look for the gateway, and read its events."
      : "The firmware is unchanged. Repeat the update to go on from here.";
    throw new LinkError(`${cause.replace(/ The write may .*/, "")} ${next}`);
  }
}

/**
 * Sends a bundle, has it installed, and confirms it after its trial. `open` makes a new link each time that one fails.
 * Throws a `BundleError` for a bad file, an `UpdateError` for a refusal, and a `LinkError` when patience runs out.
 */
export async function updateFirmware(
  open: () => Promise<UpdateLink>,
  bundle: Uint8Array,
  options: UpdateOptions = {},
): Promise<UpdateResult> {
  return new Update(parseBundle(bundle), options, options.clock ?? REAL_CLOCK).run(open);
}
