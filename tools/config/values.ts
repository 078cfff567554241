/** A setup's values by name. A name may have a range, as in `ethernet.unit.1-32`, whose value may count with `N`. */
import { areLegalSettings } from "../../modules/registers/layout.js";
import { PORT_NAMES, setupOf } from "../../modules/registers/schema/addresses.js";
import { Kept, wordsOf } from "../../modules/registers/schema/types.js";
import { toBytes } from "../settings/bytes.js";
import { badValue, didYouMean, normalize, SettingError } from "../settings/error.js";
import { formatValue } from "../settings/format.js";
import { findSetting, isTable, registerOf, type Bases, type Setting } from "../settings/names.js";
import { nearestWords } from "../settings/nearest.js";
import { parseValue } from "../settings/parse.js";
import { copyOf, putWords, wordAt, wordsAt, type Setup } from "./setup.js";

/** One setting, and its value as typed. */
export type Assignment = readonly [setting: Setting, text: string];

const RANGE = /^(.*\.)(\d+)-(\d+)(\..*)?$/;
const LINE = /^([\d.]+)[\s,/-]+(\d)[\s,/-]*([a-z]+)[\s,/-]*(\d)$/;
const ROUTE_WORDS = ["none", "modbus", "other"];
const LINE_NAMES = ["baud", "data-bits", "parity", "stop-bits"];
const PARITIES: Readonly<Partial<Record<string, string>>> = { n: "none", o: "odd", e: "even" };

export function basesOf(setup: Setup, { block }: Setting): Bases {
  return new Map(block.baseRegister ? [[block.baseRegister, wordAt(setup, block.baseRegister)]] : []);
}

export function placeOf(setup: Setup, setting: Setting): number {
  return registerOf(setting, basesOf(setup, setting));
}

export function valueOf(setup: Setup, setting: Setting): string {
  const { type } = setting.field;
  return formatValue(type, wordsAt(setup, placeOf(setup, setting), wordsOf(type)));
}

function storedSetting(name: string): Setting {
  const setting = findSetting(name);
  if (setting.block.kept === Kept.Flash) return setting;
  throw new SettingError(`${setting.name} is no part of the stored setup`);
}

export function settingsIn(name: string): Setting[] {
  const [, before, from, to, after = ""] = RANGE.exec(normalize("the name", name)) ?? [];
  if (!before) return [storedSetting(name)];
  // The ends are looked up first, which bounds the range.
  const [first, last] = [from, to].map((entry) => storedSetting(before + entry + after).entry);
  if (first > last) throw new SettingError(`the range ${from}-${to} runs backwards; did you mean ${to}-${from}?`);
  return Array.from({ length: last - first + 1 }, (_, i) => storedSetting(`${before}${first + i}${after}`));
}

/** `N`, `N+100` or `N-10` in the value of a table's entry stands for that entry's number. */
export function counted(text: string, entry: number): string {
  return text.replace(/\bn\b(?:\s*([+-])\s*(\d+))?/gi, (_, sign: string = "+", offset: string = "0") =>
    String(entry + Number(sign + offset)),
  );
}

/** Spells out a range, and `9600 8E1` as the value of a port's `line` or `baud`. */
export function assignmentsOf(name: string, text: string): Assignment[] {
  const [, port, key] = /^(port\d)\.(line|baud)$/.exec(normalize("the name", name)) ?? [];
  const line = port ? LINE.exec(normalize(name, text)) : null;
  if (line)
    return LINE_NAMES.map((each, i) => [storedSetting(`${port}.${each}`), PARITIES[line[i + 1]] ?? line[i + 1]]);
  if (key === "line") throw badValue(`${port}.line`, text, "write the baud rate and the format, such as 9600 8E1");
  return settingsIn(name).map((setting) => [setting, isTable(setting.block) ? counted(text, setting.entry) : text]);
}

export function isRoute({ field: { type } }: Setting): boolean {
  return type.kind === "route" || type.kind === "drops";
}

/** A port's name in a route stands for its drop. */
function withDrops(setup: Setup, name: string, text: string): string {
  return normalize(name, text).replace(/\b(?:port \d|[a-z]\w*)/g, (word) => {
    const port = PORT_NAMES.indexOf(word.replace(" ", ""));
    if (port >= 0) return String(wordAt(setup, setupOf(port)));
    const near = ROUTE_WORDS.includes(word) ? [] : nearestWords(word, [...PORT_NAMES, ...ROUTE_WORDS]);
    if (near.length > 0) throw badValue(name, text, didYouMean(near));
    return word;
  });
}

/** Changes a setup that is still being made. */
export function assign(draft: Setup, [setting, text]: Assignment): void {
  const { type } = setting.field;
  const register = placeOf(draft, setting);
  const words = parseValue(setting, isRoute(setting) ? withDrops(draft, setting.name, text) : text);
  if ("mask" in type) words[0] |= wordAt(draft, register) & ~type.mask;
  // A register with several names must suit them all.
  if (!areLegalSettings(register, words.length, toBytes(words), 0)) {
    throw badValue(setting.name, text, `that is more than register ${register} can hold`);
  }
  putWords(draft, register, words);
}

/** Throws a `SettingError` for a wrong name or value. */
export function withValue(setup: Setup, name: string, text: string): Setup {
  const draft = copyOf(setup);
  for (const assignment of assignmentsOf(name, text)) assign(draft, assignment);
  return draft;
}

/** The ways to write an entry's value for a range that starts with it: as it is, and with its last drop counting. */
export function patternsOf(setting: Setting, text: string): string[] {
  if (!isRoute(setting)) return [text];
  const counting = text.replace(/\d+(?=( modbus)?$)/, (drop) => {
    const offset = Number(drop) - setting.entry;
    return offset === 0 ? "N" : `N${offset > 0 ? "+" : ""}${offset}`;
  });
  return [text, counting];
}

/** The text that `withValue` takes back. A range must have one value, or one that counts. */
export function getValue(setup: Setup, name: string): string {
  const [, port] = /^(port\d)\.line$/.exec(name) ?? [];
  if (port) {
    const [baud, data, parity, stop] = LINE_NAMES.map((each) => getValue(setup, `${port}.${each}`));
    return `${baud} ${data}${parity[0].toUpperCase()}${stop}`;
  }
  const settings = settingsIn(name);
  const first = valueOf(setup, settings[0]);
  if (settings.length === 1) return first;
  const pattern = patternsOf(settings[0], first).find((each) =>
    settings.every((setting) => counted(each, setting.entry) === valueOf(setup, setting)),
  );
  if (pattern === undefined) throw new SettingError(`the entries of ${name} have different values`);
  return pattern;
}
