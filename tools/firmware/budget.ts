import type { Row } from "../bench/row.js";
import { BOOT2_SIZE } from "../emulator/boot-rom.js";
import { plan } from "../emulator/defines.js";
import { CHIP_SLOT_BYTES } from "../xs/run.js";
import type { Linked } from "./link.js";

/** What the linker and the preload have used of flash and RAM. */
export function sizesOf({ bootStage, code, symbol }: Linked, imageBytes: number, pageBytes = 0): Row[] {
  const unit = "bytes";
  const fixedRam = symbol("bssEnd") - plan("RAM") + plan("HEAP_STACK_SLOTS") * CHIP_SLOT_BYTES + plan("MALLOC_RESERVE");
  return [
    { what: "Flash, boot stage", value: BOOT2_SIZE + bootStage.length, unit, budget: plan("BOOT_SIZE") },
    { what: "Flash, image", value: imageBytes, unit, budget: plan("SLOT_SIZE") },
    { what: "  of which the engine and the board's C", value: code.length, unit },
    { what: "  of which the preloaded program", value: imageBytes - code.length - pageBytes, unit },
    { what: "  of which the web console", value: pageBytes, unit },
    { what: "RAM, C data, stacks and reserve", value: fixedRam, unit, budget: plan("RAM_SIZE") - plan("LEAST_HEAP") },
    { what: "RAM, the rest: JavaScript heap", value: symbol("heapBytes"), unit },
  ];
}

export function checkBudget(rows: readonly Row[]): void {
  const excesses = rows.flatMap(({ what, value, unit, budget = Infinity }) =>
    value > budget ? [`${what}: ${value} ${unit} is ${value - budget} over the budget of ${budget}.`] : [],
  );
  if (excesses.length > 0) throw new Error([...excesses, "See docs/rp2040.md for the limits."].join(" "));
}
