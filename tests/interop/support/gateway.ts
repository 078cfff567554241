import { Client } from "./client.js";
import { Program } from "./program.js";
import type { Scope } from "./scope.js";
import { mebArgs } from "../../support/meb.js";

/** Register numbers and codes are written out here, as a user would take them from docs/registers.md. */
export const SELF = 255;
export const DROP = { ethernet: 0, 1: 2, 2: 102 };
export const MODE = { "net-to-net": 2, "modbus-host": 10, "modbus-gate": 14, "modbus-ascii": 18 };
const SETUP = { 1: 8035, 2: 8067 };
const SLAVE_TABLE = { 1: 4640, 2: 5280 };
const BAUD_115200 = 18;

/** Runs `meb` from its source, so that a test never meets a stale build. */
export function meb(scope: Scope, ...args: (string | number)[]): Program {
  return new Program(scope, process.execPath, mebArgs(...args));
}

function routeWords(drops: number[]): number[] {
  const pairs = [0, 2, 4, 6].map((i) => ((drops[i] ?? 0) << 8) | (drops[i + 1] ?? 0));
  return [0x0100 | drops.length, ...pairs];
}

/** A `meb run` process, and a connection to set it up through. */
export class SoftGateway {
  private constructor(
    private readonly scope: Scope,
    readonly program: Program,
    readonly port: number,
    readonly client: Client,
  ) {}

  static start(scope: Scope, ...args: string[]): Promise<SoftGateway> {
    return SoftGateway.attach(scope, meb(scope, "run", "--modbus-port", 0, "--http-port", "off", ...args));
  }

  static async attach(scope: Scope, program: Program): Promise<SoftGateway> {
    const port = Number((await program.prints(/^ready modbus=127\.0\.0\.1:(\d+)\s/m))[1]);
    return new SoftGateway(scope, program, port, await Client.connect(scope, port));
  }

  connect(): Promise<Client> {
    return Client.connect(this.scope, this.port);
  }

  async get(register: number): Promise<number> {
    return (await this.client.read(SELF, register))[0];
  }

  set(register: number, ...values: number[]): Promise<void> {
    return this.client.write(SELF, register, ...values);
  }

  /** 115200 8E1, with a timeout of 5 s that a busy machine will not reach. */
  async setUpPort(port: 1 | 2, mode: keyof typeof MODE): Promise<void> {
    await this.setTimeout(port, 5000);
    await this.set(SETUP[port] + 1, BAUD_115200, 1, 2, 0, MODE[mode]);
  }

  setTimeout(port: 1 | 2, millis: number): Promise<void> {
    return this.set(SETUP[port] + 7, millis / 10);
  }

  routeUnit(unit: number, ...drops: number[]): Promise<void> {
    return this.set(4000 + 5 * unit, ...routeWords(drops));
  }

  routeSlave(port: 1 | 2, address: number, ...drops: number[]): Promise<void> {
    return this.set(SLAVE_TABLE[port] + 5 * (address - 1), ...routeWords([DROP[port], ...drops]));
  }

  /** Makes an entry of the outbound table lead to a server on 127.0.0.1. */
  async addServer(entry: number, port: number): Promise<void> {
    await this.set(2996, port);
    await this.set(7200 + 4 * entry, 0x7f00, 0x0001, 0xffff, 0xffff);
  }
}
