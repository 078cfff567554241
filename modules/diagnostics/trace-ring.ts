import { copy } from "../bytes/native.js";
import { getWord, putLong, putWord } from "../bytes/words.js";
import { TRACE_BYTES, TraceField } from "./layout.js";

const WRAP = TRACE_BYTES - 1;

/** Where a frame was seen. */
export interface Source {
  readonly port: number;
  readonly detail: number;
  /** 0 for a serial line. */
  readonly connection: number;
}

/** The trace's records. New ones overwrite the oldest, and reading changes nothing. */
export class TraceRing {
  readonly bytes = new Uint8Array(TRACE_BYTES);
  oldest = 0;
  end = 0;
  sequence = 0;
  private readonly head = new Uint8Array(TraceField.Size);
  private newest = 0;

  /** Keeps `kept` bytes of a frame that had `length`. */
  add(source: Source, flags: number, time: number, from: Uint8Array, at: number, kept: number, length: number): void {
    const { head, bytes } = this;
    const start = (this.newest = this.end);
    this.end = (start + sizeOf(kept)) | 0;
    while (((this.end - this.oldest) | 0) > TRACE_BYTES) {
      this.oldest = (this.oldest + sizeOf(getWord(bytes, this.oldest & WRAP))) | 0;
    }
    putWord(head, TraceField.Kept, kept);
    putWord(head, TraceField.Length, length);
    putWord(head, TraceField.Sequence, this.sequence);
    head[TraceField.Port] = source.port;
    head[TraceField.Flags] = flags;
    putLong(head, TraceField.Time, time);
    putLong(head, TraceField.Detail, source.detail);
    putWord(head, TraceField.Connection, source.connection);
    this.sequence = (this.sequence + 1) & 0xffff;
    this.put(start, head, 0, TraceField.Size);
    this.put(start + TraceField.Size, from, at, kept);
  }

  /** Takes back the newest record, which nobody can have read. */
  retract(): void {
    this.end = this.newest;
    this.sequence = (this.sequence - 1) & 0xffff;
  }

  private put(position: number, from: Uint8Array, at: number, length: number): void {
    const first = Math.min(length, TRACE_BYTES - (position & WRAP));
    copy(this.bytes, position & WRAP, from, at, first);
    copy(this.bytes, 0, from, at + first, length - first);
  }
}

function sizeOf(kept: number): number {
  return TraceField.Size + ((kept + 1) & ~1);
}
