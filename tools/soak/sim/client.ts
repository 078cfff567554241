import type { SimHost } from "../../../hw/sim/network.js";
import { copy, equal } from "../../../modules/bytes/native.js";
import { hex } from "../check/journal.js";
import { Outcome, Question, type Asker, type Scan, type Unit } from "../check/question.js";
import { DEVICE_WORDS, SCAN_WRITE_WORDS } from "../plan.js";
import { Connection, GATEWAY_UNIT, PATIENCE, PDU } from "./connection.js";
import type { Context } from "./context.js";
import { BUSY_WORDS } from "./device.js";

export const MAX_DEPTH = 8;
const FUNCTIONS = Object.freeze([3, 3, 3, 3, 3, 3, 3, 3, 3, 4, 4, 6, 6, 16, 16, 22]);
/** Of a hundred requests, those for the gateway's own mailbox and for its scanned blocks. */
const MAILBOX_SHARE = 25;
const SCAN_SHARE = 3;
/** One request in so many is a long one, or is for a register that no device has. */
const RARE_ODDS = 64;
/** Half of the reads of function 3 are for one block, so that there are some to share and to cache. */
const POPULAR_WORDS = 4;
const LONGEST_WRITE = 123;
const NO_SUCH_ADDRESS = 5000;
const WINDOW_WORDS = 4;
const WINDOWS = 240;
/** Without it, most transactions would be instant refusals for a device that is down. */
const PAUSE_AFTER_EXCEPTION = 20_000;

/** What a client needs to know of its gateway. */
export interface Directory {
  readonly address: number;
  /** Each unit, as often as its weight. */
  readonly lots: readonly Unit[];
  readonly scans: readonly Scan[];
  /** So far. Each has a window of the mailbox to itself, since the requests of one that has ended may yet be served. */
  connections: number;
}

/** A place for one request that is out. Its number is the low bits of the transaction id. */
class Place {
  id = -1;
  unit = 0;
  sentAt = 0;
  question: Question | undefined = undefined;
  scan: Scan | undefined = undefined;
  /** For the mailbox, which serves a connection's requests in order, the reply is known beforehand. */
  readonly expected = new Uint8Array(2 + 2 * WINDOW_WORDS);
  length = 0;
}

/** A SCADA system, which keeps `depth` random requests out. */
export class Client extends Connection implements Asker {
  /** Requests that are out. */
  open = 0;
  /** While there are any, it reads these units, each until it has had values from it. */
  wanted: Unit[] = [];
  private depth = 0;
  private serial = 0;
  private readonly places = Array.from({ length: MAX_DEPTH }, () => new Place());
  private readonly window = new Uint8Array(2 * WINDOW_WORDS);
  private windowAt = 0;
  private windowKnown = false;

  constructor(
    context: Context,
    name: string,
    host: SimHost,
    private readonly gateway: Directory,
    private readonly noise: Uint8Array,
  ) {
    super(context, name, host, gateway.address);
  }

  setDepth(depth: number): void {
    this.depth = depth;
    this.fill();
  }

  askWanted(): void {
    if (this.ready && this.open === 0) this.wanted.forEach((unit, i) => this.askRead(this.take(i), unit, 3, 0, 2));
  }

  /** Gives up, as a client would in the end, if a request has been out for too long. */
  watch(): void {
    const overdue = this.context.world.time - PATIENCE;
    if (!this.places.some(({ id, sentAt }) => id >= 0 && sentAt < overdue)) return;
    for (const place of this.places) if (place.sentAt >= overdue) this.giveUp(place, undefined);
    this.disconnect(true, `in ${PATIENCE / 1e6} s`);
    this.connect();
  }

  protected opened(): void {
    this.windowAt = WINDOW_WORDS * (this.gateway.connections++ % WINDOWS);
    this.windowKnown = false;
    this.fill();
  }

  protected closed(why: string | undefined): void {
    for (const place of this.places) this.giveUp(place, why);
  }

  protected received(id: number, unit: number, bytes: Uint8Array, at: number, length: number): void {
    const { checker, tally } = this.context;
    const place = this.places[id % MAX_DEPTH];
    if (place.id !== id || place.unit !== unit) return this.complain(`id ${id} of unit ${unit}`, bytes, at, length);
    const { question, scan } = place;
    tally.transactions++;
    if (question) {
      checker.answered(question, bytes, at, length);
      if (this.wanted.length > 0 && question.outcome === Outcome.Confirmed) {
        this.wanted = this.wanted.filter((each) => each !== question.unit);
      }
    } else if (length !== place.length || !equal(bytes, at, place.expected, 0, scan ? 2 : length)) {
      this.complain("its mailbox request", bytes, at, length);
    } else {
      tally.mailbox++;
      if (scan) checker.scanned(scan, bytes, at + 2);
    }
    place.id = -1;
    this.open--;
    if (bytes[at] >= 0x80) this.context.world.after(PAUSE_AFTER_EXCEPTION, () => this.fill());
    else if (this.open < this.depth) this.ask(this.take(id % MAX_DEPTH));
  }

  private complain(what: string, bytes: Uint8Array, at: number, length: number): void {
    this.context.journal.fail("wrongValues", `${this.name} did not expect ${hex(bytes, at, at + length)} for ${what}`);
  }

  private giveUp(place: Place, why: string | undefined): void {
    if (place.id < 0) return;
    const { checker, journal, tally } = this.context;
    if (place.question) place.question.outcome = Outcome.InDoubt;
    if (!why) tally.abandoned++;
    else if (place.question) checker.unanswered(place.question, why);
    else journal.fail("unanswered", `${this.name}'s mailbox request got no answer ${why}`);
    place.id = -1;
    this.open--;
  }

  private fill(): void {
    for (let i = 0; this.ready && this.open < this.depth; i++) if (this.places[i].id < 0) this.ask(this.take(i));
  }

  private take(index: number): Place {
    const place = this.places[index];
    place.id = (this.serial = (this.serial + MAX_DEPTH) & 0xffff) + index;
    place.sentAt = this.context.world.time;
    place.question = place.scan = undefined;
    this.open++;
    return place;
  }

  private ask(place: Place): void {
    const { random } = this.context;
    const { lots, scans } = this.gateway;
    const roll = random.below(100);
    if (roll < SCAN_SHARE && scans.length > 0) return this.askScan(place, random.pick(scans));
    if (roll < MAILBOX_SHARE) return this.askMailbox(place, (roll & 3) === 0);

    const unit = lots[random.below(lots.length)];
    const fn = FUNCTIONS[random.below(FUNCTIONS.length)];
    const rare = random.below(RARE_ODDS);
    if (rare === 0) return this.askRead(place, unit, 3, NO_SUCH_ADDRESS, 1);
    if (fn === 3 && rare & 1) return this.askRead(place, unit, fn, 0, POPULAR_WORDS);
    const count = fn === 6 || fn === 22 ? 1 : rare === 2 ? 1 + random.below(LONGEST_WRITE) : 1 + (rare % 3);
    const address = random.below((rare === 2 ? DEVICE_WORDS - SCAN_WRITE_WORDS : BUSY_WORDS) - count + 1);
    if (fn <= 4) this.askRead(place, unit, fn, address, count);
    else if (this.context.checker.nextTag()) this.askWrite(place, unit, fn, address, count);
    else this.askRead(place, unit, 3, address, count);
  }

  private askRead(place: Place, unit: Unit, fn: number, address: number, count: number): void {
    this.context.checker.askRead((place.question = new Question(this, unit, fn, address, count, place.sentAt)));
    this.begin(fn, address, count);
    this.send(place.id, (place.unit = unit.unit), 5);
  }

  private askWrite(place: Place, unit: Unit, fn: number, address: number, count: number): void {
    const values = new Uint8Array(2 * count);
    const valuesAt = fn === 6 ? 3 : fn === 22 ? 5 : 6;
    this.randomise(values);
    this.context.checker.askWrite(
      (place.question = new Question(this, unit, fn, address, count, place.sentAt)),
      values,
    );
    this.begin(fn, address, fn === 16 ? count : 0);
    this.out[PDU + 5] = 2 * count;
    copy(this.out, PDU + valuesAt, values, 0, 2 * count);
    this.send(place.id, (place.unit = unit.unit), valuesAt + 2 * count);
  }

  private askMailbox(place: Place, writes: boolean): void {
    const { window, out } = this;
    place.unit = GATEWAY_UNIT;
    if (this.windowKnown && !writes) {
      copy(place.expected, 2, window, 0, window.length);
      return this.readMailbox(place, this.windowAt, WINDOW_WORDS);
    }
    this.windowKnown = true;
    this.randomise(window);
    this.begin(16, this.windowAt, WINDOW_WORDS);
    out[PDU + 5] = window.length;
    copy(out, PDU + 6, window, 0, window.length);
    copy(place.expected, 0, out, PDU, (place.length = 5));
    this.send(place.id, GATEWAY_UNIT, 6 + window.length);
  }

  private askScan(place: Place, scan: Scan): void {
    const { status, local, count } = scan.plan;
    place.scan = scan;
    this.readMailbox(place, status - 1, local + count - status);
  }

  private readMailbox(place: Place, address: number, count: number): void {
    place.expected[0] = 3;
    place.expected[1] = 2 * count;
    place.length = 2 + 2 * count;
    this.begin(3, address, count);
    this.send(place.id, (place.unit = GATEWAY_UNIT), 5);
  }

  private randomise(bytes: Uint8Array): void {
    copy(bytes, 0, this.noise, this.context.random.below(this.noise.length - bytes.length), bytes.length);
  }
}
