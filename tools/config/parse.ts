/** From a configuration file to a setup. */
import { areLegalSettings } from "../../modules/registers/layout.js";
import { wordsOf } from "../../modules/registers/schema/types.js";
import { toBytes } from "../settings/bytes.js";
import { badValue, normalize, SettingError } from "../settings/error.js";
import { isGroup, isTable, type Setting } from "../settings/names.js";
import { parseBits } from "../settings/parse.js";
import { printable } from "../settings/text.js";
import { decode } from "./decode.js";
import { ConfigError, MAX_MISTAKES, type Mistake } from "./error.js";
import { CONFIG_FORMAT } from "./format.js";
import { factorySetup, isSetupRegister, putWords, type Setup } from "./setup.js";
import { assign, assignmentsOf, isRoute, placeOf, settingsIn, valueOf, type Assignment } from "./values.js";
import { readEntries, type Entry } from "./yaml.js";

const RAW = "registers";

/** Takes `Port 1.Data_Bits` and `unit.001 - 032`. */
function canonical(name: string): string {
  return name
    .toLowerCase()
    .split(/(?<!\.)\.(?!\.)/)
    .map((part) =>
      part
        .trim()
        .replace(/^port[ _-](?=\d)/, "port")
        .replace(/ to |\.\./, "-")
        .replace(/[\s_-]+/g, "-")
        .replace(/\b0+(?=\d)/g, ""),
    )
    .join(".");
}

function checkFormat(entries: readonly Entry[], fileName: string): Mistake[] {
  const { line = 1, text } = entries.find(({ name }) => name === "format") ?? {};
  if (Number(text) === CONFIG_FORMAT) return [];
  if (Number.isInteger(Number(text)) && Number(text) > CONFIG_FORMAT) {
    // Its other lines may mean anything, so they are not judged.
    const message = `this file has format ${Number(text)}, and this version reads format ${CONFIG_FORMAT}; use a newer one`;
    throw new ConfigError(fileName, [{ line, message }]);
  }
  const found = text === undefined ? "missing" : printable(text.slice(0, 20));
  return [{ line, message: `format is ${found}; a configuration starts with "format: ${CONFIG_FORMAT}"` }];
}

class Reader {
  readonly setup = factorySetup();
  /** The line that gave each name. */
  private readonly given = new Map<string, number>();
  /** The entry that wrote each register last. */
  private readonly writers = new Map<number, Entry>();
  private readonly assigned: { entry: Entry; setting: Setting; register: number; value: string }[] = [];

  constructor(readonly mistakes: Mistake[]) {}

  read(entries: readonly Entry[]): void {
    const named: (readonly [Entry, Assignment[]])[] = [];
    const raw: Entry[] = [];
    for (const entry of entries) {
      this.attempt(entry, () => {
        const { name, text, isSection } = entry;
        normalize("the name", name);
        if (name === "format" || isSection) return this.claim(name, entry);
        // A section whose lines are all commented out.
        if (text === undefined && (name === RAW || isGroup(name))) return;
        if (name.startsWith(`${RAW}.`)) return void raw.push(entry);
        if (text === undefined && settingsIn(name)[0].field.type.kind !== "text") {
          throw badValue(name, "", "give it a value, or remove the line");
        }
        const assignments = assignmentsOf(name, text ?? "");
        for (const [setting] of assignments) this.claim(setting.name, entry);
        named.push([entry, assignments]);
      });
    }
    // Routes name ports, and a slave table starts at its base, so these wait for the rest wherever they stand.
    const waits = ([, [[setting]]]: (typeof named)[0]): number => Number(isTable(setting.block) || isRoute(setting));
    for (const [entry, assignments] of named.sort((a, b) => waits(a) - waits(b))) {
      this.attempt(entry, () => assignments.forEach((each) => this.assign(entry, each)));
    }
    for (const entry of raw) this.attempt(entry, () => this.assignRaw(entry));
    this.findConflicts();
  }

  private attempt({ line }: Entry, action: () => void): void {
    if (this.mistakes.length >= MAX_MISTAKES) return;
    try {
      action();
    } catch (error) {
      if (!(error instanceof SettingError)) throw error;
      this.mistakes.push({ line, message: error.message });
    }
  }

  private claim(name: string, { line }: Entry): void {
    const earlier = this.given.get(name);
    if (earlier) throw new SettingError(`${printable(name)} is already given on line ${earlier}; keep one of the two`);
    this.given.set(name, line);
  }

  private assign(entry: Entry, assignment: Assignment): void {
    const [setting] = assignment;
    assign(this.setup, assignment);
    const register = placeOf(this.setup, setting);
    for (let i = 0; i < wordsOf(setting.field.type); i++) this.writers.set(register + i, entry);
    this.assigned.push({ entry, setting, register, value: valueOf(this.setup, setting) });
  }

  private assignRaw(entry: Entry): void {
    const { name, text = "" } = entry;
    const register = Number(/^\w+\.(\d+)$/.exec(name)?.[1]);
    if (!isSetupRegister(register)) {
      throw new SettingError(
        `${printable(name)} is not a register of the setup; docs/registers.md lists those on flash`,
      );
    }
    this.claim(name, entry);
    const word = parseBits(name, text, { kind: "bits", legal: 0xffff });
    if (!areLegalSettings(register, 1, toBytes([word]), 0)) {
      throw badValue(name, text, "the register cannot hold that; docs/registers.md lists its values");
    }
    putWords(this.setup, register, [word]);
    this.writers.set(register, entry);
  }

  /** Two lines conflict if one has undone the other, by another name or by the register's number. */
  private findConflicts(): void {
    for (const { entry, setting, register, value } of this.assigned) {
      this.attempt(entry, () => {
        if (valueOf(this.setup, setting) === value) return;
        const writers = Array.from({ length: wordsOf(setting.field.type) }, (_, i) => this.writers.get(register + i));
        const other = writers.find((each) => each !== entry) ?? this.writers.get(setting.block.baseRegister);
        throw new SettingError(
          `${setting.name} conflicts with ${other?.name} on line ${other?.line}, which sets the same register; keep one of the two`,
        );
      });
    }
  }
}

/** What the file leaves out has its factory value. Throws a `ConfigError` with every mistake in the file. */
export function parseConfig(bytes: Uint8Array, fileName: string): Setup {
  const entries = readEntries(decode(bytes, fileName), fileName).map((each) => ({
    ...each,
    name: canonical(each.name),
  }));
  const reader = new Reader(checkFormat(entries, fileName));
  reader.read(entries);
  const mistakes = reader.mistakes.sort((a, b) => a.line - b.line);
  if (mistakes.length === 0) return reader.setup;
  if (mistakes.length >= MAX_MISTAKES) {
    mistakes.push({ line: mistakes[mistakes.length - 1].line, message: `stopped after ${MAX_MISTAKES} mistakes` });
  }
  throw new ConfigError(fileName, mistakes);
}
