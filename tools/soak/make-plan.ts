import { wordsOf } from "../../modules/registers/schema/types.js";
import { differingRegisters, factorySetup, wordAt, wordsAt, type Setup } from "../config/setup.js";
import { placeOf, withValue } from "../config/values.js";
import { setupWith } from "../emulator/settings-flash.js";
import { findSetting } from "../settings/names.js";
import { parseAddress } from "../settings/routes.js";
import type { ChoicePlan, GatewayPlan, Plan, Words } from "./plan.js";
import { GATEWAYS, LINES, SERVER, type GatewaySketch } from "./plant.js";

function addressOf(text: string): number {
  const [high, low] = parseAddress("an address", text);
  return high * 0x10000 + low;
}

/** The writes that take a gateway from the factory to `setup`. */
export function writesFor(setup: Setup): Words[] {
  const writes: { register: number; words: number[] }[] = [];
  for (const register of differingRegisters(factorySetup(), setup)) {
    const last = writes.at(-1);
    if (last && last.register + last.words.length === register) last.words.push(wordAt(setup, register));
    else writes.push({ register, words: [wordAt(setup, register)] });
  }
  return writes;
}

function planGateway(sketch: GatewaySketch): GatewayPlan {
  let setup = setupWith(sketch.settings);

  const choose = (name: string, values: readonly (string | number)[]): ChoicePlan => {
    const setting = findSetting(name);
    const register = placeOf(setup, setting);
    const setups = values.map((value) => withValue(setup, name, String(value)));
    setup = setups[0];
    return { name, register, options: setups.map((each) => wordsAt(each, register, wordsOf(setting.field.type))) };
  };
  const choices = Object.entries(sketch.choices).map(([name, values]) => choose(name, values));
  const units = Object.entries(sketch.units).map(([unit, [weight, routes]]) => ({
    unit: Number(unit),
    weight,
    route: choose(`ethernet.unit.${unit}`, Object.keys(routes)),
    devices: Object.values(routes),
  }));

  const { name, lines, clients, scans = [], scanWrites = [] } = sketch;
  const leastOff = 1000 * sketch.leastOffMillis;
  const address = addressOf(sketch.address);
  const wired = lines.map((line) => LINES.find((each) => each.name === line)?.devices ?? []);
  return { name, address, lines, wired, clients, leastOff, setup: writesFor(setup), choices, units, scans, scanWrites };
}

export function makePlan(): Plan {
  return {
    gateways: GATEWAYS.map(planGateway),
    lines: LINES,
    server: { address: addressOf(SERVER.address), devices: SERVER.devices },
  };
}
