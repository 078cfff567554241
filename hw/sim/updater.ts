import { copy } from "../../modules/bytes/native.js";
import { Boot, type Hasher, type Updater } from "../board.js";
import { SimFlash } from "./flash.js";

/** A simulated image starts with its version as text, ended by a zero. */
const LABEL_BYTES = 16;

/** A word of the record that is all zeros has been written. A torn one has not. */
const enum Step {
  Installed = 0,
  Started = 4,
  Confirmed = 8,
  Size = 12,
}

/** This board has no platform, so it is given its cryptography. */
export interface SimCrypto {
  readonly hasher: Hasher;
  verify(signature: Uint8Array, message: Uint8Array, key: Uint8Array): boolean;
}

/**
 * What a simulated board keeps of its firmware through a power cut. It boots either of two slots in place, as an ESP32
 * does. Each update takes the next record, whose steps are written in turn, so a cut leaves a step done or not done.
 */
export class SimFirmware implements Updater {
  readonly hasher: Hasher;
  readonly slots: readonly SimFlash[];
  readonly records = new SimFlash(new Uint8Array(4096).fill(0xff));
  boot = Boot.Settled;
  /** The gateway has asked for a restart since the last `powerOn`. */
  restartWanted = false;
  private stop: (() => void) | undefined = undefined;
  private active = 0;
  /** The record of the trial, or else the first that is blank. */
  private record = 0;

  constructor(
    private readonly crypto: SimCrypto,
    image: Uint8Array,
    slotSize: number,
  ) {
    this.hasher = crypto.hasher;
    this.slots = [0, 1].map(() => new SimFlash(new Uint8Array(slotSize).fill(0xff)));
    copy(this.slots[0].bytes, 0, image, 0, image.length);
  }

  get slot(): SimFlash {
    return this.slots[1 - this.active];
  }

  /** The slot that was booted. */
  get running(): SimFlash {
    return this.slots[this.active];
  }

  get version(): string {
    return labelOf(this.running);
  }

  /** The boot stage. `stop` stops the board, at a restart or when the power fails in an operation. */
  powerOn(stop: () => void): void {
    this.stop = stop;
    this.restartWanted = false;
    for (const flash of [...this.slots, this.records]) flash.onOperation = (_, failed) => failed && stop();
    this.active = 0;
    this.boot = Boot.Settled;
    for (this.record = 0; this.isUsed(); this.record += Step.Size) {
      if (!this.has(Step.Installed)) continue;
      if (!this.has(Step.Started)) {
        this.active = 1 - this.active;
        this.boot = Boot.Trial;
        return void this.mark(Step.Started);
      }
      this.boot = this.has(Step.Confirmed) ? Boot.Settled : Boot.RolledBack;
      if (this.boot === Boot.Settled) this.active = 1 - this.active;
    }
  }

  verify(signature: Uint8Array, message: Uint8Array, key: Uint8Array): boolean {
    return this.crypto.verify(signature, message, key);
  }

  install(length: number): boolean {
    return length >= LABEL_BYTES && labelOf(this.slot).split(".").length === 3 && this.mark(Step.Installed);
  }

  confirm(): boolean {
    if (!this.mark(Step.Confirmed)) return false;
    this.boot = Boot.Settled;
    this.record += Step.Size;
    return true;
  }

  restart(): void {
    this.restartWanted = true;
    this.stop?.();
  }

  private isUsed(): boolean {
    return this.records.bytes.subarray(this.record, this.record + 4).some((byte) => byte !== 0xff);
  }

  private has(step: Step): boolean {
    return this.records.bytes.subarray(this.record + step, this.record + step + 4).every((byte) => byte === 0);
  }

  private mark(step: Step): boolean {
    this.records.program(this.record + step, new Uint8Array(4), 0, 4);
    return this.has(step);
  }
}

function labelOf({ bytes }: SimFlash): string {
  let label = "";
  for (let i = 0; i < LABEL_BYTES && bytes[i] !== 0; i++) label += String.fromCharCode(bytes[i]);
  return label;
}
