import type { Board } from "../../hw/board.js";
import type { Asker } from "../packet/packet.js";
import type { Window } from "../registers/window.js";
import { Stopwatch } from "../scheduler/stopwatch.js";
import { DIAGNOSTICS_VERSION, EVENT_CODES, EVENT_HEAD, EVENT_SLOTS, EventField, NO_PORT } from "./layout.js";
import type { EventCode } from "./layout.js";
import { longAt, readWords, setLong } from "./words.js";

const NEXT_AT = 2;
const UPTIME_AT = 4;
const END = EVENT_HEAD + EVENT_SLOTS * EventField.Size;

/**
 * What has happened since the start, as numbers. A full log gives up the oldest record of its commonest kind, so a flood
 * pushes out only its own. Records never move, so a reader that takes several requests misses none.
 */
export class EventLog implements Window {
  private readonly words = new Uint16Array(END);
  /** Records of each code. */
  private readonly counts = new Uint8Array(EVENT_CODES);
  private readonly stopwatch: Stopwatch;
  private next = 1;

  constructor(private readonly clock: Pick<Board, "now">) {
    this.stopwatch = new Stopwatch(clock.now());
    this.words[0] = DIAGNOSTICS_VERSION;
    this.words[1] = EVENT_SLOTS;
  }

  /** Seconds since the start. It must be called at least every half hour. */
  uptime(): number {
    return this.stopwatch.seconds(this.clock.now());
  }

  add(code: EventCode, a = 0, b = 0, port: number = NO_PORT, address = 0): void {
    const { words } = this;
    const at = this.next <= EVENT_SLOTS ? EVENT_HEAD + (this.next - 1) * EventField.Size : this.evict(code);
    this.counts[code]++;
    setLong(words, at + EventField.Sequence, this.next++);
    setLong(words, at + EventField.Uptime, this.uptime());
    words[at + EventField.Code] = code;
    words[at + EventField.Port] = port;
    words[at + EventField.A] = a;
    words[at + EventField.B] = b;
    setLong(words, at + EventField.Address, address);
  }

  /** For what a request brought about. The record names its port and its client's address. */
  addFrom(asker: Asker | undefined, code: EventCode, a = 0, b = 0): void {
    this.add(code, a, b, asker?.port.index, asker?.socket?.peerAddress);
  }

  read(index: number, count: number, into: Uint8Array, at: number): void {
    setLong(this.words, NEXT_AT, this.next);
    setLong(this.words, UPTIME_AT, this.uptime());
    readWords(this.words, index, count, into, at);
  }

  private evict(newcomer: EventCode): number {
    const { words, counts } = this;
    let commonest: number = newcomer;
    for (let code = 1; code < EVENT_CODES; code++) if (counts[code] > counts[commonest]) commonest = code;
    let oldest = 0;
    for (let at = EVENT_HEAD; at < END; at += EventField.Size) {
      if (words[at + EventField.Code] !== commonest) continue;
      if (oldest === 0 || longAt(words, at) < longAt(words, oldest)) oldest = at;
    }
    counts[commonest]--;
    return oldest;
  }
}
