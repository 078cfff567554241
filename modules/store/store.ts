import type { Flash } from "../../hw/board.js";
import { copy } from "../bytes/native.js";
import { getWord, putWord } from "../bytes/words.js";
import { BANK_SIZE, Banks, FIRST_RECORD, FORMAT_VERSION, MAX_RECORD, MAX_RECORD_WORDS } from "./bank.js";
import { RECORD_DATA, recordSize, type Header } from "./bank.js";
import { Wear } from "./wear.js";

/** A run of registers, and where its words are in the image. */
export interface Span {
  readonly first: number;
  readonly count: number;
  readonly at: number;
}

/** The registers in RAM that the store keeps on flash. */
export interface Image {
  readonly bytes: Uint8Array;
  /** In the order of their registers. */
  readonly spans: readonly Span[];
  setDefaults(): void;
  isLegal(): boolean;
}

export const enum Condition {
  /** Blank flash is good too. */
  Good,
  Unreadable,
  /** Something that was once stored whole is lost. A power cut never causes this. */
  Damaged,
  Newer,
}

const NONE = -1;
/** The number of the one-word record that holds `Wear.spent`. It is in no span. */
const WEAR_NOTE = 65001;
/** The allowance is reckoned for this many banks, so with fewer an erase counts for more. */
const RATED_BANKS = 4;

/**
 * A log of changes after a snapshot, in one of several banks. When the bank is full a new snapshot goes to the next,
 * which spreads the wear. Its header is written last, so until then the old bank still counts.
 */
export class Store {
  condition = Condition.Good;
  readonly wear = new Wear();
  /** What the flash last said was spent. */
  noted = 0;
  private readonly note = new Uint8Array(2);
  private readonly banks: Banks;
  private readonly eraseCost: number;
  private active = NONE;
  private sequence = 0;
  /** The highest sequence number on flash, which is not the active bank's when a later bank is damaged. */
  private highest = 0;
  /** Where the next record goes, or `NONE` if the bank must not be added to. */
  private end = NONE;
  /** A bank with no snapshot only marks the flash as ours, and takes no settings. */
  private hasSnapshot = false;
  /** The bank that holds staged records. It has no header, so it counts for nothing until it is committed. */
  private stageBank = NONE;
  private stageEnd = 0;

  constructor(
    flash: Flash,
    private readonly image: Image,
  ) {
    this.banks = new Banks(flash);
    this.eraseCost = Math.ceil(RATED_BANKS / this.banks.count);
  }

  /** Fills the image from flash, without writing to it. Registers that it does not hold get their defaults. */
  load(): void {
    const headers: Header[] = [];
    for (let bank = 0; bank < this.banks.count; bank++) {
      const header = this.banks.readHeader(bank);
      if (header) headers.push(header);
    }
    headers.sort((a, b) => b.sequence - a.sequence);
    this.highest = headers.length > 0 ? headers[0].sequence : 0;
    this.active = this.end = this.stageBank = NONE;
    this.image.setDefaults();

    for (const header of headers) {
      const end = header.version > FORMAT_VERSION ? NONE : this.replay(header.bank, header.sequence);
      const whole = end !== NONE && end >= header.snapshotEnd;
      if (whole && this.image.isLegal()) return this.adopt(header, end);
      this.image.setDefaults();
      // Only later firmware stores a value that this one would refuse, such as a new mode. No driver may be given it.
      if (whole || end === NONE) {
        this.active = header.bank;
        this.condition = Condition.Newer;
        return;
      }
    }
    this.condition = this.banks.holdsPartOfHeader(0, 1, FIRST_RECORD) ? Condition.Good : Condition.Unreadable;
    for (let bank = 1; bank < this.banks.count; bank++) {
      if (!this.banks.isBlank(bank, 0)) this.condition = Condition.Unreadable;
    }
  }

  /** Whether `count` registers can be saved without an erase. */
  hasRoom(count: number): boolean {
    return this.hasSnapshot && this.end !== NONE && this.end + recordSize(count) <= BANK_SIZE;
  }

  /** Stores up to 128 registers that have changed in the image, all or none. Returns whether they are on flash. */
  save(register: number, count: number, at: number): boolean {
    return (this.hasSnapshot && this.append(register, count, this.image.bytes, at)) || this.saveAll();
  }

  /** Stores the whole image, all or none, even over a newer format. A bank that fails is passed over. */
  saveAll(): boolean {
    const { banks, active } = this;
    this.end = this.stageBank = NONE;
    for (let step = 1; step <= banks.count; step++) {
      const bank = (active + step) % banks.count;
      if (bank === active) continue;
      this.wear.spend(this.eraseCost);
      if (banks.erase(bank) && this.takeOver(bank, FIRST_RECORD, ++this.highest)) return true;
    }
    return false;
  }

  /** A compaction ends a stage, since it takes the same bank. */
  get staging(): boolean {
    return this.stageBank !== NONE;
  }

  endStage(): void {
    this.stageBank = NONE;
  }

  /** Erases a bank for staged records. */
  beginStage(): boolean {
    const { banks } = this;
    this.stageBank = NONE;
    // With no header anywhere, the records of an abandoned stage would look like settings that were lost.
    if (this.active === NONE && this.condition === Condition.Good) {
      this.wear.spend(this.eraseCost);
      this.highest++;
      if (banks.erase(0) && banks.writeHeader(0, 1, FIRST_RECORD)) {
        this.active = 0;
        this.sequence = 1;
        this.end = FIRST_RECORD;
        this.hasSnapshot = false;
      }
    }
    // Stages that are abandoned all erase one bank, so each counts as an erase of every bank until it is committed.
    this.wear.spend(RATED_BANKS);
    // A compaction would pass off damaged settings as good, so there the count stays in RAM.
    if (this.condition === Condition.Good && !this.append(WEAR_NOTE, 1, this.wearNote(), 0) && !this.saveAll()) {
      return false;
    }
    for (let step = 1; step <= banks.count && !this.staging; step++) {
      const bank = (this.active + step) % banks.count;
      if (bank !== this.active && banks.erase(bank)) this.stageBank = bank;
    }
    this.stageEnd = FIRST_RECORD;
    return this.staging;
  }

  /** Whether a staged record of `count` registers leaves room for the snapshot that will follow it. */
  canStage(count: number): boolean {
    const { bytes, spans } = this.image;
    const records = spans.length + Math.floor(bytes.length / (2 * MAX_RECORD_WORDS)) + 1;
    return this.stageEnd + recordSize(count) + bytes.length + records * recordSize(1) <= BANK_SIZE;
  }

  stage(register: number, count: number, from: Uint8Array, at: number): boolean {
    const offset = this.stageEnd;
    this.stageEnd += recordSize(count);
    return this.banks.writeRecord(this.stageBank, offset, this.highest + 1, register, count, from, at);
  }

  /** Applies the staged records to the image. `commitStage` or `load` must follow. */
  previewStage(): void {
    this.replay(this.stageBank, this.highest + 1);
  }

  commitStage(): boolean {
    const bank = this.stageBank;
    this.stageBank = NONE;
    const refund = RATED_BANKS - this.eraseCost;
    this.wear.spend(-refund);
    if (this.takeOver(bank, this.stageEnd, ++this.highest)) return true;
    this.wear.spend(refund);
    return false;
  }

  /** Adds a record to the log. One that fails closes the log. */
  private append(register: number, count: number, from: Uint8Array, at: number): boolean {
    const { end } = this;
    const added = end !== NONE && this.banks.writeRecord(this.active, end, this.sequence, register, count, from, at);
    this.end = added ? end + recordSize(count) : NONE;
    return added;
  }

  private wearNote(): Uint8Array {
    putWord(this.note, 0, this.wear.spent);
    return this.note;
  }

  /** Writes a snapshot from `offset` on, and then the header that makes the bank the active one. */
  private takeOver(bank: number, offset: number, sequence: number): boolean {
    const { banks, image } = this;
    for (const { first, count, at } of image.spans) {
      for (let done = 0; done < count; done += MAX_RECORD_WORDS) {
        const words = Math.min(MAX_RECORD_WORDS, count - done);
        if (!banks.writeRecord(bank, offset, sequence, first + done, words, image.bytes, at + 2 * done)) return false;
        offset += recordSize(words);
      }
    }
    if (!banks.writeRecord(bank, offset, sequence, WEAR_NOTE, 1, this.wearNote(), 0)) return false;
    offset += recordSize(1);
    if (!banks.writeHeader(bank, sequence, offset)) return false;
    if (this.active !== NONE) banks.retire(this.active);
    this.condition = Condition.Good;
    this.active = bank;
    this.sequence = sequence;
    this.end = offset;
    this.hasSnapshot = true;
    return true;
  }

  /** Applies a bank's records up to the first that is not whole, and returns that one's offset. */
  private replay(bank: number, sequence: number): number {
    const { banks } = this;
    const { buffer } = banks;
    const { bytes, spans } = this.image;
    const last = spans.length - 1;
    // A log may hold 1,800 records, so each search starts where the one before ended.
    for (let offset = FIRST_RECORD, index = 0; ;) {
      const words = banks.readRecord(bank, offset, sequence);
      if (words === 0) return offset;
      const register = getWord(buffer, 0);
      const end = register + words;
      if (register === WEAR_NOTE) this.noted = getWord(buffer, RECORD_DATA);
      while (index > 0 && spans[index].first > register) index--;
      // Registers outside every span come from later firmware, and are passed over.
      for (; ; index++) {
        const { first, count, at } = spans[index];
        const from = first > register ? first : register;
        const to = first + count < end ? first + count : end;
        if (to > from)
          copy(bytes, at + 2 * (from - first), buffer, RECORD_DATA + 2 * (from - register), 2 * (to - from));
        if (to === end || index === last) break;
      }
      offset += recordSize(words);
    }
  }

  private adopt(header: Header, end: number): void {
    const blank = this.banks.isBlank(header.bank, end);
    const lost = header.retired || header.sequence !== this.highest || (!blank && this.continuesAfter(header, end));
    this.active = header.bank;
    this.sequence = header.sequence;
    this.condition = lost ? Condition.Damaged : Condition.Good;
    this.hasSnapshot = header.snapshotEnd > FIRST_RECORD;
    if (blank && !lost) this.end = end;
  }

  /** A power cut tears only the last record. Anything after a bad one shows that it was once whole. */
  private continuesAfter({ bank, sequence }: Header, bad: number): boolean {
    for (let offset = bad + 4; offset < bad + MAX_RECORD; offset += 4) {
      if (this.banks.readRecord(bank, offset, sequence) > 0) return true;
    }
    return !this.banks.isBlank(bank, bad + MAX_RECORD);
  }
}
