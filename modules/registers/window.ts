import type { Fault } from "../packet/fault.js";
import type { Asker } from "../packet/packet.js";

/** A block of registers that one part of the gateway serves itself. `index` counts from the block's first register. */
export interface Window {
  /** The registers are zero beforehand. */
  read(index: number, count: number, into: Uint8Array, at: number, asker: Asker | undefined): void;
  /** All or nothing. Without this the block is read-only. */
  write?(index: number, count: number, from: Uint8Array, at: number, asker: Asker | undefined): Fault;
}
