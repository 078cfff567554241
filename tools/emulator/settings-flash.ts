import { SimFlash } from "../../hw/sim/flash.js";
import { Fault } from "../../modules/packet/fault.js";
import { RegisterFile } from "../../modules/registers/register-file.js";
import { differingRegisters, factorySetup, wordAt, type Setup } from "../config/setup.js";
import { withValue } from "../config/values.js";
import { toBytes } from "../settings/bytes.js";

/** By the names and values of `meb set`. */
export type Settings = Readonly<Record<string, string>>;

export function setupWith(settings: Readonly<Record<string, string | number>>): Setup {
  return Object.entries(settings).reduce((all, [name, value]) => withValue(all, name, String(value)), factorySetup());
}

/** What the settings' flash holds once these have been set. */
export function settingsFlash(settings: Settings): Uint8Array {
  const setup = setupWith(settings);
  const flash = new SimFlash();
  const registers = new RegisterFile({ flash, log() {}, now: () => 0, resetReason: 0 });
  for (const register of differingRegisters(factorySetup(), setup)) {
    const fault = registers.write(undefined, register, 1, Uint8Array.from(toBytes([wordAt(setup, register)])), 0);
    if (fault !== Fault.None) throw new Error(`The gateway refused register ${register} of a setup.`);
  }
  return flash.bytes;
}
