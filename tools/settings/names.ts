/** Every name in the schema, and the register that it stands for. */
import { SCHEMA } from "../../modules/registers/schema/schema.js";
import { Kept, type Block, type Field } from "../../modules/registers/schema/types.js";
import { didYouMean, normalize, SettingError } from "./error.js";
import { nearestWords } from "./nearest.js";
import { listOf, printable } from "./text.js";

const HIGHEST_BASE = 255;

export interface Setting {
  /** `block.field`, `block.N` or `block.N.field`. */
  readonly name: string;
  readonly block: Block;
  readonly field: Field;
  /** The N, or 0 outside a table. */
  readonly entry: number;
}

/** The value of each table's base register, by that register's number. */
export type Bases = ReadonlyMap<number, number>;

export function isTable(block: Block): boolean {
  return block.entries > 1;
}

export function isWritable(block: Block): boolean {
  return block.kept !== Kept.Reported && block.kept !== Kept.StatusWords;
}

export function nameOf(block: Block, entry: number | "N", field: Field): string {
  return [block.name, isTable(block) ? String(entry) : "", field.name].filter((part) => part !== "").join(".");
}

function settingsOf(block: Block): Setting[] {
  const first = block.baseRegister ? 0 : block.firstEntry;
  const length = block.entries + (block.baseRegister ? HIGHEST_BASE : 0);
  const fields = [...block.fields].sort((a, b) => a.offset - b.offset);
  return Array.from({ length }, (_, i) => first + i).flatMap((entry) =>
    fields.map((field) => ({ name: nameOf(block, entry, field), block, field, entry })),
  );
}

/** In register order. A table with a base has every N that some base gives it, so names can be checked offline. */
export const SETTINGS: readonly Setting[] = SCHEMA.flatMap(settingsOf);

const BY_NAME = new Map(SETTINGS.map((setting) => [setting.name, setting]));

/** `port1` and `port1.stats` for `port1.stats.sent`. */
function groupsOf(name: string): string[] {
  const parts = name.split(".");
  return parts.slice(1).map((_, i) => parts.slice(0, i + 1).join("."));
}

const GROUPS = new Set(SETTINGS.flatMap((setting) => groupsOf(setting.name)));

export function isGroup(name: string): boolean {
  return GROUPS.has(name);
}

function canonical(text: string): string {
  return normalize("the name", text).replace(/\.0+(?=\d)/g, ".");
}

function adviceOn(name: string, candidates: readonly string[]): string {
  const [, tableName, entry] = /^(.+)\.(\d+)(\.|$)/.exec(name) ?? [];
  const table = SETTINGS.filter((each) => isTable(each.block) && each.block.name === tableName);
  if (table.length > 0 && !table.some((each) => each.entry === Number(entry))) {
    if (table[0].block.baseRegister) return `the number after ${tableName} is a Modbus address`;
    return `${tableName} has entries ${table[0].entry} to ${table[table.length - 1].entry}`;
  }
  const near = nearestWords(name, candidates);
  if (near.length > 0) return didYouMean(near);
  const group = groupsOf(name)
    .reverse()
    .find((each) => GROUPS.has(each));
  if (group) return `"meb get ${group}" lists that group`;
  return `names start with ${listOf([...GROUPS].filter((each) => !each.includes(".")).sort())}`;
}

function noSuchName(name: string, candidates: readonly string[]): SettingError {
  return new SettingError(`there is no setting "${printable(name)}"; ${adviceOn(name, candidates)}`);
}

export function findSetting(text: string): Setting {
  const name = canonical(text);
  const setting = BY_NAME.get(name);
  if (setting) return setting;
  if (!GROUPS.has(name)) throw noSuchName(name, [...BY_NAME.keys()]);
  const members = SETTINGS.filter((each) => each.name.startsWith(`${name}.`));
  const example = members.find((each) => isWritable(each.block) && each.block.name === name) ?? members[0];
  throw new SettingError(`${name} is a group; name one setting, such as ${example.name}`);
}

export interface Selection {
  readonly name: string;
  readonly settings: readonly Setting[];
  /** One setting or one table entry, rather than a group that may hold whole tables. */
  readonly single: boolean;
}

/** The setting of that name, or all whose names start with it and a dot. */
export function selectSettings(text: string): Selection {
  const name = canonical(text);
  const settings = SETTINGS.filter((each) => each.name === name || each.name.startsWith(`${name}.`));
  if (settings.length === 0) throw noSuchName(name, [...GROUPS, ...BY_NAME.keys()]);
  return { name, settings, single: BY_NAME.has(name) || /\.\d+$/.test(name) };
}

function firstEntryOf(block: Block, bases: Bases): number {
  const first = block.baseRegister ? bases.get(block.baseRegister) : block.firstEntry;
  if (first === undefined) throw new Error(`register ${block.baseRegister} is needed to place ${block.name}`);
  return first;
}

/** Whether the setting's table reaches its N from this base. */
export function exists(setting: Setting, bases: Bases): boolean {
  const index = setting.entry - firstEntryOf(setting.block, bases);
  return index >= 0 && index < setting.block.entries;
}

export function registerOf(setting: Setting, bases: Bases): number {
  const { block } = setting;
  const first = firstEntryOf(block, bases);
  if (exists(setting, bases)) return block.first + (setting.entry - first) * block.stride + setting.field.offset;
  const base = SETTINGS.find((each) => each.block.first + each.field.offset === block.baseRegister);
  throw new SettingError(
    `${setting.name} is outside the table, which holds addresses ${first} to ${first + block.entries - 1}; ` +
      `${base?.name} moves it`,
  );
}
