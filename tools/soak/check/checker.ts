import type { SimWorld } from "../../../hw/sim/world.js";
import { equal } from "../../../modules/bytes/native.js";
import { CACHE_AGE, DEVICE_TIMEOUT, DEVICE_WORDS, MOST_ATTEMPTS, SCAN_WRITE_WORDS } from "../plan.js";
import type { Tally } from "../report.js";
import { REMEMBERED } from "./history.js";
import { hex, timeText, type Journal } from "./journal.js";
import { Kind, Outcome, type Question, type Scan, type Target } from "./question.js";

/** Writes are found by the low bits of their tags. */
const WRITE_PLACES = 4096;
/** A write whose outcome is in doubt keeps its place this long, since it may still arrive. */
const LINGER = 60e6;
/** A SY/MAX link repeats a frame, or asks for its acknowledgement, before any timeout begins. */
const LONGEST_LINK_EXCHANGE = 1e6;
const MASK_WRITE = 22;

function targetsOf({ unit, askedAt }: Question): Target[] {
  return unit.targets.filter((_, option) => unit.route.possibleUntil[option] >= askedAt);
}

/** The SPE4's tables have no translation for a masked write. */
function mayReachPlc(question: Question): boolean {
  return targetsOf(question).some(({ kind }) => kind === Kind.Plc);
}

/** How much older than its request a value may be. A setting counts only if the gateway may have had it since then. */
function allowedAge({ kind, sharing, caching }: Target, askedAt: number): number {
  const cached = caching !== undefined && caching.possibleUntil[1] >= askedAt;
  const shared = sharing !== undefined && sharing.possibleUntil[1] >= askedAt;
  const underWay = kind === Kind.SerialModbus ? 2 * DEVICE_TIMEOUT : cached || shared ? LONGEST_LINK_EXCHANGE : 0;
  return underWay + (cached ? CACHE_AGE : 0);
}

function describe(question: Question): string {
  const { asker, unit, fn, address, count, askedAt } = question;
  const names = targetsOf(question).map(({ name }) => name);
  const to = `unit ${unit.unit} (${names.join(" or ")})`;
  return `${asker.name}'s function ${fn} for ${count} at address ${address} of ${to}, sent at ${timeText(askedAt)},`;
}

/**
 * Sees what the clients send and get, and what reaches the devices, and nothing of the gateways in between. It has none
 * of their protocol code.
 */
export class Checker {
  private readonly writes: (Question | undefined)[] = new Array<undefined>(WRITE_PLACES).fill(undefined);
  private tag = 0;

  constructor(
    private readonly world: SimWorld,
    private readonly journal: Journal,
    private readonly tally: Tally,
  ) {}

  askRead(question: Question): void {
    const { unit } = question;
    const target = (question.ownTarget = unit.targets[unit.route.current]);
    question.ownVersion = target.confirmed;
  }

  /** Moves on to the next tag. Returns whether a write may have it. */
  nextTag(): boolean {
    const other = this.writes[(this.tag = (this.tag + 1) & 0xffff) % WRITE_PLACES];
    return !other || !this.mayStillArrive(other);
  }

  /** Puts the tag in the first of the write's `values`. */
  askWrite(question: Question, values: Uint8Array): void {
    values[0] = this.tag >> 8;
    values[1] = this.tag;
    question.values = values;
    this.writes[this.tag % WRITE_PLACES] = question;
  }

  /** A device has been told to write, and does so. */
  arrived(target: Target, address: number, count: number, values: Uint8Array, at: number): void {
    target.history.write(address, count, values, at);
    if (address === DEVICE_WORDS - SCAN_WRITE_WORDS && this.isScanWrite(target, count, values, at)) {
      this.tally.scanWrites++;
      return;
    }
    const write = this.writes[((values[at] << 8) | values[at + 1]) % WRITE_PLACES];
    if (write?.address !== address || write.count !== count || !equal(write.values!, 0, values, at, 2 * count)) {
      const what = `${hex(values, at, at + 2 * count)} at address ${address}`;
      return this.journal.fail("misdirectedWrites", `${target.name} was given ${what}, which nobody sent`);
    }
    const complaint = this.complaintAbout(write, target);
    if (complaint) this.journal.fail("misdirectedWrites", `${describe(write)} reached ${target.name} ${complaint}`);
    if (write.arrivals++ > 0) this.tally.repeatedWrites++;
    else write.version = target.history.latest.version;
    write.reached = target;
    target.lastWrite = write;
  }

  /** The reply's PDU is `length` bytes from `at`. */
  answered(question: Question, reply: Uint8Array, at: number, length: number): void {
    let right: boolean;
    if (reply[at] !== question.fn) {
      right = length === 2 && reply[at] === (question.fn | 0x80) && this.takeException(question, reply[at + 1]);
    } else {
      question.outcome = Outcome.Confirmed;
      right = question.values
        ? this.takeConfirmation(question, question.values, reply, at, length)
        : this.takeValues(question, reply, at, length);
    }
    if (!right) this.journal.fail("wrongValues", `${describe(question)} got ${hex(reply, at, at + length)}`);
  }

  unanswered(question: Question, why: string): void {
    this.journal.fail("unanswered", `${describe(question)} got no answer ${why}`);
  }

  /** `values` are the mailbox's, from the scan's status register on. A block counts only while its bit is set. */
  scanned({ plan, target }: Scan, values: Uint8Array, at: number): void {
    if ((((values[at] << 8) | values[at + 1]) & plan.mask) === 0) return;
    const from = at + 2 * (plan.local - plan.status);
    this.tally.scanReads++;
    if (target.history.held(plan.remote - 1, plan.count, values, from, this.world.time - REMEMBERED, 0)) return;
    const block = hex(values, from, from + 2 * plan.count);
    this.journal.fail("wrongValues", `the scan of ${target.name} shows ${block} as good`);
  }

  private mayStillArrive({ outcome, askedAt }: Question): boolean {
    return outcome === Outcome.Open || (outcome === Outcome.InDoubt && askedAt > this.world.time - LINGER);
  }

  private isScanWrite({ scanWrite }: Target, count: number, values: Uint8Array, at: number): boolean {
    if (!scanWrite || count !== SCAN_WRITE_WORDS) return false;
    return equal(scanWrite, 0, values, at, 2 * count) || values.subarray(at, at + 2 * count).every((byte) => !byte);
  }

  private complaintAbout(write: Question, target: Target): string | undefined {
    const { targets, route } = write.unit;
    let option = targets.length - 1;
    while (option >= 0 && !(targets[option] === target && route.possibleUntil[option] >= write.askedAt)) option--;
    if (option < 0) return "instead";
    if (write.outcome === Outcome.Refused) return "after it had been refused";
    if (write.arrivals === 0) return undefined;
    if (write.reached !== target) return `as well as ${write.reached?.name}`;
    if (target.kind !== Kind.SerialModbus || write.fn === MASK_WRITE || write.arrivals >= MOST_ATTEMPTS)
      return "once too often";
    return target.lastWrite === write ? undefined : "again, after a later write";
  }

  private takeException(question: Question, code: number): boolean {
    const { tally } = this;
    question.outcome = code === 0x0b ? Outcome.InDoubt : Outcome.Refused;
    if (code === 0x0b) tally.noAnswer++;
    else if (code === 0x0a) tally.noPath++;
    else if (code === 0x06) tally.busy++;
    else if (code === 0x02 && question.address >= DEVICE_WORDS) tally.deviceExceptions++;
    else if (code === 0x01 && question.fn === MASK_WRITE && mayReachPlc(question)) tally.deviceExceptions++;
    else return false;
    if (code !== 0x0b && question.reached) {
      this.journal.fail("misdirectedWrites", `${describe(question)} was carried out, but got exception ${code}`);
    }
    return true;
  }

  private takeConfirmation(
    write: Question,
    values: Uint8Array,
    reply: Uint8Array,
    at: number,
    length: number,
  ): boolean {
    const { fn, reached } = write;
    this.tally.deviceWrites++;
    if (!reached) this.journal.fail("misdirectedWrites", `${describe(write)} was confirmed, but reached no device`);
    else if (write.version > reached.confirmed) reached.confirmed = write.version;
    if (length !== (fn === MASK_WRITE ? 7 : 5) || ((reply[at + 1] << 8) | reply[at + 2]) !== write.address)
      return false;
    if (fn === 16) return reply[at + 3] === 0 && reply[at + 4] === write.count;
    return equal(reply, at + length - 2, values, 0, 2);
  }

  private takeValues(read: Question, reply: Uint8Array, at: number, length: number): boolean {
    const { address, count, askedAt } = read;
    const { targets, route } = read.unit;
    this.tally.deviceReads++;
    if (length !== 2 + 2 * count || reply[at + 1] !== 2 * count || address >= DEVICE_WORDS) return false;
    for (let option = 0; option < targets.length; option++) {
      if (route.possibleUntil[option] < askedAt) continue;
      const target = targets[option];
      const since = askedAt - allowedAge(target, askedAt);
      const version = target === read.ownTarget ? read.ownVersion : 0;
      if (target.history.held(address, count, reply, at + 2, since, version)) return true;
    }
    return false;
  }
}
