import type { Flash as Partition } from "embedded:storage/flash";
import type { Flash } from "../board.js";
import type { Sdk } from "./sdk.js";

/** A data partition of partitions.csv. A failed write is logged: the store finds it by reading back. */
export class PartitionFlash implements Flash {
  readonly size: number;
  readonly sectorSize: number;
  private readonly partition: Partition;

  constructor(
    private readonly sdk: Sdk,
    path: string,
  ) {
    this.partition = sdk.flash.open({ path, mode: "r+" });
    const { size, blockLength } = this.partition.status();
    this.size = size;
    this.sectorSize = blockLength;
  }

  read(offset: number, into: Uint8Array, at: number, length: number): void {
    this.partition.read(into.subarray(at, at + length), offset);
  }

  program(offset: number, from: Uint8Array, at: number, length: number): void {
    try {
      this.partition.write(from.subarray(at, at + length), offset);
    } catch (error) {
      this.sdk.system.log(`The flash refused a write at ${offset}: ${String(error)}`);
    }
  }

  erase(offset: number): void {
    const block = offset / this.sectorSize;
    try {
      this.partition.eraseBlock(block, block + 1);
    } catch (error) {
      this.sdk.system.log(`The flash refused an erase at ${offset}: ${String(error)}`);
    }
  }
}
