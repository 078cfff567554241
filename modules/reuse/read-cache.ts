import { Wait } from "../../hw/board.js";
import { copy, equal } from "../bytes/native.js";
import { getLong, putLong } from "../bytes/words.js";
import { At, type Packet } from "../packet/packet.js";
import { Task, type Scheduler } from "../scheduler/scheduler.js";
import { later, until } from "../scheduler/time.js";

/** Four replies of 125 registers, or 33 of 10. */
export const CACHE_BYTES = 1056;

/** An entry. The first five bytes are its key. */
const enum Entry {
  Read = 0,
  Device = 4,
  Expires = 5,
  Length = 9,
  Reply = 10,
}

/**
 * Replies that are younger than a maximum age. One that finds no room is not kept: with more blocks being polled than
 * fit, dropping the oldest would drop each just before its turn. It is a task since the clock wraps, so an entry has to go
 * even if nobody asks for it.
 */
export class ReadCache extends Task {
  /** The entries, with no gaps, and after the room for them a key to look for. */
  private readonly bytes = new Uint8Array(CACHE_BYTES + Entry.Expires);
  private used = 0;

  constructor(
    scheduler: Scheduler,
    private readonly maxAge: number,
  ) {
    super(scheduler);
  }

  get name(): string {
    return "a read cache";
  }

  /** Writes the reply over a read, if there is one. */
  answers(packet: Packet, now: number): boolean {
    const { bytes } = this;
    const at = this.find(packet);
    if (at < 0 || until(getLong(bytes, at + Entry.Expires), now) <= 0) return false;
    packet.setBody(bytes, at + Entry.Reply, bytes[at + Entry.Length]);
    return true;
  }

  /** The packet holds the reply to a read that was sent at `asked`. */
  keep(packet: Packet, asked: number, now: number): void {
    const { bytes } = this;
    const { length } = packet;
    const old = this.find(packet);
    if (old >= 0) this.remove(old);
    if (this.used + Entry.Reply + length > CACHE_BYTES) this.run(now);
    const at = this.used;
    if (at + Entry.Reply + length > CACHE_BYTES) return;
    copy(bytes, at, bytes, CACHE_BYTES, Entry.Expires);
    putLong(bytes, at + Entry.Expires, later(asked, this.maxAge));
    bytes[at + Entry.Length] = length;
    copy(bytes, at + Entry.Reply, packet.data, At.Body, length);
    this.used += Entry.Reply + length;
    if (at === 0) this.wake();
  }

  /** Device 0 stands for all. */
  forget(device: number): void {
    for (let at = 0; at < this.used;) {
      if (device === 0 || this.bytes[at + Entry.Device] === device) this.remove(at);
      else at = this.after(at);
    }
  }

  run(now: number): number {
    for (let at = 0; at < this.used;) {
      if (until(getLong(this.bytes, at + Entry.Expires), now) <= 0) this.remove(at);
      else at = this.after(at);
    }
    return this.used > 0 ? this.maxAge : Wait.Forever;
  }

  recover(): void {
    this.used = 0;
  }

  private find({ read, device }: Packet): number {
    const { bytes, used } = this;
    putLong(bytes, CACHE_BYTES + Entry.Read, read);
    bytes[CACHE_BYTES + Entry.Device] = device;
    for (let at = 0; at < used; at = this.after(at)) if (equal(bytes, at, bytes, CACHE_BYTES, Entry.Expires)) return at;
    return -1;
  }

  private after(at: number): number {
    return at + Entry.Reply + this.bytes[at + Entry.Length];
  }

  private remove(at: number): void {
    const next = this.after(at);
    copy(this.bytes, at, this.bytes, next, this.used - next);
    this.used -= next - at;
  }
}
