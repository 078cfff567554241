import { Wait } from "../../hw/board.js";
import { Fault } from "../../modules/packet/fault.js";
import { At, Form, type Packet } from "../../modules/packet/packet.js";
import { SerialStat } from "../../modules/registers/schema/statistics.js";
import { later, MILLISECOND, until } from "../../modules/scheduler/time.js";
import { Op } from "../../modules/symax/message.js";
import { isPrint, PRINT_HEAD } from "../../modules/text/print.js";
import type { SymaxPeer } from "../../modules/translate/forms.js";
import type { SerialContext } from "../serial/driver.js";
import type { PortSettings } from "../serial/settings.js";
import type { Output } from "./output.js";

/** Prints fill the output no further than this, which leaves the rest to echo and to answers. */
export const PRINT_ROOM = 512;
/** The asker's gateway must hear that a print was not taken well before it stops listening. */
const SHARE_OF_ROUTE_TIMEOUT = 5;
/** A print that came in Modbus holds up a whole line, whose master has a much shorter timeout. */
const MODBUS_PATIENCE = 100 * MILLISECOND;
const DEVICE: SymaxPeer = Object.freeze({ gateway: false, spe4: false });

/** The way out for prints. Each is answered once the output has its text, so the next can be on its way meanwhile. */
export class Printer {
  private patience = 0;

  constructor(
    private readonly context: SerialContext,
    private readonly output: Output,
  ) {}

  configure(settings: PortSettings): void {
    this.patience = (settings.routeTimeout / SHARE_OF_ROUTE_TIMEOUT) | 0;
  }

  /** As `Port.admit`. Nothing but a print is. */
  admit(packet: Packet, now: number): Fault {
    const { forms } = this.context.core;
    if (forms.admitToSymax(packet, DEVICE) !== Fault.None) return Fault.Function;
    if (!isPrint(forms.asSymax(packet, DEVICE))) return Fault.Function;
    packet.deadline = later(
      now,
      packet.form === Form.Modbus ? Math.min(this.patience, MODBUS_PATIENCE) : this.patience,
    );
    return Fault.None;
  }

  /** Takes the prints that there is room for, in order. Returns the time until one that is left must be refused. */
  run(now: number): number {
    const { requests } = this.context.port;
    while (requests.first && this.take(requests.first));
    return requests.first ? this.refuseOverdue(now) : Wait.Forever;
  }

  /** Returns false if the print has to wait. */
  take(packet: Packet): boolean {
    const { output } = this;
    const { core, port, changing } = this.context;
    const print = core.forms.asSymax(packet, DEVICE);
    const length = print.length - PRINT_HEAD;
    if (changing || output.held + length > PRINT_ROOM || length > output.room) return false;
    port.requests.remove(packet);
    output.put(print.data, At.Body + PRINT_HEAD, length);
    print.data[At.Body] = Op.Done;
    print.length = PRINT_HEAD;
    core.forms.answerInPlace(packet, print);
    core.router.finish(packet);
    return true;
  }

  /** Answers busy to each waiting request whose deadline has come. Returns the time until the next one's. */
  refuseOverdue(now: number): number {
    const { core, port } = this.context;
    let soonest: number = Wait.Forever;
    for (let next = port.requests.first; next;) {
      const packet: Packet = next;
      next = packet.next;
      const left = until(packet.deadline, now);
      if (left > 0) {
        soonest = Math.min(soonest, left);
        continue;
      }
      port.requests.remove(packet);
      port.stats[SerialStat.NoBuffer]++;
      core.router.fail(packet, Fault.Busy);
    }
    return soonest;
  }
}
