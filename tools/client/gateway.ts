import { MAX_READ_REGISTERS } from "../../modules/modbus/pdu.js";
import { PORT_NAMES, Register, Status } from "../../modules/registers/schema/addresses.js";
import { MODULE_TYPE, NAME_WORDS } from "../../modules/registers/schema/schema.js";
import { wordsOf } from "../../modules/registers/schema/types.js";
import { PRODUCT } from "../../modules/version.js";
import { formatBits, formatValue, problemsIn } from "../settings/format.js";
import { exists, registerOf, type Bases, type Setting } from "../settings/names.js";
import { Device } from "./device.js";
import { ClientError, RefusalError } from "./errors.js";
import type { Registers } from "./registers.js";
import { RoutedTransport } from "./routed.js";
import type { Transport } from "./transport.js";

/** Any unit but the gateway's own takes the connection's route. Modbus reserves this one, so it names no device. */
const ROUTED_UNIT = 254;

export interface Reading {
  readonly setting: Setting;
  readonly words: readonly number[];
}

/** The gateway's settings. One exists only for a far end that has shown itself to be a Mebgate. */
export class Gateway {
  private constructor(readonly registers: Registers) {}

  static async identify(registers: Registers): Promise<Gateway> {
    const stranger = (why: string): ClientError =>
      new ClientError(
        `${registers.peer} is not a Mebgate: ${why}. Nothing was written. Check the address or the route.`,
      );
    const words = await registers
      .read(Register.Name, Register.ModuleType - Register.Name + 1)
      .catch((error: unknown) => {
        const lacksThem = error instanceof RefusalError && !error.undelivered;
        throw lacksThem ? stranger(`it refuses to read register ${Register.ModuleType}`) : error;
      });
    const type = words[Register.ModuleType - Register.Name];
    if (type !== MODULE_TYPE) {
      throw stranger(`register ${Register.ModuleType} is ${formatBits(type)}, not ${formatBits(MODULE_TYPE)}`);
    }
    // Niobrara's modules have the same type, but other meanings for some setup registers.
    const name = formatValue({ kind: "text", words: NAME_WORDS }, words.slice(0, NAME_WORDS));
    if (!name.startsWith(PRODUCT)) throw stranger(`its name is "${name}"`);
    return new Gateway(registers);
  }

  /**
   * Gives the device at the end of a route entry. `transport` is the TCP or HTTP link that reaches this gateway, and
   * any number of devices may share it. With `probeMillis` a Modbus line tries once, and waits that long at most.
   */
  async route(transport: Transport, entry: readonly number[], probeMillis: number = 0): Promise<Device> {
    // With no drops the unit would follow the gateway's table, to some other device.
    if ((entry[0] & 0xff) === 0) throw new RangeError("a connection's route needs at least one drop");
    return new Device(new RoutedTransport(transport, entry, probeMillis), ROUTED_UNIT, this.registers.timeoutMillis);
  }

  async problems(timeoutMillis: number = this.registers.timeoutMillis): Promise<string[]> {
    return problemsIn(await this.registers.withTimeout(timeoutMillis).read(Register.Status + Status.Problems, 2));
  }

  /** The name of the port by which our requests enter. */
  async askingPort(): Promise<string | undefined> {
    const [word] = await this.registers.read(Register.AskingPort, 1);
    return PORT_NAMES[word & 0xff];
  }

  async bases(settings: readonly Setting[]): Promise<Bases> {
    const bases = new Map<number, number>();
    for (const { block } of settings) {
      const register = block.baseRegister;
      if (register && !bases.has(register)) bases.set(register, (await this.registers.read(register, 1))[0]);
    }
    return bases;
  }

  /** In register order, leaving out entries that their table does not reach. No value is split between requests. */
  async read(settings: readonly Setting[], bases: Bases): Promise<Reading[]> {
    const placed = settings
      .filter((setting) => exists(setting, bases))
      .map((setting) => ({ setting, register: registerOf(setting, bases), size: wordsOf(setting.field.type) }))
      .sort((a, b) => a.register - b.register);
    const readings: Reading[] = [];
    while (readings.length < placed.length) {
      const rest = placed.slice(readings.length);
      const first = rest[0].register;
      const batch = rest.filter((each) => each.register + each.size <= first + MAX_READ_REGISTERS);
      const end = Math.max(...batch.map((each) => each.register + each.size));
      const words = await this.registers.read(first, end - first);
      for (const { setting, register, size } of batch) {
        readings.push({ setting, words: words.slice(register - first, register - first + size) });
      }
    }
    return readings;
  }

  async write(setting: Setting, words: readonly number[]): Promise<void> {
    const register = registerOf(setting, await this.bases([setting]));
    const { type } = setting.field;
    if ("mask" in type && type.mask !== 0xffff) await this.registers.writeBits(register, type.mask, words[0]);
    else await this.registers.write(register, words);
  }
}
