import type { Flash } from "../../hw/board.js";
import { copy, crc32, equal } from "../bytes/native.js";
import { getWord } from "../bytes/words.js";
import type { EventLog } from "../diagnostics/event-log.js";
import { getAddress } from "../ip/address.js";
import { Fault } from "../packet/fault.js";
import { Condition, Store } from "../store/store.js";
import { Allowance, WHOLE_SETUP } from "../store/wear.js";
import { bytesIn, FLASH_SPANS, RegisterImage, STAGED_BYTES, STORED_SPANS } from "./layout.js";
import type { Problems } from "./problems.js";
import { Register } from "./schema/addresses.js";
import { GLOBAL_DATA_ENTRIES } from "./schema/network.js";
import { Problem } from "./schema/problems.js";
import { StageState } from "./schema/stage.js";
import { SetupRefusal, WearRegister } from "./schema/wear.js";
import { Vault } from "./vault.js";

export const SETUP_BYTES = bytesIn(FLASH_SPANS);

/** The registers that are kept on flash. What is in RAM is always what a restart would find. */
export class Settings {
  /** To be read only. */
  readonly bytes: Uint8Array;
  /** Called after every change to the setup, once it is on flash. The vault is no part of the setup. */
  onChange: (() => void) | undefined = undefined;
  /** Called when changes begin to be refused for the flash's sake. */
  onWearLimit: (() => void) | undefined = undefined;
  /** Has the last word on a stage, which `bytes` holds during the call. */
  vet: (() => boolean) | undefined = undefined;
  /** While this is set, only the vault and the button can change anything. */
  frozen = false;
  private refusal = SetupRefusal.None;
  /** The uptime at the last refusal for the flash's sake. */
  private refusedAt = 0;
  /** Known to hold the factory setup, so that a clear function which is repeated costs nothing. */
  private cleared = false;
  private readonly image = new RegisterImage(STORED_SPANS);
  private readonly store: Store;

  constructor(
    flash: Flash,
    private readonly problems: Problems,
    private readonly clock: Pick<EventLog, "uptime">,
  ) {
    this.bytes = this.image.bytes;
    this.store = new Store(flash, this.image);
    this.store.load();
    this.store.wear.spend(this.store.noted);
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
    const same = equal(bytes, offset, from, at, 2 * count);
    if (register >= Vault.First) return same ? Fault.None : this.writeVault(register, count, from, at);
    // On damaged flash even an unchanged value is saved, as that is what mends it.
    if (same && store.condition === Condition.Good) return Fault.None;
    if (!this.admits(register, !store.hasRoom(count))) return Fault.Busy;
    store.endStage();
    copy(bytes, offset, from, at, 2 * count);
    const fault = this.finish(store.save(register, count, offset));
    if (register < Register.LowUnitRoutes && register + count > Register.GlobalData) this.reportGlobalData();
    return fault;
  }

  /** The one way to replace settings of a newer format. The button is never refused, and empties the vault as well. */
  restoreDefaults(byButton = false): Fault {
    if (!byButton && this.cleared) return Fault.None;
    if (!byButton && !this.admits(WHOLE_SETUP, true)) return Fault.Busy;
    this.image.setDefaults(byButton ? this.bytes.length : SETUP_BYTES);
    const fault = this.finish(this.store.saveAll());
    this.cleared = fault === Fault.None;
    this.reportGlobalData();
    return fault;
  }

  /** Of the flash registers that staging covers, in order. */
  crc(): number {
    return crc32(this.bytes, 0, STAGED_BYTES, 0);
  }

  get staging(): boolean {
    return this.store.staging;
  }

  /** Whether the settings are not frozen. A no counts as a refusal. */
  mayChange(): boolean {
    if (this.frozen) this.refusal = SetupRefusal.Trial;
    return !this.frozen;
  }

  /** Comes before `beginStage`. A no counts as a refusal. */
  mayStage(wanted: number): boolean {
    return this.holds(wanted) || this.admits(WHOLE_SETUP, true);
  }

  /** `wanted` is the CRC that the settings are to have. */
  beginStage(wanted: number): StageState {
    const { store } = this;
    if (store.condition === Condition.Newer) return StageState.FlashNewer;
    if (this.holds(wanted)) return StageState.Committed;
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
    if (fromFactory) this.image.setDefaults(STAGED_BYTES);
    store.previewStage();
    const whole = this.crc() === wanted;
    if (!whole || this.vet?.() === false) {
      store.load();
      return whole ? StageState.ShutOut : StageState.Incomplete;
    }
    const fault = this.finish(store.commitStage());
    this.reportGlobalData();
    return fault === Fault.None ? StageState.Committed : StageState.FlashFailed;
  }

  /** Brings the allowance up to date, and ends its problem once nothing has been refused for a whole refill. */
  reviewWear(): number {
    const uptime = this.clock.uptime();
    this.store.wear.refill(uptime);
    if (uptime - this.refusedAt > Allowance.RefillSeconds) this.problems.set(Problem.WearLimit, false);
    return uptime;
  }

  reportWear(ram: RegisterImage): void {
    const { wear } = this.store;
    const uptime = this.reviewWear();
    ram.setWord(WearRegister.Allowance, wear.left);
    ram.setWord(WearRegister.Refusal, this.refusal);
    ram.setWord(WearRegister.Refill, wear.secondsToRefill(uptime));
  }

  private holds(crc: number): boolean {
    return this.store.condition === Condition.Good && crc === this.crc();
  }

  private admits(register: number, erases: boolean): boolean {
    if (!this.mayChange()) return false;
    const uptime = this.reviewWear();
    return this.store.wear.admits(register, erases) || this.refuseForWear(uptime);
  }

  private refuseForWear(uptime: number): false {
    this.refusal = SetupRefusal.Wear;
    this.refusedAt = uptime;
    if (!(this.problems.flags & (1 << Problem.WearLimit))) this.onWearLimit?.();
    this.problems.set(Problem.WearLimit, true);
    return false;
  }

  /** It leaves a stage open, whose commit takes the vault as it is then. */
  private writeVault(register: number, count: number, from: Uint8Array, at: number): Fault {
    const offset = this.image.offsetOf(register);
    const uptime = this.reviewWear();
    if (!this.store.wear.admitsVault() && !this.refuseForWear(uptime)) return Fault.Busy;
    copy(this.bytes, offset, from, at, 2 * count);
    const saved = this.store.save(register, count, offset);
    return saved ? this.settle(true) : this.finish(false);
  }

  private finish(saved: boolean): Fault {
    this.cleared = false;
    const fault = this.settle(saved);
    this.onChange?.();
    return fault;
  }

  private settle(saved: boolean): Fault {
    if (!saved) this.store.load();
    this.problems.set(Problem.FlashFailed, !saved);
    this.reportCondition();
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
