import { copy } from "../bytes/native.js";
import { getWord } from "../bytes/words.js";
import type { EventLog } from "../diagnostics/event-log.js";
import { EventCode } from "../diagnostics/layout.js";
import { Fault } from "../packet/fault.js";
import type { Asker, Packet } from "../packet/packet.js";
import type { RegisterImage } from "../registers/layout.js";
import type { Problems } from "../registers/problems.js";
import { AccessEvent, AccessRegister, AccessStatus, CONFIRM, CONFIRM_SECONDS } from "../registers/schema/access.js";
import { Level, Refusal } from "../registers/schema/access.js";
import { Problem } from "../registers/schema/problems.js";
import type { Settings } from "../registers/settings.js";
import type { Window } from "../registers/window.js";
import { Lock } from "./lock.js";
import { addressOf, passOf } from "./pass.js";
import { hasReversedRange, levelIn, restricts, RULE_BYTES } from "./ranges.js";
import { isKnownRead } from "./reads.js";
import { Refusals } from "./refusals.js";

const ETHERNET = 0;

/**
 * Decides who may do what. The router asks about each request, and the register file about each write, so no protocol
 * has rules of its own. It is also the window of the register that confirms a shut-out.
 */
export class Access implements Window {
  /** While this is false every address has full access, and the packet path need ask nothing more. */
  restricted = false;
  readonly lock: Lock;
  private readonly refusals: Refusals;
  /** Where the ranges are in `Settings.bytes`. */
  private readonly rulesAt: number;
  /** Counts setup changes, each of which outdates the level in every pass. */
  private edition = 0;
  private confirmedFor = 0;
  private confirmedUntil = 0;

  constructor(
    private readonly settings: Settings,
    private readonly events: EventLog,
    private readonly problems: Problems,
  ) {
    this.refusals = new Refusals(events);
    this.lock = new Lock(settings, events, this.refusals);
    this.rulesAt = settings.offsetOf(AccessRegister.Others);
  }

  /** Called at start-up and after every setup change. */
  reload(): void {
    const { bytes } = this.settings;
    this.edition++;
    this.restricted = restricts(bytes, this.rulesAt);
    this.problems.set(Problem.RangeReversed, hasReversedRange(bytes, this.rulesAt));
  }

  levelOf(address: number): Level {
    return this.restricted ? levelIn(this.settings.bytes, this.rulesAt, address) : Level.Full;
  }

  /** For a connection or a datagram that takes at least `needed`. A refusal is counted and logged. */
  turnsAway(address: number, needed = Level.ReadOnly): boolean {
    const level = this.levelOf(address);
    if (level >= needed) return false;
    this.refusals.note(refusalAt(level), ETHERNET, address);
    return true;
  }

  /** For a request, whether to the gateway or to a device. A refusal is written over it. */
  refuses(packet: Packet): boolean {
    const { asker } = packet;
    const level = this.levelFor(asker);
    if (!asker || level === Level.Full || (level === Level.ReadOnly && isKnownRead(packet))) return false;
    packet.refuse(this.refusals.refuse(asker, refusalAt(level)));
    return true;
  }

  /** For any write to the gateway's registers, since the telnet console's come in no packet. */
  checkWriter(asker: Asker | undefined): Fault {
    const level = this.levelFor(asker);
    return asker && level !== Level.Full ? this.refusals.refuse(asker, refusalAt(level)) : Fault.None;
  }

  /** For a write of legal values to flash registers, before it is made. */
  checkChange(asker: Asker | undefined, register: number, count: number, from: Uint8Array, at: number): Fault {
    const offset = 2 * (register - AccessRegister.Others);
    if (offset < 0 || offset >= RULE_BYTES) return Fault.None;
    const rules = this.settings.bytes.slice(this.rulesAt, this.rulesAt + RULE_BYTES);
    copy(rules, offset, from, at, Math.min(2 * count, RULE_BYTES - offset));
    return this.checkRules(asker, rules, 0);
  }

  /** For a stage that is being tried in the live settings. */
  checkStage(asker: Asker | undefined): Fault {
    return this.checkRules(asker, this.settings.bytes, this.rulesAt);
  }

  /** Called after a setup change that `asker` made. Only one with full access can have made it. */
  changedBy(asker: Asker | undefined): void {
    const level = this.levelFor(asker);
    if (level === Level.Full) return;
    this.confirmedUntil = 0;
    this.events.addFrom(asker, EventCode.Access, AccessEvent.ShutOut, level);
  }

  /** Fills in the status registers as `asker` is to see them. */
  report(asker: Asker | undefined, ram: RegisterImage): void {
    const { lock, refusals } = this;
    const first = AccessRegister.Status;
    ram.setWord(first + AccessStatus.Lock, lock.stateFor(asker));
    ram.setWord(first + AccessStatus.Wait, lock.password.wait(this.events.uptime()));
    ram.setWord(first + AccessStatus.Level, this.levelFor(asker));
    ram.setLong(first + AccessStatus.Address, asker ? addressOf(asker) : 0);
    ram.setWord(first + AccessStatus.Refusal, asker ? refusals.lastOf(asker) : Refusal.None);
    ram.setWord(first + AccessStatus.Confirmed, asker ? this.confirmedSeconds(asker) : 0);
    ram.setWord(first + AccessStatus.Refusals, refusals.count);
    ram.setWord(first + AccessStatus.WrongPasswords, lock.wrongPasswords);
  }

  /** The confirming register reads as 0. */
  read(): void {}

  /** A confirmation goes by address, since a client may have a new connection for each request. */
  write(_index: number, _count: number, from: Uint8Array, at: number, asker: Asker | undefined): Fault {
    if (getWord(from, at) !== CONFIRM) return Fault.Value;
    if (asker?.socket) {
      this.confirmedFor = asker.socket.peerAddress;
      this.confirmedUntil = this.events.uptime() + CONFIRM_SECONDS;
    }
    return Fault.None;
  }

  /** Serial lines and the gateway's own polls have no address, and full access. */
  private levelFor(asker: Asker | undefined): Level {
    if (!this.restricted || !asker?.socket) return Level.Full;
    const known = asker.pass;
    if (known?.edition === this.edition && known.address === asker.socket.peerAddress) return known.level;
    const pass = passOf(asker);
    pass.edition = this.edition;
    return (pass.level = this.levelOf(pass.address));
  }

  private checkRules(asker: Asker | undefined, rules: Uint8Array, at: number): Fault {
    if (!asker?.socket || levelIn(rules, at, asker.socket.peerAddress) === Level.Full) return Fault.None;
    return this.confirmedSeconds(asker) > 0 ? Fault.None : this.refusals.refuse(asker, Refusal.ShutOut);
  }

  private confirmedSeconds({ socket }: Asker): number {
    return socket?.peerAddress === this.confirmedFor ? Math.max(0, this.confirmedUntil - this.events.uptime()) : 0;
  }
}

function refusalAt(level: Level): Refusal {
  return level === Level.ReadOnly ? Refusal.ReadOnly : Refusal.NoAccess;
}
