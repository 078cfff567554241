/** The numbers of the board's C headers, so that each is written down once. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../xs/paths.js";

function definesOf(header: string, prefix: string): (name: string) => number {
  const text = readFileSync(join(ROOT, "hw/rp2040", header), "utf8");
  const lines = text.matchAll(/^#define (\w+) (0x[0-9a-f]+|\d+)$/gim);
  const values = new Map(Array.from(lines, ([, name, value]) => [name, Number(value)]));
  return (name) => {
    const value = values.get(prefix + name);
    if (value === undefined) throw new Error(`hw/rp2040/${header} does not define ${prefix}${name} as a number`);
    return value;
  };
}

/** `pin("BUTTON")` is PIN_BUTTON of pins.h. */
export const pin = definesOf("pins.h", "PIN_");

/** `plan("SETTINGS")` is PLAN_SETTINGS of memory-plan.h. */
export const plan = definesOf("memory-plan.h", "PLAN_");

/** Where the processor sees the flash. */
export const XIP_BASE = plan("FLASH");
export const SECTOR_SIZE = plan("SECTOR_SIZE");
export const PAGE_SIZE = plan("PAGE_SIZE");
