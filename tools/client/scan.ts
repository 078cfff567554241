/** Finds the devices on one of the gateway's serial ports. It only reads, and changes no stored setting. */
import { Fn } from "../../modules/modbus/pdu.js";
import { PORT_BLOCK, Register, SERIAL_PORTS, Setup, setupOf } from "../../modules/registers/schema/addresses.js";
import { BAUD_RATES, DEFAULT_TIMEOUT } from "../../modules/registers/schema/serial.js";
import { SerialStat, Stat } from "../../modules/registers/schema/statistics.js";
import { toBytes } from "../settings/bytes.js";
import { formatValue } from "../settings/format.js";
import { findSetting } from "../settings/names.js";
import { parseRoute } from "../settings/routes.js";
import { ClientError, explained } from "./errors.js";
import { Exception } from "./exceptions.js";
import type { Gateway } from "./gateway.js";
import { check } from "./registers.js";
import { scanPlanOf, type ScanPlan } from "./scan-plan.js";
import type { Transport } from "./transport.js";

export const DEFAULT_WAIT_MILLIS = 50;
const LONGEST_WAIT_MILLIS = 0xffff;
const BUSY_TRIES = 5;
/** A short try asks for enough registers that its reply outlasts the next request, and cannot hide behind it. */
const SHORT_TRY_COUNT = 4;

export interface FoundDevice {
  /** Undefined on a port that has only one device. */
  readonly address: number | undefined;
  /** As a unit's entry takes it, such as `2,5`. */
  readonly route: string;
  /** The exception with which it refused the read, if it did. */
  readonly exception: number | undefined;
  /** It missed a short wait, and answered a long one. */
  readonly slow: boolean;
}

export interface ScanProgress {
  readonly done: number;
  readonly total: number;
  readonly devices: readonly FoundDevice[];
}

export interface ScanOptions {
  readonly from?: number;
  readonly to?: number;
  /** The short wait for each address on a Modbus line. */
  readonly waitMillis?: number;
  readonly onProgress?: (progress: ScanProgress) => void;
  /** Ends the scan early, with what it has found. */
  readonly signal?: { readonly aborted: boolean };
}

export interface ScanResult {
  readonly port: number;
  readonly mode: string;
  readonly devices: readonly FoundDevice[];
  /** False if the signal ended it. */
  readonly complete: boolean;
  /** Reasons to think that there is more on the line, in words. */
  readonly warnings: readonly string[];
}

type Pause = (millis: number) => Promise<void>;

const sleep: Pause = (millis) => new Promise((resolve) => setTimeout(resolve, millis));

/** `transport` is the TCP or HTTP link that reaches the gateway. */
export async function scanLine(
  gateway: Gateway,
  transport: Transport,
  port: number,
  options: ScanOptions = {},
  pause: Pause = sleep,
): Promise<ScanResult> {
  check("the port", port, 1, SERIAL_PORTS);
  const setup = await gateway.registers.read(setupOf(port), Setup.Timeout + 1);
  const mode = formatValue(findSetting(`port${port}.mode`).field.type, [setup[Setup.Mode]]);
  const plan = scanPlanOf(setup[Setup.Mode]);
  if (!plan) throw new ClientError(`port${port}.mode is ${mode}, in which there is nothing to scan for.`);
  const scan = new Scan(gateway, transport, port, setup, plan, options, pause);
  await scan.run(addressesOf(plan, options));
  return { port, mode, devices: scan.devices, complete: !options.signal?.aborted, warnings: [...scan.warnings] };
}

function addressesOf({ addresses }: ScanPlan, options: ScanOptions): (number | undefined)[] {
  if (!addresses) return [undefined];
  const [lowest, usual, highest] = addresses;
  const { from = lowest, to = from > usual ? highest : usual } = options;
  check("the first address", from, lowest, highest);
  check("the last address", to, from, highest);
  return Array.from({ length: to - from + 1 }, (_, i) => from + i);
}

class Scan {
  readonly warnings = new Set<string>();
  private readonly found = new Map<number | undefined, FoundDevice>();
  private readonly timeoutMillis: number;
  /** The port's statistics when they were last read, and the requests of ours that it has sent since. */
  private counters: number[] = [];
  private sent = 0;
  private othersPoll = false;
  private noPaths = 0;

  constructor(
    private readonly gateway: Gateway,
    private readonly transport: Transport,
    private readonly port: number,
    private readonly setup: readonly number[],
    private readonly plan: ScanPlan,
    private readonly options: ScanOptions,
    private readonly pause: Pause,
  ) {
    this.timeoutMillis = 10 * (setup[Setup.Timeout] || DEFAULT_TIMEOUT);
  }

  get devices(): FoundDevice[] {
    return [...this.found.values()].sort((a, b) => (a.address ?? 0) - (b.address ?? 0));
  }

  async run(addresses: readonly (number | undefined)[]): Promise<void> {
    const { waitMillis = DEFAULT_WAIT_MILLIS, onProgress } = this.options;
    check("the wait", waitMillis, 1, LONGEST_WAIT_MILLIS);
    const total = addresses.length * (this.plan.quick ? 2 : 1);
    let done = 0;
    const step = (): void => onProgress?.({ done: ++done, total, devices: this.devices });
    if (this.plan.quick) {
      await this.sweep(addresses, Fn.ReadHolding, waitMillis, step);
      // On two wires a late exception can hide behind the next request, so the second round has another rhythm.
      const shift = Math.ceil(Math.max(5, (4 * 11_000) / BAUD_RATES[this.setup[Setup.Baud]] || 0));
      await this.sweep(addresses, Fn.ReadInputRegisters, Math.min(waitMillis + shift, LONGEST_WAIT_MILLIS), step);
      return;
    }
    for (const address of addresses) {
      if (this.options.signal?.aborted) return;
      await this.ask(address, Fn.ReadHolding, 1, LONGEST_WAIT_MILLIS);
      step();
    }
    if (this.noPaths === addresses.length) throw await this.noPath();
  }

  /** Gives each address a short wait. When the port hears a late or damaged reply, the last few get a long one. */
  private async sweep(
    addresses: readonly (number | undefined)[],
    fn: Fn,
    waitMillis: number,
    step: () => void,
  ): Promise<void> {
    const { signal } = this.options;
    const reach = Math.ceil(this.timeoutMillis / waitMillis) + 1;
    const suspects: (number | undefined)[] = [];
    const followUp = async (): Promise<void> => {
      for (let unclaimed = await this.strays(); unclaimed > 0 && !signal?.aborted; unclaimed += await this.strays()) {
        if (suspects.length === 0) {
          this.warnings.add(
            "Late or damaged replies were heard that no device owned up to. Look for two devices with one address, " +
              `other line settings, or a device slower than port${this.port}.timeout.`,
          );
          return;
        }
        // Another count makes it another request, which the port holds back until this address's late reply is in.
        if (await this.ask(suspects.pop(), fn, 1, LONGEST_WAIT_MILLIS)) unclaimed--;
      }
    };
    await this.strays();
    for (const address of addresses) {
      if (signal?.aborted) return;
      if (!this.found.has(address) && !(await this.ask(address, fn, SHORT_TRY_COUNT, waitMillis))) {
        if (suspects.push(address) > reach) suspects.shift();
        await followUp();
      }
      if (this.noPaths > 0) throw await this.noPath();
      step();
    }
    if (suspects.length === 0) return;
    await this.pause(this.timeoutMillis);
    await followUp();
  }

  /** How many devices may have spoken out of turn since the last call. A damaged frame may be two at once. */
  private async strays(): Promise<number> {
    const { registers } = this.gateway;
    const before = this.counters;
    const now = (this.counters = [
      ...(await registers.read(Register.Statistics + this.port * PORT_BLOCK, PORT_BLOCK)),
      ...(await registers.read(Register.MoreStatistics + this.port * PORT_BLOCK, SerialStat.Blocked - PORT_BLOCK + 1)),
    ]);
    const rise = (stat: SerialStat): number => (now[stat] - (before[stat] ?? now[stat])) & 0xffff;
    this.othersPoll = rise(SerialStat.Sent) > this.sent;
    this.sent = 0;
    if (rise(SerialStat.Blocked) > 0) {
      this.warnings.add("Some requests could not be sent, since CTS stayed off or the line never fell silent.");
    }
    const damaged =
      rise(SerialStat.BadFrames) || Math.min(1, rise(SerialStat.CharacterErrors) - rise(SerialStat.Glitches));
    return rise(SerialStat.LateReplies) + 2 * Math.max(0, damaged);
  }

  /** Returns whether a device answered. */
  private async ask(address: number | undefined, fn: Fn, count: number, waitMillis: number): Promise<boolean> {
    const { gateway, plan, port } = this;
    const drops = [this.setup[Setup.Drop], ...(address === undefined ? [] : [address + (plan.offset ?? 0)])];
    const route = drops.join() + (plan.tunnelled ? " modbus" : "");
    const device = await gateway.route(this.transport, parseRoute("the route", route), waitMillis);
    const request = Uint8Array.of(fn, ...toBytes([(plan.register ?? 1) - 1, count]));
    const exchange = async (): Promise<number | undefined> => {
      const patience = device.timeoutMillis + 3 * this.timeoutMillis;
      const reply = await explained(`asking route ${route}`, "", () =>
        device.transport.exchange(device.unit, request, patience),
      );
      this.sent++;
      return reply[0] & Fn.Exception ? reply[1] : undefined;
    };

    let exception = await exchange();
    // The gateway makes these two itself, and counts those that it makes. Any other is a device's.
    for (let tries = 1; exception === Exception.Busy || exception === Exception.NoPath; tries++) {
      const doubted: number = exception;
      const counter =
        Register.Statistics + (doubted === Exception.Busy ? port * PORT_BLOCK + SerialStat.NoBuffer : Stat.BadRoutes);
      const [before] = await gateway.registers.read(counter, 1);
      exception = await exchange();
      if (exception !== doubted) continue;
      if ((await gateway.registers.read(counter, 1))[0] === before) break;
      if (doubted === Exception.NoPath) {
        this.noPaths++;
        return false;
      }
      if (tries >= BUSY_TRIES) {
        throw new ClientError(`port${port} is too busy to scan. Poll it less often, or raise port${port}.buffers.`);
      }
      await this.pause(this.timeoutMillis);
    }
    if (exception !== Exception.NoAnswer) {
      this.found.set(address, { address, route, exception, slow: plan.quick === true && count !== SHORT_TRY_COUNT });
      return true;
    }
    // The others get the line for at least as long as this silence kept it from them.
    if (this.othersPoll) await this.pause(Math.min(waitMillis, this.timeoutMillis));
    return false;
  }

  private async noPath(): Promise<ClientError> {
    const problems = await this.gateway.problems();
    return new ClientError([`the gateway has no path to port${this.port}.`, ...problems].join(" "));
  }
}
