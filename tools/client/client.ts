import { Kept } from "../../modules/registers/schema/types.js";
import { diffSetups, formatConfig, parseConfig, warningsOf, type Setup } from "../config/index.js";
import { badValue, SettingError } from "../settings/error.js";
import { formatValue } from "../settings/format.js";
import { findSetting, registerOf } from "../settings/names.js";
import { parseValue } from "../settings/parse.js";
import { checkPassword } from "../settings/password.js";
import { parseRoute } from "../settings/routes.js";
import { change, readAccess, type Access, type ChangeOptions } from "./access.js";
import type { Client, ConfigReport, LockOptions, Target } from "./api.js";
import { Device } from "./device.js";
import { readDevices, readEvents, readStatus } from "./diagnostics/index.js";
import type { DeviceHealth, LoggedEvent, Status } from "./diagnostics/index.js";
import { explainRoute, type RouteExplanation, type RouteQuery } from "./explain-route.js";
import { Gateway } from "./gateway.js";
import { Guard, type Keys } from "./guard.js";
import { aroundWrites, guardedRegisters, guardedTransport, setPassword } from "./guarded.js";
import type { Link } from "./link.js";
import type { Registers } from "./registers.js";
import { RoutedTransport } from "./routed.js";
import { scanLine, type ScanOptions, type ScanResult } from "./scan.js";
import { applySetup, readSetup } from "./setup.js";
import type { Transport } from "./transport.js";

function parse(config: string | Uint8Array, fileName: string = "configuration"): Setup {
  return parseConfig(typeof config === "string" ? new TextEncoder().encode(config) : config, fileName);
}

function reportOn(current: Setup, wanted: Setup): ConfigReport {
  return { changes: diffSetups(current, wanted), warnings: warningsOf(wanted, current) };
}

/** Finds the mistakes in a configuration file, with no gateway. Throws a `ConfigError`, or gives the warnings. */
export function checkConfig(config: string | Uint8Array, fileName?: string): string[] {
  return warningsOf(parse(config, fileName));
}

export function keysIn({ password }: LockOptions): Keys {
  if (password !== undefined) checkPassword("password", password);
  return { password: () => password };
}

function entryOf(route: string): number[] {
  const entry = parseRoute("the route", route);
  if (entry[0] === 0) throw badValue("the route", route, "it needs at least one drop, such as 2,5");
  return entry;
}

/** Plain reads and writes suit any device. All else first makes sure that the far end is a Mebgate. */
export class LinkedClient implements Client {
  /** The far end's own. They open its lock when they meet it. */
  readonly registers: Registers;
  private readonly guard: Guard;
  private readonly connection: Transport | undefined;
  private identified: Gateway | undefined;

  constructor(
    private readonly link: Link,
    keys: Keys = keysIn({}),
  ) {
    this.guard = new Guard(link.registers, keys);
    this.registers = guardedRegisters(link.registers, this.guard);
    this.connection = link.connection && guardedTransport(link.connection, this.guard);
  }

  read(register: number, count: number): Promise<number[]> {
    return this.registers.read(register, count);
  }

  write(register: number, values: readonly number[]): Promise<void> {
    return this.registers.write(register, values);
  }

  writeBits(register: number, mask: number, value: number): Promise<void> {
    return this.registers.writeBits(register, mask, value);
  }

  unit(unit: number): Registers {
    const { registers } = this.link;
    const { connection } = this;
    if (!(registers instanceof Device)) {
      throw new TypeError("SY/MAX has no units, nor has a remote gateway; give a route instead");
    }
    // A route that an earlier request left on the connection would take the place of the unit table.
    const transport = connection ? new RoutedTransport(connection, []) : registers.transport;
    return new Device(transport, unit, registers.timeoutMillis);
  }

  route(route: string): Target {
    const entry = entryOf(route);
    this.connectionFor("route");
    return {
      read: async (...args) => (await this.atRoute(entry)).read(...args),
      write: async (...args) => (await this.atRoute(entry)).write(...args),
      writeBits: async (...args) => (await this.atRoute(entry)).writeBits(...args),
    };
  }

  async atRoute(entry: readonly number[]): Promise<Registers> {
    return (await this.gateway()).route(this.connectionFor("route"), entry);
  }

  async remote(route: string, options: LockOptions = {}): Promise<Client> {
    const keys = keysIn(options);
    const client = this.beyond(await this.atRoute(entryOf(route)), `route ${route}`, keys);
    await client.gateway();
    return client;
  }

  /** A client for what lies at a unit or a route of this link. */
  beyond(registers: Registers, way: string, keys: Keys): LinkedClient {
    const named = aroundWrites(registers, (_, send) => send(), `${way} of ${registers.peer}`);
    return new LinkedClient({ registers: named, connection: undefined, close: async () => {} }, keys);
  }

  async get(name: string): Promise<string> {
    const setting = findSetting(name);
    const gateway = await this.gateway();
    const bases = await gateway.bases([setting]);
    // This says why, if the table does not reach the entry.
    registerOf(setting, bases);
    const [{ words }] = await gateway.read([setting], bases);
    return formatValue(setting.field.type, words);
  }

  async set(name: string, value: string | number, options: ChangeOptions = {}): Promise<void> {
    const setting = findSetting(name);
    if (setting.block.kept === Kept.Connection) throw new SettingError(`${setting.name} is set by route() and scan()`);
    const words = parseValue(setting, String(value));
    const gateway = await this.gateway();
    await change(this.registers, options, () => gateway.write(setting, words));
  }

  async readConfig(): Promise<string> {
    return formatConfig(await this.setup());
  }

  async diffConfig(config: string | Uint8Array, fileName?: string): Promise<ConfigReport> {
    const wanted = parse(config, fileName);
    return reportOn(await this.setup(), wanted);
  }

  async applyConfig(
    config: string | Uint8Array,
    fileName?: string,
    options: ChangeOptions = {},
  ): Promise<ConfigReport> {
    const wanted = parse(config, fileName);
    const current = await this.setup();
    await change(this.registers, options, () => applySetup(this.registers, wanted, { current }));
    return reportOn(current, wanted);
  }

  async access(): Promise<Access> {
    return readAccess((await this.gateway()).registers);
  }

  async setPassword(password: number | undefined): Promise<void> {
    await setPassword((await this.gateway()).registers, this.guard, password);
  }

  async status(): Promise<Status> {
    return readStatus((await this.gateway()).registers);
  }

  async devices(): Promise<DeviceHealth[]> {
    return readDevices((await this.gateway()).registers);
  }

  async events(): Promise<readonly LoggedEvent[]> {
    return (await readEvents((await this.gateway()).registers)).events;
  }

  async scan(port: number, options?: ScanOptions): Promise<ScanResult> {
    const connection = this.connectionFor("scan");
    return scanLine(await this.gateway(), connection, port, options);
  }

  async explain(query: RouteQuery): Promise<RouteExplanation> {
    return explainRoute(await this.setup(), query);
  }

  async close(): Promise<void> {
    // An opening ends with its TCP connection, but outlasts our use of a line or a route.
    if (!this.connection) await this.guard.close();
    await this.link.close();
  }

  async setup(): Promise<Setup> {
    return readSetup((await this.gateway()).registers);
  }

  private async gateway(): Promise<Gateway> {
    return (this.identified ??= await Gateway.identify(this.registers));
  }

  private connectionFor(method: string): Transport {
    if (this.connection) return this.connection;
    throw new TypeError(`${method}() needs a TCP connection, since only that can be given a route`);
  }
}
