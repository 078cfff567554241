/**
 * Finds what may be the start of a write to the password register, in any protocol. It does not go by the port's mode
 * or by frames, since a write may lie inside a tunnel or reach a port that is in the wrong mode. In every protocol the
 * register comes before its value, so what precedes a find is safe to show.
 */
import { find, fromHex } from "../bytes/native.js";
import { getWord } from "../bytes/words.js";
import { Register } from "../registers/schema/addresses.js";
import { Control, DLE } from "../symax/frame.js";
import { MAX_SYMAX_REGISTERS, Op } from "../symax/message.js";
import { Char } from "../text/characters.js";

/** A caller that has a stream in pieces shows this many of the bytes before each piece again. */
export const LOOK_BACK = 20;

const MODBUS_ADDRESS = Register.Password - 1;
const SYMAX_ADDRESS = 2 * MODBUS_ADDRESS;
/** A write that starts this many registers early can still reach it. */
const REACH = MAX_SYMAX_REGISTERS - 1;
const LOWER_CASE = 0x20;
const LETTER_E = 0x65;
const LETTER_F = 0x66;
/** An address, a count and a byte count. */
const WRITE_HEAD = 5;

export const enum Lookout {
  Any,
  /** Also what only Gateway mode would take for the register: a number made by erasing. */
  Commands,
}

function isAcknowledgement(code: number): boolean {
  return code === Control.Odd || code === Control.Even || code === Control.Nak || code === Control.Busy;
}

/** Whether SY/MAX has put a doubled DLE or an acknowledgement here, so that nothing near is where it would be. */
function isShifted(bytes: Uint8Array, from: number, to: number): boolean {
  for (let at = from; at < to; at++) {
    if (bytes[at] === DLE && (bytes[at + 1] === DLE || isAcknowledgement(bytes[at + 1]))) return true;
  }
  return false;
}

/** Function 6, 16, 22 or 23, whose address is at `at`. */
function isModbusWrite(bytes: Uint8Array, at: number, end: number): boolean {
  if (at + 2 > end) return false;
  const early = MODBUS_ADDRESS - getWord(bytes, at);
  if (early === 0 || (at + 3 <= end && isShifted(bytes, at + 1, at + 2))) return true;
  if (early < 0 || early > REACH || at + WRITE_HEAD > end) return false;
  const count = getWord(bytes, at + 2);
  return isShifted(bytes, at + 2, at + 4) || bytes[at + 4] === DLE || (count > early && bytes[at + 4] === 2 * count);
}

function isSymaxWrite(bytes: Uint8Array, at: number, end: number): boolean {
  if (at + 2 > end) return false;
  const plain = bytes[at - 2] === Op.Write || bytes[at - 3] === Op.PriorityWrite;
  if (!plain && !isShifted(bytes, at - 4, at)) return false;
  if (at + 3 <= end && isShifted(bytes, at + 1, at + 2)) return true;
  const early = SYMAX_ADDRESS - getWord(bytes, at);
  if (early < 0 || early > 2 * REACH) return false;
  // A write has no count. It is harmless if its frame is seen to end in time, with the mask in the password's place.
  const dle = find(bytes, at + 2, end - at - 2, DLE);
  return early === 0 || dle < 0 || dle + 1 >= end || bytes[dle + 1] !== Control.End || dle > at + 2 + early;
}

/** A shared line rotates a body that would otherwise be too long, and its address with it. */
function isRotated(bytes: Uint8Array, at: number, end: number): boolean {
  return at + 4 <= end && bytes[at + 1] === Control.Start && (bytes[at + 2] & 0xef) === 0x41 && bytes[at + 3] >= 0x80;
}

export class PasswordScreen {
  /** Whether the last find was in text, so that the value ends with its line. */
  inText = false;
  private readonly decoded = new Uint8Array(WRITE_HEAD);
  private first = 0;

  /** The index of the first find in the span, or `end`. Native searches pick the few places to look at. */
  search(bytes: Uint8Array, at: number, end: number, lookout: Lookout): number {
    this.first = end;
    this.inText = false;
    this.each(bytes, at, end, MODBUS_ADDRESS >> 8, isModbusWrite);
    this.each(bytes, at, end, SYMAX_ADDRESS >> 8, isSymaxWrite);
    this.each(bytes, at, end, (SYMAX_ADDRESS >> 8) - 1, isSymaxWrite);
    this.each(bytes, at, end, DLE, isRotated);
    const binary = this.first;
    this.each(bytes, at, end, Char.Zero + 1, this.isHexModbusWrite);
    this.each(bytes, at, end, Char.Zero + 3, this.isHexTunnel);
    this.each(bytes, at, end, Char.Zero + 8, lookout === Lookout.Commands ? isNearNumber : isNumber);
    if (lookout === Lookout.Commands) {
      this.each(bytes, at, end, Char.Backspace, always);
      this.each(bytes, at, end, Char.Delete, always);
    }
    this.inText = this.first < binary;
    return this.first;
  }

  private each(bytes: Uint8Array, at: number, end: number, value: number, test: typeof isModbusWrite): void {
    while ((at = find(bytes, at, this.first - at, value)) >= 0) {
      if (test.call(this, bytes, at, end)) return void (this.first = at);
      at++;
    }
  }

  /** Modbus ASCII, where the address starts with the digits 1F. */
  private isHexModbusWrite(bytes: Uint8Array, at: number, end: number): boolean {
    return (bytes[at + 1] | LOWER_CASE) === LETTER_F && isModbusWrite(this.decoded, 0, this.decode(bytes, at, end));
  }

  /** What function 17 carries in Modbus ASCII: a SY/MAX write, whose address starts 3E or 3F, or a print. */
  private isHexTunnel(bytes: Uint8Array, at: number, end: number): boolean {
    const { decoded } = this;
    if (bytes[at + 1] === Char.Zero + 8) return isNumber(decoded, 0, this.decode(bytes, at, end));
    const letter = bytes[at + 1] | LOWER_CASE;
    if ((letter !== LETTER_E && letter !== LETTER_F) || at < 6) return false;
    return isSymaxWrite(decoded, 3, this.decode(bytes, at - 6, end));
  }

  /** Returns how many bytes the digits at `at` gave. */
  private decode(bytes: Uint8Array, at: number, end: number): number {
    let count = 0;
    while (count < WRITE_HEAD && at + 2 * count + 2 <= end && fromHex(this.decoded, count, bytes, at + 2 * count, 1))
      count++;
    return count;
  }
}

function always(): boolean {
  return true;
}

/** The four digits at `at`, or 0. */
function numberAt(bytes: Uint8Array, at: number, end: number): number {
  let value = 0;
  for (let i = at; i < at + 4; i++) {
    if (i >= end || bytes[i] < Char.Zero || bytes[i] > Char.Nine) return 0;
    value = 10 * value + bytes[i] - Char.Zero;
  }
  return value;
}

function isNumber(bytes: Uint8Array, at: number, end: number): boolean {
  return numberAt(bytes, at, end) === Register.Password;
}

function isNearNumber(bytes: Uint8Array, at: number, end: number): boolean {
  const early = Register.Password - numberAt(bytes, at, end);
  return early >= 0 && early <= REACH;
}
