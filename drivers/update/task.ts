import { Wait } from "../../hw/board.js";
import { Task } from "../../modules/scheduler/scheduler.js";
import type { Core } from "../core.js";

export class UpdateTask extends Task {
  constructor(core: Core) {
    super(core.scheduler);
  }

  get name(): string {
    return "the update";
  }

  run(): number {
    return Wait.Forever;
  }

  recover(): void {}
}
