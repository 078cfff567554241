import { Wait } from "../../hw/board.js";
import { Task } from "../../modules/scheduler/scheduler.js";
import type { Core } from "../core.js";
import type { EthernetPort } from "../ethernet/port.js";

export class TelnetServer extends Task {
  constructor(
    core: Core,
    readonly port: EthernetPort,
  ) {
    super(core.scheduler);
  }

  get name(): string {
    return "the telnet console";
  }

  run(): number {
    return Wait.Forever;
  }

  recover(): void {}
}
