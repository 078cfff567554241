/** From a setup to the text of a configuration file. */
import { PORT_NAMES, setupOf } from "../../modules/registers/schema/addresses.js";
import { SettingError } from "../settings/error.js";
import { formatBits, formatValue, initialWords } from "../settings/format.js";
import type { Setting } from "../settings/names.js";
import { parseValue } from "../settings/parse.js";
import { inRanges, inReadingOrder, namesIn, type Row, type Run } from "./naming.js";
import { differingRegisters, factorySetup, wordAt, type Setup } from "./setup.js";
import { assign, getValue, valueOf } from "./values.js";

export const CONFIG_FORMAT = 1;

const HEADING = "# Mebgate configuration. A setting that is not here has its factory value.";
const RAW_HEADING = "# Stored words that the names above do not cover.";

/** A register may hold what no text gives, such as a label with a control character. */
function readsBack(setting: Setting, text: string): boolean {
  try {
    return formatValue(setting.field.type, parseValue(setting, text)) === text && !/\\x/.test(text);
  } catch (error) {
    if (error instanceof SettingError) return false;
    throw error;
  }
}

function textOf(setup: Setup, { setting: { block, field }, texts: [text] }: Run): string {
  if (field.type.kind === "text") return JSON.stringify(text);
  if (field.type.kind !== "route") return text;
  // A unit's route starts with the exit port. A slave's starts with its own port, and the exit port follows.
  return text.replace(block.baseRegister ? /^\d+(,\d+)?/ : /^\d+/, (drops) =>
    drops.replace(/\d+/g, (drop) => {
      const ports = PORT_NAMES.filter((_, port) => wordAt(setup, setupOf(port)) === Number(drop));
      const unused = ports[0] === "mbplus" && getValue(setup, "mbplus.bridge") === "0.0.0.0";
      return ports.length === 1 && !unused ? ports[0] : drop;
    }),
  );
}

/** Each part of a dotted name is a level of the file. */
function nested(pairs: readonly (readonly [string, string])[]): string[] {
  let open: string[] = [];
  return pairs.flatMap(([name, text]) => {
    const parts = name.split(".");
    const shared = parts.findIndex((part, i) => part !== open[i]);
    open = parts;
    const lines = parts.map((part, i) => `${"  ".repeat(i)}${part}:${i === parts.length - 1 ? ` ${text}` : ""}`);
    return shared === 0 ? ["", ...lines] : lines.slice(shared);
  });
}

/** Holds only what differs from the factory setup, and gives `parseConfig` every register back. */
export function formatConfig(setup: Setup): string {
  const rows: Row[] = [];
  const named = factorySetup();
  for (const setting of inReadingOrder(namesIn(setup))) {
    const text = valueOf(setup, setting);
    if (text === formatValue(setting.field.type, initialWords(setting.field)) || !readsBack(setting, text)) continue;
    rows.push({ setting, texts: [text] });
    assign(named, [setting, text]);
  }
  const raw = differingRegisters(named, setup).map((each) => `  ${each}: ${formatBits(wordAt(setup, each))}`);
  return [
    HEADING,
    `format: ${CONFIG_FORMAT}`,
    ...nested(inRanges(rows).map((run) => [run.name, textOf(setup, run)])),
    ...(raw.length > 0 ? ["", RAW_HEADING, "registers:", ...raw] : []),
    "",
  ].join("\n");
}
