/** What there is to look for on a port in each mode. */
import { SerialMode as Mode } from "../../modules/registers/schema/addresses.js";

export interface ScanPlan {
  /** The lowest address, the highest that is asked unless told otherwise, and the highest. None for a lone device. */
  readonly addresses?: readonly [number, number, number];
  /** Added to an address to make its drop. */
  readonly offset?: number;
  /** The port takes short probes. In the other modes an absent device costs the port's full timeouts. */
  readonly quick?: boolean;
  /** What answers is another Mebgate, so its route ends in the word `modbus`. */
  readonly tunnelled?: boolean;
  /** One that the gateway itself does not refuse, which would look like an answer. By default 1. */
  readonly register?: number;
}

/** Undefined for a mode in which nothing answers a read. */
export function scanPlanOf(mode: number): ScanPlan | undefined {
  switch (mode) {
    case Mode.ModbusGate:
    case Mode.ModbusHost:
    case Mode.ModbusAscii:
      return { addresses: [1, 247, 255], quick: true };
    case Mode.Symax:
    case Mode.NetToNet:
      return {};
    case Mode.Plogic:
    case Mode.Pnim:
      return { addresses: [1, 32, 199] };
    case Mode.Idec:
      return { addresses: [1, 31, 31], register: 1792 };
    case Mode.Chevron:
      return { addresses: [1, 32, 99], offset: 100 };
    case Mode.Multidrop:
      return { addresses: [0, 32, 199], tunnelled: true };
    case Mode.RnimMaster:
      return { addresses: [0, 32, 99], tunnelled: true };
    default:
      return undefined;
  }
}
