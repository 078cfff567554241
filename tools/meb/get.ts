import type { Command } from "commander";
import { Option } from "../../modules/registers/schema/addresses.js";
import { Kept } from "../../modules/registers/schema/types.js";
import { Gateway, type Reading } from "../client/gateway.js";
import { formatValue, isInitial, problemsIn } from "../settings/format.js";
import { areAliases, isEPeer, isSerialSetup, mattersIn } from "../settings/modes.js";
import { findSetting, isTable, registerOf, selectSettings, SETTINGS } from "../settings/names.js";
import type { Selection, Setting } from "../settings/names.js";
import { addConnectionOptions, parseConnection, type ConnectionOptions } from "./connection.js";
import { examples } from "./help.js";

interface GetOptions extends ConnectionOptions {
  readonly json?: boolean;
  readonly all?: boolean;
}

function isSetup({ block, field: { type } }: Setting): boolean {
  const isConstant = type.kind === "number" && type.min === type.max;
  return (block.kept === Kept.Flash || block.kept === Kept.Ram) && !isConstant;
}

function withoutEmptyEntries(readings: readonly Reading[]): Reading[] {
  const entryOf = ({ setting }: Reading): string => `${setting.block.name}.${setting.entry}`;
  const used = new Set(readings.filter((each) => !isInitial(each.setting.field, each.words)).map(entryOf));
  return readings.filter((each) => !isTable(each.setting.block) || used.has(entryOf(each)));
}

/**
 * Of each serial port, keeps the names that its mode uses, and of Ethernet E-Peer's or auto-transfer's.
 * A changed value that none of those shows is kept too, under
 * its first name.
 */
function withoutOtherModes(readings: readonly Reading[]): Reading[] {
  const modes = new Map(readings.map(({ setting, words }) => [setting.name, words[0]]));
  const matters = ({ setting: { block, field } }: Reading): boolean => {
    if (block.name === "ethernet" && block.kept === Kept.Flash) {
      const sharing = ((modes.get("ethernet.epeer") ?? 0) & Option.EPeer) !== 0;
      return sharing ? !field.name.startsWith("transfer-") : !isEPeer(field);
    }
    const mode = isSerialSetup(block) ? modes.get(`${block.name}.mode`) : undefined;
    return mode === undefined || mattersIn(mode, field);
  };
  return readings.filter((reading) => {
    if (matters(reading)) return true;
    const { block, field } = reading.setting;
    if (isInitial(field, reading.words)) return false;
    const aliases = readings.filter(({ setting }) => setting.block === block && areAliases(setting.field, field));
    return !aliases.some(matters) && reading === (aliases.find((each) => !each.setting.field.dormant) ?? aliases[0]);
  });
}

function withoutDormant(readings: readonly Reading[]): Reading[] {
  return readings.filter(
    ({ setting, words }) => isTable(setting.block) || !setting.field.dormant || !isInitial(setting.field, words),
  );
}

/** Each port's settings stay together, with its tables after them. Problems come last. */
function inReadingOrder(readings: readonly Reading[]): Reading[] {
  const key = ({ setting }: Reading): string => (setting.field.type.kind === "problems" ? "~" : setting.block.name);
  return [...readings].sort((a, b) => Number(key(a) > key(b)) - Number(key(a) < key(b)));
}

async function readOverview(gateway: Gateway, all: boolean): Promise<Reading[]> {
  const settings = [...SETTINGS.filter(isSetup), findSetting("system.name"), findSetting("system.problems")];
  const readings = withoutEmptyEntries(await gateway.read(settings, await gateway.bases(settings)));
  return all ? readings : withoutDormant(withoutOtherModes(readings));
}

async function readSelection(gateway: Gateway, { settings, single }: Selection, all: boolean): Promise<Reading[]> {
  const bases = await gateway.bases(settings);
  // A group passes over the entries that its table does not reach, but naming one is a mistake, which this throws for.
  if (single) registerOf(settings[0], bases);
  const readings = await gateway.read(settings, bases);
  if (single) return readings;
  return withoutEmptyEntries(all ? readings : withoutOtherModes(readings));
}

function linesOf({ setting, words }: Reading): string[] {
  const problems = setting.field.type.kind === "problems" ? problemsIn(words) : [];
  const texts = problems.length > 0 ? problems : [formatValue(setting.field.type, words)];
  return texts.map((text) => `${setting.name} ${text}`.trimEnd());
}

function jsonOf({ setting, words }: Reading): number | string | string[] {
  const { type } = setting.field;
  if (type.kind === "problems") return problemsIn(words);
  if (type.kind === "byte") return Number(formatValue(type, words));
  return type.kind === "number" && !type.millis ? words[0] : formatValue(type, words);
}

async function get(name: string | undefined, options: GetOptions): Promise<void> {
  const selection = name === undefined ? undefined : selectSettings(name);
  const all = options.all === true;
  await parseConnection(options, "setup").use(async (registers) => {
    const gateway = await Gateway.identify(registers);
    const readings = inReadingOrder(
      await (selection ? readSelection(gateway, selection, all) : readOverview(gateway, all)),
    );
    if (options.json) {
      console.log(JSON.stringify(Object.fromEntries(readings.map((each) => [each.setting.name, jsonOf(each)]))));
    } else if (readings.length > 0) {
      console.log(readings.flatMap(linesOf).join("\n"));
    } else {
      console.error(`meb: ${selection?.name} has no entries`);
    }
  });
}

export function addGetCommand(program: Command): void {
  addConnectionOptions(program.command("get"), "setup")
    .description("show the gateway's settings and problems")
    .argument("[name]", "a setting, or a group such as port1 or port1.stats")
    .option("--all", "also show the names that a port's mode does not use")
    .option("--json", "print one object, from name to value")
    .addHelpText(
      "after",
      examples(
        ["meb get", "the setup in use, and any problems"],
        ["meb get port1.baud", "one setting"],
        ["meb get port1.stats --json", "the counters of port 1"],
      ),
    )
    .action(get);
}
