/** What passes between Node and the workload on XS, as JSON. */
import type { HeapFigures } from "../../../hw/xs/linux/host.js";

export interface Options {
  readonly seed: number;
  readonly warmUp: number;
  readonly transactions: number;
  /** Collect garbage after every turn of the gateway, to find the peak of the live heap. It is slow. */
  readonly findPeak?: boolean;
}

export interface Counts {
  local: number;
  rtu: number;
  ascii: number;
  outbound: number;
  coils: number;
  exceptions: number;
  unreachable: number;
  setupWrites: number;
  fromRtuMaster: number;
  fromAsciiMaster: number;
  reconnects: number;
  serverResets: number;
}

export interface Report {
  /** The live heap with the plant at rest: after the warm-up, at the end, and once the gateway is dropped. */
  readonly warm: HeapFigures;
  readonly end: HeapFigures;
  readonly withoutGateway: HeapFigures;
  /** Zero without `findPeak`. */
  readonly peakLiveSlots: number;
  readonly peakLiveChunkBytes: number;
  /** The least stack that the engine and the simulation held when the gateway's turn began. */
  readonly stackUnderTurn: number;
  /** These two leave out the warm-up. */
  readonly answered: number;
  readonly sectorsErased: number;
  readonly counts: Counts;
  readonly packets: number;
  readonly freePackets: number;
  readonly log: readonly string[];
}
