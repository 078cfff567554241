import { copy } from "../bytes/native.js";

/** A port's counters as they were at one moment. */
export class Snapshot {
  private readonly bytes: Uint8Array;
  private readonly liveBytes: Uint8Array;
  private readonly size: number;

  constructor(private readonly live: Uint16Array) {
    this.size = live.byteLength;
    this.bytes = new Uint8Array(this.size);
    this.liveBytes = new Uint8Array(live.buffer, live.byteOffset, this.size);
  }

  /** On XS, `set` of a typed array goes element by element. */
  take(): void {
    copy(this.bytes, 0, this.liveBytes, 0, this.size);
  }

  /** All the boards are little-endian. */
  rise(counter: number): number {
    return (this.live[counter] - (this.bytes[2 * counter] | (this.bytes[2 * counter + 1] << 8))) & 0xffff;
  }
}
