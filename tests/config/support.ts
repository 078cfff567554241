import { readdirSync, readFileSync } from "node:fs";
import { isLegalWord } from "../../modules/registers/schema/legal.js";
import { SCHEMA } from "../../modules/registers/schema/schema.js";
import { Kept, wordsOf } from "../../modules/registers/schema/types.js";
import { Device } from "../../tools/client/device.js";
import { parseConfig } from "../../tools/config/index.js";
import { hex, seeded, series, show } from "../support/bytes.js";

const FLASH_BLOCKS = SCHEMA.filter(({ kept }) => kept === Kept.Flash);

export const parse = (text) => parseConfig(Buffer.from(text), "plant.yaml");
export const fileOf = (path) => readFileSync(new URL(`../../${path}`, import.meta.url));
export const load = (path) => parseConfig(fileOf(path), path);
export const EXAMPLES = readdirSync(new URL("../../examples", import.meta.url))
  .filter((name) => name.endsWith(".yaml"))
  .map((name) => `examples/${name}`);

/** The gateway's registers, over one of a bench's Modbus/TCP connections. */
export function registersOf(bench, client = bench.connect()) {
  const exchange = async (unit, pdu) => hex(client.ask(unit, show(pdu)));
  return new Device({ peer: "bench", exchange, close() {} }, 255);
}

/** Every flash register as an ordinary read gives it, which owes nothing to the code under test. */
export async function dump(registers) {
  const words = [];
  for (const { first, stride, entries } of FLASH_BLOCKS) words.push(await registers.read(first, stride * entries));
  return words.flat();
}

/**
 * Ordinary writes, as [register, word], of any legal words: named or reserved, and part of a value or stale.
 * Each register is written with a chance of one in `sparseness`, or one in three outside the tables.
 */
export function randomWrites(seed, sparseness, spare = () => false) {
  const random = seeded(seed);
  const candidates = [() => random(20), () => random(300), () => random(65536), () => 0x2020 + random(0x5f5f)];
  return FLASH_BLOCKS.flatMap(({ first, stride, entries, fields }) =>
    series(stride * entries).flatMap((offset) => {
      if (random(entries > 1 ? sparseness : Math.min(3, sparseness)) > 0 || spare(first + offset)) return [];
      const isLegal = (word) =>
        fields.every(({ type, offset: start }) => {
          const index = (offset % stride) - start;
          return index < 0 || index >= wordsOf(type) || isLegalWord(type, index, word);
        });
      const word = series(30, () => candidates[random(4)]()).find(isLegal);
      return word === undefined ? [] : [[first + offset, word]];
    }),
  );
}
