/** The shape of the client library. Programs are written against it, so it only ever grows. */
import type { Change } from "../config/diff.js";
import type { Access, ChangeOptions } from "./access.js";
import type { DeviceHealth } from "./diagnostics/devices.js";
import type { LoggedEvent } from "./diagnostics/events.js";
import type { Status } from "./diagnostics/status.js";
import type { RouteExplanation, RouteQuery } from "./explain-route.js";
import type { ScanOptions, ScanResult } from "./scan.js";

export interface LockOptions {
  /** 1 to 65535. It is sent only when a write meets the setup lock, and opens that for this link alone. */
  readonly password?: number;
}

export interface TcpOptions extends LockOptions {
  /** `ADDRESS` or `ADDRESS:PORT`. The port is 502 unless given. */
  readonly host: string;
  /** The wait for the connection and for each reply. By default 15 s. */
  readonly timeoutMillis?: number;
}

/** What is left out is as on a port fresh from the factory: SY/MAX at 9600 8E1, with BCC. */
export interface SerialOptions extends LockOptions {
  /** Such as `/dev/ttyUSB0` or `COM3`. */
  readonly serial: string;
  readonly protocol?: "symax" | "rtu" | "ascii";
  readonly baud?: number;
  readonly dataBits?: 7 | 8;
  readonly parity?: "none" | "odd" | "even";
  readonly stopBits?: 1 | 2;
  /** For SY/MAX. */
  readonly check?: "bcc" | "crc";
  readonly checkSpan?: "frame" | "from-id" | "content" | "body";
  /** For SY/MAX: the route as sent, such as `201,102`. Without one, the far end is the device on the cable. */
  readonly route?: string;
  /** For an adapter that returns what it sends. */
  readonly localEcho?: boolean;
  /** The wait for each reply. By default 15 s, or 6 s in RTU and ASCII. */
  readonly timeoutMillis?: number;
}

/** Holding registers. They count from 1, and hold 0 to 65535. */
export interface Target {
  /** A long read takes several requests, so its values are not all from one moment. */
  read(register: number, count: number): Promise<number[]>;
  /** One request. The library repeats it only if the setup lock refused it, and is then opened. */
  write(register: number, values: readonly number[]): Promise<void>;
  /** Changes only the bits of `mask`, in one request. */
  writeBits(register: number, mask: number, value: number): Promise<void>;
}

export interface ConfigReport {
  readonly changes: readonly Change[];
  /** Problems that the new setup can be seen to have, in words. */
  readonly warnings: readonly string[];
}

/** A link to a gateway. As a `Target` it is the gateway's own registers. Calls may overlap, and take turns. */
export interface Client extends Target {
  /** The device that a Modbus unit id or address leads to. Not over SY/MAX. */
  unit(unit: number): Target;
  /** The device at the end of a route such as `2,5`, whatever the tables say. Only over TCP. */
  route(route: string): Target;
  /** The gateway at the end of a route. It shares this link, so closing it only locks it again. Only over TCP. */
  remote(route: string, options?: LockOptions): Promise<Client>;

  /** A setting's value, as the text that `set` takes. */
  get(name: string): Promise<string>;
  set(name: string, value: string | number, options?: ChangeOptions): Promise<void>;

  /** The whole setup, as the text of a configuration file. */
  readConfig(): Promise<string>;
  /** What `applyConfig` would do. `fileName` is for messages. */
  diffConfig(config: string | Uint8Array, fileName?: string): Promise<ConfigReport>;
  /** Replaces the whole setup in one step, or changes nothing. */
  applyConfig(config: string | Uint8Array, fileName?: string, options?: ChangeOptions): Promise<ConfigReport>;

  /** The state of the setup lock, and what the address ranges let this client do. */
  access(): Promise<Access>;
  /** Locks the setup or changes its password. Undefined removes the password. */
  setPassword(password: number | undefined): Promise<void>;

  status(): Promise<Status>;
  /** The health of each device that the gateway has asked. */
  devices(): Promise<DeviceHealth[]>;
  /** Oldest first. */
  events(): Promise<readonly LoggedEvent[]>;
  /** Finds the devices on serial port 1 or 2. Only over TCP. */
  scan(port: number, options?: ScanOptions): Promise<ScanResult>;
  explain(query: RouteQuery): Promise<RouteExplanation>;

  /** Also locks what this client has unlocked. */
  close(): Promise<void>;
}
