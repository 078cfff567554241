import type { Setup } from "../config/setup.js";
import { getValue } from "../config/values.js";
import type { FoundDevice } from "./scan.js";

/** Modbus reserves the higher ones. */
const LAST_UNIT = 247;

export interface UnitChoice {
  /** Undefined if every unit is taken. */
  readonly unit: number | undefined;
  /** The unit already leads to the device. */
  readonly routed: boolean;
}

/** A unit for each device: one that already leads there, else its own address, else the lowest that is free. */
export function chooseUnits(setup: Setup, devices: readonly FoundDevice[]): UnitChoice[] {
  const dropsOf = (route: string): string => route.split(" ")[0];
  const routes = Array.from({ length: 255 }, (_, unit) => dropsOf(getValue(setup, `ethernet.unit.${unit}`)));
  const free = new Set([...routes.keys()].filter((unit) => unit >= 1 && unit <= LAST_UNIT && routes[unit] === "none"));
  const take = (unit: number | undefined): UnitChoice | undefined =>
    unit !== undefined && free.delete(unit) ? { unit, routed: false } : undefined;
  return devices
    .map(({ route, address }) => {
      const unit = routes.indexOf(dropsOf(route));
      return unit >= 0 ? { unit, routed: true } : take(address);
    })
    .map((choice) => choice ?? take([...free][0]) ?? { unit: undefined, routed: false });
}
