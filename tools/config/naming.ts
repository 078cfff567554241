/** Chooses the names under which a setup is shown, and joins neighbouring entries of a table into ranges. */
import { Kept } from "../../modules/registers/schema/types.js";
import { areAliases, isEPeer, isSerialSetup, mattersIn } from "../settings/modes.js";
import { exists, findSetting, isTable, nameOf, SETTINGS, type Setting } from "../settings/names.js";
import { wordAt, type Setup } from "./setup.js";
import { basesOf, counted, getValue, patternsOf, placeOf } from "./values.js";

/** `options` is left out, since its bits have names of their own. */
const STORED = SETTINGS.filter(({ block, field }) => block.kept === Kept.Flash && field.name !== "options");

function matters(setup: Setup, { block, field }: Setting): boolean {
  if (isSerialSetup(block)) return mattersIn(wordAt(setup, placeOf(setup, findSetting(`${block.name}.mode`))), field);
  return block.name !== "ethernet" || isEPeer(field) === (getValue(setup, "ethernet.epeer") === "on");
}

/** One name for each value. Of several names for the same bits, it is the first that the port's mode uses. */
export function namesIn(setup: Setup): Setting[] {
  const plain = STORED.filter(({ block }) => !isTable(block));
  return STORED.filter((setting) => {
    if (isTable(setting.block)) return exists(setting, basesOf(setup, setting));
    const aliases = plain.filter(({ block, field }) => block === setting.block && areAliases(field, setting.field));
    return setting === (aliases.find((each) => matters(setup, each)) ?? aliases[0]);
  });
}

/** A setting, with one value for each column of a listing. */
export interface Row {
  readonly setting: Setting;
  readonly texts: readonly string[];
}

export interface Run extends Row {
  /** With a range, if the run is longer than one entry. */
  readonly name: string;
}

/** Joins the rows of tables that have one value in each entry. */
export function inRanges(rows: readonly Row[]): Run[] {
  const runs: Run[] = [];
  for (let start = 0, end = 1; start < rows.length; start = end++) {
    const { setting, texts } = rows[start];
    const { block, field, entry } = setting;
    let patterns = texts.map((text) => patternsOf(setting, text));
    for (; end < rows.length && isTable(block) && field.name === ""; end++) {
      const next = rows[end];
      if (next.setting.block.name !== block.name || next.setting.entry !== entry + end - start) break;
      const fitting = patterns.map((each, i) => each.filter((it) => counted(it, next.setting.entry) === next.texts[i]));
      if (fitting.some((each) => each.length === 0)) break;
      patterns = fitting;
    }
    const name = nameOf(block, entry, field) + (end - start > 1 ? `-${entry + end - start - 1}` : "");
    runs.push({ setting, name, texts: patterns.map((each) => each[0]) });
  }
  return runs;
}

/** Each port's settings stay together, with its tables after them. */
export function inReadingOrder(settings: readonly Setting[]): Setting[] {
  const groups = ["system", "ethernet", "port1", "port2", "mbplus", "scanner", "access"];
  const key = ({ block, field }: Setting): string =>
    `${groups.indexOf(block.name.split(".")[0])}${block.name} ${field.name === "mode" ? 0 : 1}`;
  return [...settings].sort((a, b) => Number(key(a) > key(b)) - Number(key(a) < key(b)));
}
