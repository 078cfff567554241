import type { Alarm, SimWorld } from "../../hw/sim/world.js";
import { PAGE_SIZE, plan, SECTOR_SIZE } from "./defines.js";

interface Operation {
  readonly began: number;
  apply(bytes: Uint8Array, share: number): void;
  done(): void;
}

/** A W25Q16JV. It outlives resets and power cuts. */
export class FlashChip {
  readonly bytes = new Uint8Array(plan("FLASH_SIZE")).fill(0xff);
  /** The part's typical times. Its worst are 400 ms and 3 ms. */
  eraseMicros = 45_000;
  programMicros = 400;
  erases = 0;
  programs = 0;
  /** Called as each operation begins. */
  onOperation: ((erase: boolean, offset: number) => void) | undefined = undefined;
  private operation: Operation | undefined = undefined;
  private readonly end: Alarm;

  constructor(
    private readonly world: SimWorld,
    readonly uniqueId: Uint8Array,
  ) {
    this.end = world.alarm(() => {
      const { operation } = this;
      this.operation = undefined;
      operation?.apply(this.bytes, 1);
      operation?.done();
    });
  }

  get busy(): boolean {
    return this.operation !== undefined;
  }

  erase(offset: number, length: number, done: () => void): void {
    this.check(offset, length, SECTOR_SIZE);
    const apply = (bytes: Uint8Array, share: number): void =>
      void bytes.fill(0xff, offset, offset + Math.floor(length * share));
    this.operation = { began: this.world.time, apply, done };
    this.end.set((length / SECTOR_SIZE) * this.eraseMicros);
    this.erases++;
    this.onOperation?.(true, offset);
  }

  program(offset: number, data: Uint8Array, done: () => void): void {
    this.check(offset, data.length, PAGE_SIZE);
    const apply = (bytes: Uint8Array, share: number): void => {
      for (let i = 0; i < data.length * share; i++) bytes[offset + i] &= data[i];
    };
    this.operation = { began: this.world.time, apply, done };
    this.end.set((data.length / PAGE_SIZE) * this.programMicros);
    this.programs++;
    this.onOperation?.(false, offset);
  }

  /** Leaves an operation done as far as it had got. */
  interrupt(): void {
    const { operation } = this;
    operation?.apply(this.bytes, (this.world.time - operation.began) / (this.end.at - operation.began));
    this.operation = undefined;
    this.end.cancel();
  }

  /** A copy of what a power cut would leave, once `share` of the operation that is under way has been done. */
  ifCutAt(share: number): Uint8Array {
    const copy = this.bytes.slice();
    this.operation?.apply(copy, share);
    return copy;
  }

  private check(offset: number, length: number, unit: number): void {
    if (offset % unit !== 0 || length % unit !== 0 || offset + length > this.bytes.length) {
      throw new Error(
        `A flash operation on ${length} bytes at ${offset.toString(16)} is unaligned or outside the chip.`,
      );
    }
  }
}
