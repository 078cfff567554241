import type { EventLog } from "../diagnostics/event-log.js";
import { EventCode } from "../diagnostics/layout.js";
import { Fault } from "../packet/fault.js";
import type { Asker } from "../packet/packet.js";
import { AccessEvent, Refusal } from "../registers/schema/access.js";
import { passOf } from "./pass.js";

/** One refusal is logged in this time, and the rest are only counted. */
const QUIET_SECONDS = 60;

/** Counts and logs refusals, and keeps the reason for the client to ask. */
export class Refusals {
  count = 0;
  private quietUntil = 0;
  /** The last of all, for a client that asks on a new connection, as each HTTP request does. */
  private last = Refusal.None;
  private lastAddress = 0;

  constructor(private readonly events: EventLog) {}

  refuse(asker: Asker, why: Refusal): Fault {
    const pass = passOf(asker);
    pass.refusal = why;
    if (asker.socket) {
      this.last = why;
      this.lastAddress = pass.address;
    }
    this.note(why, asker.port.index, pass.address);
    return Fault.Locked;
  }

  /** For what has no asker: a connection, or a datagram. */
  note(why: Refusal, port: number, address: number): void {
    this.count = (this.count + 1) & 0xffff;
    const now = this.events.uptime();
    // A wrong password has an event of its own.
    if (now < this.quietUntil || why === Refusal.WrongPassword) return;
    this.quietUntil = now + QUIET_SECONDS;
    this.events.add(EventCode.Access, AccessEvent.Refused, why, port, address);
  }

  lastOf(asker: Asker): Refusal {
    const { refusal, address } = passOf(asker);
    return refusal === Refusal.None && asker.socket && address === this.lastAddress ? this.last : refusal;
  }
}
