import type { Device } from "../../../hw/sim/device.js";
import { copy } from "../../../modules/bytes/native.js";
import type { Choice } from "../check/choice.js";
import { History } from "../check/history.js";
import type { Kind, Question, Target } from "../check/question.js";
import { DEVICE_TIMEOUT, DEVICE_WORDS } from "../plan.js";
import type { Context } from "./context.js";

/** Most requests are for these first registers, so that requests and their replies often look alike. */
export const BUSY_WORDS = 8;
/** No serial device answers later. After two timeouts a reply cannot be told from that to the next request. */
export const LATEST_REPLY = (DEVICE_TIMEOUT * 19) / 10;
const PROMPT_REPLY = 2000;
/** After one read in so many a register changes by itself, so that a stale value shows. */
const DRIFT_ODDS = 4;

/** A device's registers and its temper. It answers Modbus; a PLC's link calls `read` and `write` itself. */
export class PlantDevice implements Device, Target {
  readonly history: History;
  scanWrite: Uint8Array | undefined = undefined;
  lastWrite: Question | undefined = undefined;
  confirmed = 0;
  sharing: Choice | undefined = undefined;
  caching: Choice | undefined = undefined;
  dead = false;
  /** One reply in so many is slow. 0 means none. */
  lateness = 0;
  private readonly word = new Uint8Array(2);

  constructor(
    private readonly context: Context,
    readonly name: string,
    readonly kind: Kind,
  ) {
    this.history = new History(context.world);
    const values = new Uint8Array(2 * DEVICE_WORDS).map(() => context.random.below(256));
    this.history.write(0, DEVICE_WORDS, values, 0);
  }

  /** Microseconds until the next reply. A slow one takes from 0.4 of `longest`, on either side of the timeout. */
  delay(longest: number): number {
    const { random, tally } = this.context;
    if (this.lateness === 0 || random.below(this.lateness) > 0) return random.below(PROMPT_REPLY);
    tally.lateReplies++;
    return longest - random.below((longest * 6) / 10);
  }

  read(address: number, count: number, into: Uint8Array, at: number): void {
    const { random } = this.context;
    copy(into, at, this.history.latest.bytes, 2 * address, 2 * count);
    if (random.below(DRIFT_ODDS) > 0) return;
    const value = random.below(0x10000);
    this.word[0] = value >> 8;
    this.word[1] = value;
    this.history.write(random.below(BUSY_WORDS), 1, this.word, 0);
  }

  write(address: number, count: number, from: Uint8Array, at: number): void {
    this.context.checker.arrived(this, address, count, from, at);
  }

  answer(request: Uint8Array): Uint8Array | undefined {
    if (this.dead) return undefined;
    const fn = request[0];
    const address = (request[1] << 8) | request[2];
    const count = fn === 6 || fn === 22 ? 1 : (request[3] << 8) | request[4];
    if (address + count > DEVICE_WORDS) return Uint8Array.of(fn | 0x80, 2);
    const reads = fn === 3 || fn === 4;
    const reply = new Uint8Array(reads ? 2 + 2 * count : fn === 22 ? 7 : 5);
    if (reads) {
      reply[0] = fn;
      reply[1] = 2 * count;
      this.read(address, count, reply, 2);
      return reply;
    }
    // The clients' masked writes keep no bit.
    if (fn === 22 ? request[3] !== 0 || request[4] !== 0 : fn !== 6 && fn !== 16) return Uint8Array.of(fn | 0x80, 1);
    this.write(address, count, request, fn === 6 ? 3 : fn === 22 ? 5 : 6);
    copy(reply, 0, request, 0, reply.length);
    return reply;
  }
}
