import type { Board } from "../../hw/board.js";
import { Access } from "../access/access.js";
import { copy } from "../bytes/native.js";
import { putText } from "../bytes/words.js";
import { EventLog } from "../diagnostics/event-log.js";
import { EventCode } from "../diagnostics/layout.js";
import { Fault } from "../packet/fault.js";
import type { Asker } from "../packet/packet.js";
import { PRODUCT, VERSION } from "../version.js";
import { BidRegister } from "./bid-register.js";
import { Counters } from "./counters.js";
import { RAM_SPANS, RegisterImage } from "./layout.js";
import { Clear, Mailbox } from "./mailbox.js";
import { Problems } from "./problems.js";
import { AccessRegister, FIRST_LOCKED } from "./schema/access.js";
import { Option, Register, SERIAL_PORTS, Setup } from "./schema/addresses.js";
import { areLegal } from "./schema/legal.js";
import { PeerRegister, SEARCH_ALL } from "./schema/peers.js";
import { Problem } from "./schema/problems.js";
import { NAME_WORDS, SCHEMA } from "./schema/schema.js";
import { Kept, sizeOf, type Block } from "./schema/types.js";
import { Settings } from "./settings.js";
import { openStage } from "./stage.js";
import type { Window } from "./window.js";

/** The most registers in one read or write, which is SY/MAX's limit. */
export const MAX_REGISTERS = 128;

/** Register 8030, whose bit 16 is not stored with the rest: it shows the setup lock. */
const LOCK_REGISTER = Register.Setup + Setup.Options;
/** In the register's high byte. */
const LOCK_BIT = Option.Lock >> 8;

const enum Step {
  Read,
  Check,
  Write,
}

/**
 * All of the gateway's own registers. Every protocol comes through `read` and `write`, so their rules hold for all.
 * Values are in wire byte order. The asker is undefined for the gateway's own host program.
 */
export class RegisterFile {
  readonly mailbox = new Mailbox();
  readonly counters = new Counters();
  /** The registers that are kept in RAM or reported by the gateway. */
  readonly ram = new RegisterImage(RAM_SPANS);
  readonly events: EventLog;
  readonly problems: Problems;
  readonly settings: Settings;
  readonly access: Access;
  /** Serial port n's is `bids[n - 1]`. */
  readonly bids: BidRegister[] = [];
  /** For a caller to use within one request. */
  readonly scratch = new Uint8Array(2 * MAX_REGISTERS);
  /** Called before statistics or reported registers are used, to bring them up to date. */
  onReport: (() => void) | undefined = undefined;
  /** The same for the identification alone, which software polls to see that the gateway is there. */
  onIdentify: (() => void) | undefined = undefined;
  /** Called after each write to the scan watchdog, even of the same value. */
  onWatchdog: (() => void) | undefined = undefined;
  /** Called when register 3304 is told to search. */
  onSearch: (() => void) | undefined = undefined;

  /** By the first register of its block. */
  private readonly windows = new Map<number, Window>();
  /** The write that is being carried out, for the event log. */
  private writer: Asker | undefined = undefined;
  private writtenFirst = 0;
  private writtenCount = 0;

  constructor(board: Pick<Board, "flash" | "log" | "now" | "resetReason">) {
    this.events = new EventLog(board);
    this.events.add(EventCode.Started, board.resetReason);
    this.problems = new Problems(board, this.events);
    this.settings = new Settings(board.flash, this.problems, this.events);
    this.settings.onWearLimit = () => this.events.addFrom(this.writer, EventCode.WearLimit, this.writtenFirst);
    for (let port = 1; port <= SERIAL_PORTS; port++) this.bids.push(new BidRegister(this.settings, port));
    this.access = new Access(this.settings, this.events, this.problems);
    this.settings.vet = () => this.access.checkStage(this.writer) === Fault.None;
    this.open(Register.Password, this.access.lock);
    this.open(AccessRegister.Confirm, this.access);
    openStage(this);
    this.ram.setDefaults();
    putText(this.ram.bytes, this.ram.offsetOf(Register.Name), `${PRODUCT} ${VERSION}`.padEnd(2 * NAME_WORDS));
  }

  /** Hands the block of kind `Kept.Window` that starts at `first` to `window`. */
  open(first: number, window: Window): void {
    this.windows.set(first, window);
  }

  read(asker: Asker | undefined, register: number, count: number, into: Uint8Array, at: number): Fault {
    if (register + count <= Register.MailboxSize + 1) {
      copy(into, at, this.mailbox.bytes, 2 * (register - 1), 2 * count);
      return Fault.None;
    }
    if (register + count > Register.Last + 1) return Fault.Address;
    into.fill(0, at, at + 2 * count);
    return this.visit(Step.Read, asker, register, count, into, at);
  }

  /** All or nothing. A write to flash registers is on flash when this returns. */
  write(asker: Asker | undefined, register: number, count: number, from: Uint8Array, at: number): Fault {
    const { access } = this;
    if (access.restricted && access.checkWriter(asker) !== Fault.None) return Fault.Locked;
    if (register + count <= Register.MailboxSize + 1) {
      this.mailbox.write(register - 1, count, from, at);
      return Fault.None;
    }
    const covered = register + count > FIRST_LOCKED && register !== Register.Password;
    if (covered && access.lock.check(asker) !== Fault.None) return Fault.Locked;
    if (count > MAX_REGISTERS) return Fault.Value;
    const lockAt = lockByteIn(register, count, at);
    if (lockAt < 0) return this.checkAndWrite(asker, register, count, from, at);
    // The caller's byte is put back, since a reply may echo it.
    const given = from[lockAt];
    from[lockAt] = given & ~LOCK_BIT;
    const fault = this.checkAndWrite(asker, register, count, from, at);
    from[lockAt] = given;
    return fault || access.lock.enable(asker, (given & LOCK_BIT) !== 0);
  }

  /** For start-up, and for when the settings have changed. It logs the write that changed them, if one did. */
  reload(): void {
    this.access.reload();
    const first = this.writtenFirst;
    if (this.writtenCount === 0 || this.problems.flags & (1 << Problem.FlashFailed)) return;
    const plain = first === Register.ScanWatchdog || this.settings.offsetOf(first) >= 0;
    const whole = first === Register.Clear ? EventCode.FactoryReset : EventCode.SetupApplied;
    this.events.addFrom(this.writer, plain ? EventCode.SetupWritten : whole, first, this.writtenCount);
    this.access.changedBy(this.writer);
  }

  private checkAndWrite(
    asker: Asker | undefined,
    register: number,
    count: number,
    from: Uint8Array,
    at: number,
  ): Fault {
    const fault = this.visit(Step.Check, asker, register, count, from, at);
    if (fault !== Fault.None) return fault;
    this.writer = asker;
    this.writtenFirst = register;
    this.writtenCount = count;
    const outcome = this.carryOut(asker, register, count, from, at);
    this.writer = undefined;
    this.writtenCount = 0;
    return outcome;
  }

  private carryOut(asker: Asker | undefined, register: number, count: number, from: Uint8Array, at: number): Fault {
    if (register === Register.ScanWatchdog) return this.writeWatchdog(count, from, at);
    // No other writable register adjoins the flash registers, so a write has all of its registers there or none.
    if (this.settings.offsetOf(register) < 0) return this.visit(Step.Write, asker, register, count, from, at);
    return this.access.checkChange(asker, register, count, from, at) || this.writeSettings(register, count, from, at);
  }

  /** The timer is in RAM, and the mask after it on flash. The part that can fail goes first. */
  private writeWatchdog(count: number, from: Uint8Array, at: number): Fault {
    const fault = count > 1 ? this.writeSettings(Register.WatchedPorts, 1, from, at + 2) : Fault.None;
    if (fault !== Fault.None) return fault;
    this.ram.setWords(Register.ScanWatchdog, 1, from, at);
    this.onWatchdog?.();
    return Fault.None;
  }

  private writeSettings(register: number, count: number, from: Uint8Array, at: number): Fault {
    const fault = this.settings.write(register, count, from, at);
    if (fault === Fault.None) for (const bid of this.bids) bid.wrote(register, count);
    return fault;
  }

  /** Takes one step on each block's part of the registers. A bad address outranks a bad value. */
  private visit(
    step: Step,
    asker: Asker | undefined,
    first: number,
    count: number,
    data: Uint8Array,
    at: number,
  ): Fault {
    let fault = Fault.None;
    let writable = 0;
    let reported = false;
    for (let i = firstBlockReaching(first); i < SCHEMA.length && SCHEMA[i].first < first + count; i++) {
      const block = SCHEMA[i];
      const register = Math.max(first, block.first);
      const words = Math.min(first + count, block.first + sizeOf(block)) - register;
      const place = at + 2 * (register - first);
      const countsDown = step === Step.Read && register === Register.ScanWatchdog;
      if (block.first === Register.AskingPort) {
        this.ram.setWord(Register.AskingPort, 0x8000 | (asker?.port.index ?? 0));
        this.onIdentify?.();
      } else if (block.first === AccessRegister.Status) {
        this.access.report(asker, this.ram);
      } else if (!reported && (block.kept === Kept.Counters || block.kept === Kept.Reported || countsDown)) {
        this.onReport?.();
        reported = true;
      }
      if (step === Step.Read) {
        this.readPart(block, asker, register, words, data, place);
      } else if (step === Step.Write) {
        fault = this.writePart(block, asker, register, words, data, place);
      } else if (block.kept === Kept.Window) {
        // A window's write cannot be checked beforehand, so it must be the whole request.
        if (words === count && this.windows.get(block.first)?.write) writable = count;
      } else if (isWritable(block, asker)) {
        writable += words;
        if (!areLegal(block, register, words, data, place)) fault = Fault.Value;
      }
    }
    return step === Step.Check && writable < count ? Fault.Address : fault;
  }

  private readPart(
    block: Block,
    asker: Asker | undefined,
    first: number,
    count: number,
    into: Uint8Array,
    at: number,
  ): void {
    const index = first - block.first;
    switch (block.kept) {
      case Kept.Mailbox:
        return copy(into, at, this.mailbox.bytes, 2 * index, 2 * count);
      case Kept.StatusWords:
        return this.mailbox.readStatus(index, count, into, at);
      case Kept.Counters:
        return this.counters.read(first, count, into, at);
      case Kept.Flash:
        return this.readSettings(first, count, into, at);
      case Kept.Reported:
      case Kept.Ram:
        return copy(into, at, this.ram.bytes, this.ram.offsetOf(first), 2 * count);
      case Kept.Window:
        return this.windows.get(block.first)?.read(index, count, into, at, asker);
      case Kept.Connection:
        if (asker?.route) copy(into, at, asker.route, 2 * index, 2 * count);
    }
  }

  private readSettings(first: number, count: number, into: Uint8Array, at: number): void {
    copy(into, at, this.settings.bytes, this.settings.offsetOf(first), 2 * count);
    for (const bid of this.bids) bid.overlay(first, count, into, at);
    const lockAt = lockByteIn(first, count, at);
    if (lockAt >= 0 && this.access.lock.enabled) into[lockAt] |= LOCK_BIT;
  }

  private writePart(
    block: Block,
    asker: Asker | undefined,
    first: number,
    count: number,
    from: Uint8Array,
    at: number,
  ): Fault {
    const index = first - block.first;
    switch (block.kept) {
      case Kept.Mailbox:
        this.mailbox.write(index, count, from, at);
        break;
      case Kept.Counters:
        this.counters.clear(first, count);
        break;
      case Kept.Ram:
        this.ram.setWords(first, count, from, at);
        break;
      case Kept.Connection:
        if (asker?.route) copy(asker.route, 2 * index, from, at, 2 * count);
        break;
      case Kept.Window:
        return this.windows.get(block.first)?.write?.(index, count, from, at, asker) ?? Fault.Address;
      case Kept.Command:
        if (first === Register.Clear) return this.clear(from[at]);
        if (first === PeerRegister.Search && from[at + 1] === SEARCH_ALL) this.onSearch?.();
    }
    return Fault.None;
  }

  private clear(bits: number): Fault {
    const fault = bits & Clear.Setup ? this.settings.restoreDefaults() : Fault.None;
    if (fault === Fault.None) this.mailbox.clear(bits);
    return fault;
  }
}

/** Where the byte with the lock's bit lies among registers that start at `at`, or -1. */
function lockByteIn(first: number, count: number, at: number): number {
  return first <= LOCK_REGISTER && LOCK_REGISTER < first + count ? at + 2 * (LOCK_REGISTER - first) : -1;
}

function isWritable({ kept }: Block, asker: Asker | undefined): boolean {
  if (kept === Kept.Connection) return asker?.route !== undefined;
  return kept !== Kept.Reported && kept !== Kept.StatusWords;
}

/** The index of the first block that ends at or after `register`. */
function firstBlockReaching(register: number): number {
  let low = 0;
  for (let high = SCHEMA.length; low < high;) {
    const middle = (low + high) >> 1;
    if (SCHEMA[middle].first + sizeOf(SCHEMA[middle]) <= register) low = middle + 1;
    else high = middle;
  }
  return low;
}
