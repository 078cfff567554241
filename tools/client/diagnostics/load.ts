import { SerialStat, Stat } from "../../../modules/registers/schema/statistics.js";
import { tallyOf, type PortStatus } from "./ports.js";

export interface PortLoad {
  readonly name: string;
  /** The share of the time that a serial line carried characters, 0 to 1. Undefined for other ports. */
  readonly load?: number;
  /** Frames or messages. */
  readonly sentPerSecond: number;
  readonly receivedPerSecond: number;
  /** Timeouts, damaged characters and frames, and requests that had no path or no room. */
  readonly errorsPerSecond: number;
  readonly queued: number;
}

/** On these a device may send while the gateway does, so the busier direction is the load. */
const FULL_DUPLEX = ["symax", "net-to-net", "transparent", "gateway"];

function loadOf(before: PortStatus, port: PortStatus, seconds: number): PortLoad {
  const rate = (...counters: readonly number[]): number =>
    counters.reduce((sum, i) => sum + ((port.counters[i] - before.counters[i]) & 0xffff), 0) / seconds;
  const { sent, received, errors } = tallyOf(port);
  const [out, back] = [rate(SerialStat.CharactersSent), rate(SerialStat.CharactersReceived)];
  const characters = FULL_DUPLEX.includes(port.mode) ? Math.max(out, back) : out + back;
  return {
    name: port.name,
    load: port.line && Math.min(1, (characters * port.line.characterMicros) / 1e6),
    sentPerSecond: rate(...sent),
    receivedPerSecond: rate(...received),
    errorsPerSecond: rate(...errors),
    queued: port.counters[Stat.Queued],
  };
}

/** Rates between one sample and the next. Counters wrap, so a full line at 230400 baud needs a sample every 2 s. */
export class LoadMeter {
  private last: { ports: readonly PortStatus[]; uptimeSeconds: number; millis: number } | undefined;

  /** Takes a `Status`, and the time at which it was read. Undefined for the first, and the first after a restart. */
  sample(
    { ports, uptimeSeconds }: { readonly ports: readonly PortStatus[]; readonly uptimeSeconds: number },
    millis: number = performance.now(),
  ): PortLoad[] | undefined {
    const { last } = this;
    this.last = { ports, uptimeSeconds, millis };
    if (!last || uptimeSeconds < last.uptimeSeconds || millis <= last.millis) return undefined;
    return ports.map((port, i) => loadOf(last.ports[i], port, (millis - last.millis) / 1000));
  }
}
