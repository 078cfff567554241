/** The bytes of one bank of the settings store, as docs/flash-format.md gives them. */
import type { Flash } from "../../hw/board.js";
import { copy, crc32, equal } from "../bytes/native.js";
import { getLong, getWord, putLong, putWord } from "../bytes/words.js";

export const BANK_SIZE = 32768;
export const FORMAT_VERSION = 1;
export const FIRST_RECORD = 32;
export const MAX_RECORD_WORDS = 128;
/** Where a record's words start in `Banks.buffer`. */
export const RECORD_DATA = 4;

/** "MEBG". */
const MAGIC = 0x4d454247;
const HEADER_CHECKED = 16;
const HEADER_SIZE = 20;
const RETIRED = 20;

export interface Header {
  readonly bank: number;
  readonly version: number;
  readonly sequence: number;
  /** The records before this offset were written with the header, and hold every register. */
  readonly snapshotEnd: number;
  /** A later bank took its place. */
  readonly retired: boolean;
}

export function recordSize(words: number): number {
  return RECORD_DATA + 4 * ((words + 1) >> 1) + 4;
}

export const MAX_RECORD = recordSize(MAX_RECORD_WORDS);

/** Reads and writes headers and records. Every write is read back, and returns whether it took. */
export class Banks {
  readonly count: number;
  /** The record that was read last. */
  readonly buffer = new Uint8Array(MAX_RECORD);
  private readonly readBack = new Uint8Array(MAX_RECORD);

  constructor(private readonly flash: Flash) {
    this.count = Math.floor(flash.size / BANK_SIZE);
  }

  readHeader(bank: number): Header | undefined {
    const buffer = this.buffer;
    this.flash.read(bank * BANK_SIZE, buffer, 0, FIRST_RECORD);
    if (getLong(buffer, 0) !== MAGIC) return undefined;
    if (getLong(buffer, HEADER_CHECKED) !== crc32(buffer, 0, HEADER_CHECKED, 0)) return undefined;
    return {
      bank,
      version: getWord(buffer, 4),
      sequence: getLong(buffer, 8),
      snapshotEnd: getLong(buffer, 12),
      retired: getLong(buffer, RETIRED) !== -1,
    };
  }

  writeHeader(bank: number, sequence: number, snapshotEnd: number): boolean {
    this.makeHeader(sequence, snapshotEnd);
    return this.program(bank, 0, HEADER_SIZE);
  }

  /** Whether the bank holds nothing but some of the zero bits of this header, as when writing it was cut short. */
  holdsPartOfHeader(bank: number, sequence: number, snapshotEnd: number): boolean {
    const { buffer, readBack } = this;
    this.makeHeader(sequence, snapshotEnd);
    this.flash.read(bank * BANK_SIZE, readBack, 0, HEADER_SIZE);
    for (let i = 0; i < HEADER_SIZE; i++) if (buffer[i] & ~readBack[i]) return false;
    return this.isBlank(bank, HEADER_SIZE);
  }

  private makeHeader(sequence: number, snapshotEnd: number): void {
    const buffer = this.buffer;
    putLong(buffer, 0, MAGIC);
    putWord(buffer, 4, FORMAT_VERSION);
    putWord(buffer, 6, 0);
    putLong(buffer, 8, sequence);
    putLong(buffer, 12, snapshotEnd);
    putLong(buffer, HEADER_CHECKED, crc32(buffer, 0, HEADER_CHECKED, 0));
  }

  retire(bank: number): void {
    putLong(this.buffer, 0, 0);
    this.program(bank, RETIRED, 4);
  }

  /** Reads the record at `offset` into `buffer`. Returns its count of words, or 0 if no whole record is there. */
  readRecord(bank: number, offset: number, sequence: number): number {
    const buffer = this.buffer;
    const room = BANK_SIZE - offset;
    if (room < recordSize(1)) return 0;
    this.flash.read(bank * BANK_SIZE + offset, buffer, 0, room < MAX_RECORD ? room : MAX_RECORD);
    const words = getWord(buffer, 2);
    const checked = recordSize(words) - 4;
    if (words > MAX_RECORD_WORDS || checked + 4 > room) return 0;
    return getLong(buffer, checked) === crc32(buffer, 0, checked, sequence) ? words : 0;
  }

  // prettier-ignore
  writeRecord(
    bank: number, offset: number, sequence: number, register: number, words: number, from: Uint8Array, at: number,
  ): boolean {
    const buffer = this.buffer;
    const checked = recordSize(words) - 4;
    if (offset + checked + 4 > BANK_SIZE) return false;
    putWord(buffer, 0, register);
    putWord(buffer, 2, words);
    putWord(buffer, checked - 2, 0);
    copy(buffer, RECORD_DATA, from, at, 2 * words);
    putLong(buffer, checked, crc32(buffer, 0, checked, sequence));
    return this.program(bank, offset, checked + 4);
  }

  /** Whether the bank is erased from `offset` to its end. */
  isBlank(bank: number, offset: number): boolean {
    this.buffer.fill(0xff);
    for (; offset < BANK_SIZE; offset += MAX_RECORD) {
      if (!this.matches(bank, offset, Math.min(MAX_RECORD, BANK_SIZE - offset))) return false;
    }
    return true;
  }

  erase(bank: number): boolean {
    const flash = this.flash;
    for (let offset = 0; offset < BANK_SIZE; offset += flash.sectorSize) flash.erase(bank * BANK_SIZE + offset);
    return this.isBlank(bank, 0);
  }

  private program(bank: number, offset: number, length: number): boolean {
    this.flash.program(bank * BANK_SIZE + offset, this.buffer, 0, length);
    return this.matches(bank, offset, length);
  }

  private matches(bank: number, offset: number, length: number): boolean {
    this.flash.read(bank * BANK_SIZE + offset, this.readBack, 0, length);
    return equal(this.buffer, 0, this.readBack, 0, length);
  }
}
