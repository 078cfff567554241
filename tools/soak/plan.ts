/** What Node hands to a shard, as JSON: the plant, with every setting turned into registers. */

/** Every device has this many registers. The last `SCAN_WRITE_WORDS` are written by scans alone. */
export const DEVICE_WORDS = 128;
export const SCAN_WRITE_WORDS = 2;

/** The timeout of each port that leads to devices, in microseconds. */
export const DEVICE_TIMEOUT = 100_000;
/** That of each port whose cache is on, in microseconds. */
export const CACHE_AGE = 150_000;
/** The most `attempts` that any port is given. */
export const MOST_ATTEMPTS = 3;

export type Protocol = "rtu" | "ascii" | "symax-bcc" | "symax-crc";

export interface Words {
  readonly register: number;
  readonly words: readonly number[];
}

/** A setting that is changed during the run. It starts as its first option. */
export interface ChoicePlan {
  readonly name: string;
  readonly register: number;
  readonly options: readonly (readonly number[])[];
}

/** A Modbus/TCP unit, with the device that each option of its route leads to. */
export interface UnitPlan {
  readonly unit: number;
  readonly weight: number;
  readonly route: ChoicePlan;
  readonly devices: readonly string[];
}

/** A block that a gateway polls into its mailbox, above the register that holds its status bit. */
export interface ScanPlan {
  readonly device: string;
  readonly remote: number;
  readonly local: number;
  readonly count: number;
  readonly status: number;
  readonly mask: number;
}

/** Mailbox registers that a gateway keeps writing to the last registers of a device. */
export interface ScanWritePlan extends Words {
  readonly device: string;
}

export interface GatewayPlan {
  readonly name: string;
  readonly address: number;
  /** The names of the lines on its ports. */
  readonly lines: readonly string[];
  /** For each port, the devices that are wired to it. */
  readonly wired: readonly (readonly string[])[];
  readonly clients: number;
  /** A power cut lasts this many microseconds at least. */
  readonly leastOff: number;
  readonly setup: readonly Words[];
  readonly choices: readonly ChoicePlan[];
  readonly units: readonly UnitPlan[];
  readonly scans: readonly ScanPlan[];
  readonly scanWrites: readonly ScanWritePlan[];
}

export interface LinePlan {
  readonly name: string;
  readonly twoWire?: boolean;
  /** That of its devices, if it has any. Their addresses count from 1. */
  readonly protocol?: Protocol;
  readonly devices: readonly string[];
}

export interface Plan {
  readonly gateways: readonly GatewayPlan[];
  readonly lines: readonly LinePlan[];
  /** A Modbus/TCP server, whose unit ids count from 1. */
  readonly server: { readonly address: number; readonly devices: readonly string[] };
}

export interface Shard {
  readonly seed: number;
  readonly transactions: number;
  readonly plan: Plan;
}
