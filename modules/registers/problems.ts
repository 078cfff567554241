import type { EventLog } from "../diagnostics/event-log.js";
import { EventCode } from "../diagnostics/layout.js";
import { PROBLEMS } from "./schema/problems.js";

/** What is wrong now. Each problem is logged when it arises. */
export class Problems {
  flags = 0;

  constructor(
    private readonly logger: { log(message: string): void },
    private readonly events: EventLog,
  ) {}

  /** `problem` is a `Problem`, plus a port number for those that take one. */
  set(problem: number, present: boolean): void {
    const bit = 1 << problem;
    if (present === ((this.flags & bit) !== 0)) return;
    this.flags ^= bit;
    if (present) this.logger.log(PROBLEMS[problem]);
    this.events.add(present ? EventCode.ProblemRaised : EventCode.ProblemCleared, problem);
  }
}
