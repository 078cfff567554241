import type { Flash } from "../../hw/board.js";
import { copy, crc32, equal } from "../bytes/native.js";
import { getWord } from "../bytes/words.js";
import { getAddress } from "../ip/address.js";
import { Fault } from "../packet/fault.js";
import { Condition, Store } from "../store/store.js";
import { bytesIn, FLASH_SPANS, RegisterImage, STORED_SPANS } from "./layout.js";
import type { Problems } from "./problems.js";
import { Register } from "./schema/addresses.js";
import { GLOBAL_DATA_ENTRIES } from "./schema/network.js";
import { Problem } from "./schema/problems.js";
import { StageState } from "./schema/stage.js";

export const SETUP_BYTES = bytesIn(FLASH_SPANS);

/** The registers that are kept on flash. What is in RAM is always what a restart would find. */
export class Settings {
  /** To be read only. */
  readonly bytes: Uint8Array;
  /** Called after every change, once it is on flash. */
  onChange: (() => void) | undefined = undefined;
  private readonly image = new RegisterImage(STORED_SPANS);
  private readonly store: Store;

  constructor(
    flash: Flash,
    private readonly problems: Problems,
  ) {
    this.bytes = this.image.bytes;
    this.store = new Store(flash, this.image);
    this.store.load();
    this.reportCondition();
    this.reportGlobalData();
  }

  offsetOf(register: number): number {
    return this.image.offsetOf(register);
  }

  word(register: number): number {
    return getWord(this.bytes, this.image.offsetOf(register));
  }

  address(register: number): number {
    return getAddress(this.bytes, this.image.offsetOf(register));
  }

  /** Stores up to 128 consecutive flash registers, whose values are known to be legal. */
  write(register: number, count: number, from: Uint8Array, at: number): Fault {
    const { store, bytes } = this;
    const offset = this.image.offsetOf(register);
    if (store.condition === Condition.Newer) return Fault.Storage;
    // On damaged flash even an unchanged value is saved, as that is what mends it.
    if (store.condition === Condition.Good && equal(bytes, offset, from, at, 2 * count)) return Fault.None;
    copy(bytes, offset, from, at, 2 * count);
    const fault = this.finish(store.save(register, count, offset));
    if (register < Register.LowUnitRoutes && register + count > Register.GlobalData) this.reportGlobalData();
    return fault;
  }

  /** The one way to replace settings of a newer format. Only the button may empty the vault as well. */
  restoreDefaults(vaultToo = false): Fault {
    this.image.setDefaults(vaultToo ? this.bytes.length : SETUP_BYTES);
    const fault = this.finish(this.store.saveAll());
    this.reportGlobalData();
    return fault;
  }

  /** Of every flash register, in order. */
  crc(): number {
    return crc32(this.bytes, 0, SETUP_BYTES, 0);
  }

  get staging(): boolean {
    return this.store.staging;
  }

  /** `wanted` is the CRC that the settings are to have. */
  beginStage(wanted: number): StageState {
    const { store } = this;
    if (store.condition === Condition.Newer) return StageState.FlashNewer;
    if (store.condition === Condition.Good && wanted === this.crc()) return StageState.Committed;
    return store.beginStage() ? StageState.Open : StageState.FlashFailed;
  }

  /** The values are known to be legal. */
  stage(register: number, count: number, from: Uint8Array, at: number): StageState {
    if (!this.store.canStage(count)) return StageState.Full;
    return this.store.stage(register, count, from, at) ? StageState.Open : StageState.FlashFailed;
  }

  /** There is no room for a second image, so the stage is tried in the live one. Nothing else runs meanwhile. */
  commitStage(fromFactory: boolean, wanted: number): StageState {
    const { store } = this;
    if (fromFactory) this.image.setDefaults(SETUP_BYTES);
    store.previewStage();
    if (this.crc() !== wanted) {
      store.load();
      return StageState.Incomplete;
    }
    const fault = this.finish(store.commitStage());
    this.reportGlobalData();
    return fault === Fault.None ? StageState.Committed : StageState.FlashFailed;
  }

  private finish(saved: boolean): Fault {
    if (!saved) this.store.load();
    this.problems.set(Problem.FlashFailed, !saved);
    this.reportCondition();
    this.onChange?.();
    return saved ? Fault.None : Fault.Storage;
  }

  private reportCondition(): void {
    const { problems } = this;
    const { condition } = this.store;
    problems.set(Problem.FlashUnreadable, condition === Condition.Unreadable);
    problems.set(Problem.FlashDamaged, condition === Condition.Damaged);
    problems.set(Problem.FlashNewer, condition === Condition.Newer);
  }

  private reportGlobalData(): void {
    // All the bytes are zero if the first is, and each equals the next.
    const { bytes } = this;
    const at = this.image.offsetOf(Register.GlobalData);
    const unused = bytes[at] === 0 && equal(bytes, at, bytes, at + 1, 4 * GLOBAL_DATA_ENTRIES - 1);
    this.problems.set(Problem.GlobalData, !unused);
  }
}
