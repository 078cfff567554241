import { copy, crc16 } from "../bytes/native.js";
import { Control, DLE } from "../symax/frame.js";
import { Char } from "../text/characters.js";
import { TraceFlag } from "./layout.js";
import { LOOK_BACK, Lookout, type PasswordScreen } from "./password.js";
import type { Source, TraceRing } from "./trace-ring.js";

/** The longest ASCII frame. Anything longer takes more than one record. */
const LONGEST_RECORD = 520;
/** No frame is longer, so the one that held a password is over by then. */
const LONGEST_SECRET = 600;
/** Starts a Modbus ASCII frame. */
const COLON = 0x3a;
/** An acknowledgement, or two. */
const LONGEST_CONTROL = 4;

export interface Line extends Source {
  /** The length of a SY/MAX check, or 0 in a mode that has none. */
  readonly checkLength: number;
  /** Whether the mode has frames in which a line end is just data, with a checksum to follow. */
  readonly binary: boolean;
  readonly lookout: Lookout;
}

const enum Hiding {
  Nothing,
  Binary,
  Text,
}

/**
 * Gathers one direction of a serial line into records. A frame may come in pieces, so once the password may follow,
 * records are withheld until one ends as a frame does.
 */
export class TraceStream {
  /** The end of the record before, and then this one. */
  private readonly buffer = new Uint8Array(LOOK_BACK + LONGEST_RECORD);
  private end = LOOK_BACK;
  /** Characters that were damaged, and so are not in the buffer. */
  private missing = 0;
  /** Where the first damage is that may have been part of a register number. */
  private doubt = 0;
  private flags = 0;
  private hiding = Hiding.Nothing;
  private hidden = 0;
  time = 0;
  /** Leaves out records up to and including the next frame. */
  omitsFrame = false;
  /** Leaves out the next record if it is only an acknowledgement. */
  omitsControl = false;

  constructor(
    private readonly ring: TraceRing,
    private readonly screen: PasswordScreen,
    private readonly line: Line,
    private readonly direction: number,
  ) {}

  get empty(): boolean {
    return this.end === LOOK_BACK && this.flags === 0;
  }

  /** Whether a SY/MAX frame has begun, and more of it is to come. */
  get unfinished(): boolean {
    const { buffer } = this;
    const begun = buffer[LOOK_BACK] === DLE && buffer[LOOK_BACK + 1] === Control.Start;
    return begun && this.line.checkLength > 0 && !this.endsLinkFrame;
  }

  /** Whether all that has come is one SY/MAX control code, such as an acknowledgement. */
  get isControl(): boolean {
    const { buffer } = this;
    const pair = this.end === LOOK_BACK + 2 && buffer[LOOK_BACK] === DLE;
    return pair && buffer[LOOK_BACK + 1] > DLE && this.line.checkLength > 0;
  }

  get endsLinkFrame(): boolean {
    const { buffer } = this;
    const { checkLength } = this.line;
    const last = this.end - checkLength - 1;
    if (checkLength === 0 || last < LOOK_BACK - 1 || buffer[last] !== Control.End) return false;
    let run = 0;
    while (buffer[last - 1 - run] === DLE) run++;
    return (run & 1) === 1;
  }

  /** For a stream that is joined in the middle of a frame. */
  hide(): void {
    this.hiding = this.line.lookout === Lookout.Commands ? Hiding.Text : Hiding.Binary;
    this.hidden = 0;
  }

  add(from: Uint8Array, at: number, length: number): void {
    while (length > 0) {
      if (this.end === this.buffer.length) this.flush();
      const count = Math.min(length, this.buffer.length - this.end);
      copy(this.buffer, this.end, from, at, count);
      this.end += count;
      at += count;
      length -= count;
    }
  }

  /** One damaged character before a frame is its address or a glitch. Any other may have hidden the register. */
  mark(flag: TraceFlag): void {
    if (this.doubt === 0 && (!this.empty || flag === TraceFlag.Overrun)) this.doubt = this.end;
    this.flags |= flag;
    if (++this.missing >= LONGEST_RECORD) this.flush();
  }

  flush(omit = false): void {
    if (this.empty) return;
    const { buffer, end, flags, line } = this;
    const length = end - LOOK_BACK;
    const kept = this.safeEnd() - LOOK_BACK;
    const control = length <= LONGEST_CONTROL && buffer[LOOK_BACK] === DLE && line.checkLength > 0;
    if (!(omit || this.omitsFrame || (this.omitsControl && control))) {
      const all = flags | this.direction | (kept < length ? TraceFlag.Withheld : 0);
      this.ring.add(line, all, this.time, buffer, LOOK_BACK, kept, length + this.missing);
    }
    this.omitsFrame &&= control;
    this.omitsControl = false;
    const ended = this.hiding !== Hiding.Nothing && this.endsSecret();
    if (ended) this.hiding = Hiding.Nothing;
    if (ended) buffer.fill(0, 0, LOOK_BACK);
    else copy(buffer, 0, buffer, length, LOOK_BACK);
    this.end = LOOK_BACK;
    this.flags = this.missing = this.doubt = 0;
  }

  private safeEnd(): number {
    const { screen, end, line, doubt } = this;
    const already = this.hiding !== Hiding.Nothing;
    const found = screen.search(this.buffer, already ? LOOK_BACK : 0, end, line.lookout);
    if (found < end) {
      // A find in the rest of a secret may be its value, and says nothing about what ends it.
      if (!already) this.hiding = screen.inText ? Hiding.Text : Hiding.Binary;
      this.hidden = 0;
    } else if (!already && line.lookout === Lookout.Commands && this.flags !== 0) {
      this.hide();
      return doubt || LOOK_BACK;
    }
    return already ? LOOK_BACK : Math.max(LOOK_BACK, Math.min(found, doubt || end));
  }

  private endsSecret(): boolean {
    const { buffer, end, line } = this;
    const length = end - LOOK_BACK;
    const endsLine = length > 0 && (buffer[end - 1] === Char.Return || buffer[end - 1] === Char.LineFeed);
    // A command may be typed with any number of blanks in it.
    if (line.lookout === Lookout.Commands && this.hiding === Hiding.Text) return endsLine;
    if (endsLine && ((this.hiding === Hiding.Text && !line.binary) || buffer[LOOK_BACK] === COLON)) return true;
    if (this.endsLinkFrame || (length >= 4 && crc16(buffer, LOOK_BACK, length, 0xffff) === 0)) return true;
    const before = this.hidden;
    this.hidden += length;
    return before >= LONGEST_SECRET;
  }
}
