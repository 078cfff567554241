import { Boot, Wait, type Updater } from "../../hw/board.js";
import { EventCode } from "../../modules/diagnostics/layout.js";
import { Problem } from "../../modules/registers/schema/problems.js";
import { Trial, UpdateEvent, UpdateState } from "../../modules/registers/schema/update.js";
import { Task } from "../../modules/scheduler/scheduler.js";
import { later, MILLISECOND, SECOND, until } from "../../modules/scheduler/time.js";
import { UpdateWindow } from "../../modules/update/window.js";
import type { Core } from "../core.js";

/** Lets the reply to the install leave, even by a slow line. */
const RESTART_DELAY = SECOND;
const TRIAL_TICK = 100 * MILLISECOND;
const SETTINGS_LOST = (1 << Problem.FlashUnreadable) | (1 << Problem.FlashNewer);

/** Does what an update needs between commands: hashes the slot, restarts the board, and ends a trial that fails. */
export class UpdateTask extends Task {
  private readonly window: UpdateWindow;
  private restartAt: number | undefined = undefined;

  constructor(private readonly core: Core) {
    super(core.scheduler);
    const { board, registers } = core;
    this.window = new UpdateWindow(registers, board, this);
    if (board.updater?.boot === Boot.Trial) {
      registers.settings.frozen = true;
      registers.problems.set(Problem.OnTrial, true);
    } else if (board.updater?.boot === Boot.RolledBack) {
      board.log("The last update failed its trial, so this is the firmware from before it.");
      registers.events.add(EventCode.Update, UpdateEvent.RolledBack);
    }
  }

  get name(): string {
    return "the update";
  }

  run(now: number): number {
    const { updater } = this.core.board;
    if (updater?.boot === Boot.Trial) return this.watchTrial(updater);
    const transfer = this.window.commands?.transfer;
    if (transfer?.state === UpdateState.Checking) {
      transfer.check();
      return 0;
    }
    if (transfer?.state !== UpdateState.Restarting) return Wait.Forever;
    const wait = until((this.restartAt ??= later(now, RESTART_DELAY)), now);
    if (wait > 0) return wait;
    updater?.restart();
    return Wait.Forever;
  }

  /** An image that is installed still gets its restart. */
  recover(): void {
    const { commands } = this.window;
    if (commands && commands.transfer?.state !== UpdateState.Restarting) commands.transfer = undefined;
  }

  /** A hang needs nothing from here: the watchdog restarts the board, and any restart ends a trial. */
  private watchTrial(updater: Updater): number {
    const failure = this.failure();
    if (!failure) return TRIAL_TICK;
    this.core.board.log(`The new firmware ${failure}, so the old one is coming back.`);
    updater.restart();
    return Wait.Forever;
  }

  private failure(): string | undefined {
    const { scheduler, registers } = this.core;
    if (scheduler.crashes > 0) return "had an internal error";
    if (registers.problems.flags & SETTINGS_LOST) return "cannot read the settings";
    return registers.events.uptime() >= Trial.Most ? "was not confirmed in time" : undefined;
  }
}
