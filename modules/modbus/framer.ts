import { Mark, type Uart } from "../../hw/board.js";
import { copy } from "../bytes/native.js";
import { SerialStat } from "../registers/schema/statistics.js";

/** The longest ASCII frame that is taken in, or two RTU frames. */
export const LINE_BUFFER = 520;
/** An unbiased line makes a stray character or two as a driver turns on or off. */
export const MAX_GLITCH = 2;
const READS_PER_POLL = 16;

export interface FrameSink {
  /** Whether a frame from this address would be a reply to us. */
  awaits(address: number): boolean;
  /** A frame with a good checksum: the address at `at`, then a PDU of `length` bytes, valid until the call returns. */
  frame(bytes: Uint8Array, at: number, length: number, isReply: boolean): void;
  /** Something was heard that may have been a frame. */
  noise(): void;
}

export function isGlitch(byte: number): boolean {
  return byte === 0 || byte === 0xff;
}

/** Turns the characters of a Modbus serial line into frames, and back. */
export abstract class Framer {
  protected readonly buffer = new Uint8Array(LINE_BUFFER);
  /** Characters in `buffer` that are not yet part of a frame. */
  have = 0;
  /** Whether those characters may be the start of a reply to us. */
  receiving = false;
  /** The PDU length of the reply that is awaited, or 0 if that is not known. */
  expected = 0;
  /** If not 0, one exact copy of the first so many bytes of `out` is to be dropped. */
  echo = 0;

  /** The last frame that was encoded. */
  abstract readonly out: Uint8Array;
  /** The longest pause between two pieces of one frame. */
  abstract readonly pieceMicros: number;

  constructor(
    protected readonly sink: FrameSink,
    protected readonly stats: Uint16Array,
  ) {}

  /** Fills `out` and returns the frame's length. */
  abstract encode(address: number, pdu: Uint8Array, at: number, length: number): number;

  /** Looks for frames after characters have joined `buffer`. It must leave room for more. */
  protected abstract scan(): void;
  protected abstract silence(): void;
  /** A character was damaged or lost at the end of `buffer`. */
  protected abstract damage(): void;
  /** How many more characters are worth waking for. */
  protected abstract wanted(): number;

  /** Takes in what has arrived. Returns false if it stopped before the end. */
  poll(uart: Pick<Uart, "read" | "wakeAfter">): boolean {
    for (let reads = 0; reads < READS_PER_POLL; reads++) {
      const have = this.have;
      const count = uart.read(this.buffer, have, LINE_BUFFER - have);
      if (count === 0) {
        uart.wakeAfter(this.wanted());
        return true;
      }
      if (count > 0) {
        this.stats[SerialStat.CharactersReceived] += count;
        this.have = have + count;
        this.scan();
      } else if (count === Mark.Silence) {
        this.silence();
      } else {
        this.stats[SerialStat.CharacterErrors]++;
        this.damage();
      }
    }
    return false;
  }

  /** Gives up on an unfinished frame. */
  flush(): void {
    if (this.have > 0) this.discard(this.have);
    this.receiving = false;
  }

  /** Whether the first `count` characters are more than a glitch. */
  isNoise(count: number): boolean {
    return count > MAX_GLITCH || (count > 0 && !(isGlitch(this.buffer[0]) && isGlitch(this.buffer[count - 1])));
  }

  /** Counts the first `count` characters as a glitch or as noise, and removes them. */
  protected discard(count: number): void {
    if (count === 0) return;
    if (this.isNoise(count)) {
      this.countNoise();
    } else {
      this.stats[SerialStat.Glitches]++;
      this.stats[SerialStat.CharacterErrors]++;
    }
    this.consume(count);
  }

  protected countNoise(): void {
    this.stats[SerialStat.BadFrames]++;
    this.sink.noise();
  }

  protected consume(count: number): void {
    this.have -= count;
    if (this.have > 0) copy(this.buffer, 0, this.buffer, count, this.have);
  }

  protected deliver(bytes: Uint8Array, length: number, isReply: boolean): void {
    this.echo = 0;
    this.stats[SerialStat.Received]++;
    this.sink.frame(bytes, 0, length, isReply);
  }
}
