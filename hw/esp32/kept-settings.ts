import { equal } from "../../modules/bytes/native.js";
import type { Flash } from "../board.js";

const PIECE = 512;
/** "MEK", and then the digit of the slot whose image made the copy. */
const NOTE = 0x4d454b30;
const NOTE_SIZE = 4;

/** A copy of the settings from before a trial. A note in the sector after it says that it is whole, and whose it is. */
export class KeptSettings {
  constructor(
    private readonly settings: Flash,
    private readonly kept: Flash,
    private readonly feedWatchdog: () => void,
  ) {}

  isFor(slot: number): boolean {
    const note = new Uint8Array(NOTE_SIZE);
    this.kept.read(this.settings.size, note, 0, NOTE_SIZE);
    return new DataView(note.buffer).getUint32(0) === NOTE + slot;
  }

  /** Returns whether the copy is on flash. */
  keepFor(slot: number): boolean {
    const { kept, settings } = this;
    this.drop();
    kept.erase(settings.size);
    if (!this.copy(kept, settings)) return false;
    const note = new Uint8Array(NOTE_SIZE);
    new DataView(note.buffer).setUint32(0, NOTE + slot);
    kept.program(settings.size, note, 0, NOTE_SIZE);
    return this.isFor(slot);
  }

  /** If the power fails meanwhile, the note is still there at the next start. */
  restore(): void {
    this.copy(this.settings, this.kept);
    this.drop();
  }

  drop(): void {
    this.kept.program(this.settings.size, new Uint8Array(NOTE_SIZE), 0, NOTE_SIZE);
  }

  /** Goes on past a sector that fails, and returns whether none did. */
  private copy(to: Flash, from: Flash): boolean {
    const { size, sectorSize } = this.settings;
    const wanted = new Uint8Array(PIECE);
    const found = new Uint8Array(PIECE);
    const matches = (sector: number): boolean => {
      for (let at = sector; at < sector + sectorSize; at += PIECE) {
        from.read(at, wanted, 0, PIECE);
        to.read(at, found, 0, PIECE);
        if (!equal(wanted, 0, found, 0, PIECE)) return false;
      }
      return true;
    };
    let whole = true;
    for (let sector = 0; sector < size; sector += sectorSize) {
      if (matches(sector)) continue;
      // At the flash's worst, the erases together would outlast the watchdog.
      this.feedWatchdog();
      to.erase(sector);
      for (let at = sector; at < sector + sectorSize; at += PIECE) {
        from.read(at, wanted, 0, PIECE);
        to.program(at, wanted, 0, PIECE);
      }
      if (!matches(sector)) whole = false;
    }
    return whole;
  }
}
