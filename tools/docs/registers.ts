/** The text of docs/registers.md. */
import { PORT_NAMES, Register } from "../../modules/registers/schema/addresses.js";
import { PROBLEMS } from "../../modules/registers/schema/problems.js";
import { SCHEMA } from "../../modules/registers/schema/schema.js";
import { Kept, sizeOf, wordsOf, type Block, type Field, type FieldType } from "../../modules/registers/schema/types.js";
import { formatBits, formatValue, initialWords } from "../settings/format.js";
import { isTable, isWritable, nameOf } from "../settings/names.js";
import { formatMillis } from "../settings/numbers.js";

const INTRODUCTION = `# Registers

<!-- Made by "npm run docs" from modules/registers/schema and tools/docs/registers.ts. Edit those. -->

These are the gateway's own registers, at unit 255. [\`meb get\` and \`meb set\`](meb.md) take the names; any Modbus master
can use the numbers. Bits count from 1, the least significant.

## Access

- Register n is Modbus address n - 1, for functions 3, 4, 6, 16, 22, 23 and 100.
- Functions 1, 2, 5 and 15 see the same registers as bits: coil or input c is bit (c - 1) mod 16 + 1 of register
  (c - 1) div 16 + 1. The gateway also answers functions 17, 43/14 and 8 (sub-function 0).
- An unassigned register up to ${Register.Last} reads as 0, so a read may span gaps. A read above that gets exception 02.
- A write to an unassigned or read-only register gets exception 02. A register that has no name but lies inside a flash
  block is stored, and does nothing.
- A write happens whole or not at all: one illegal value refuses the request with exception 03.
- A change to a flash register is stored before the reply is sent, and applies at once. If it changes the port or address
  that the request used, the reply goes first. Other ports are not disturbed.
- A write that the flash refuses gets exception 04, and \`system.problems\` says why. Writing the value that is already
  there does not wear the flash.
- A write that [the lock or an address range](security.md) forbids gets exception 01, and one past the
  [limit on flash wear](reliability.md#flash-wear) gets 06.
- Two ports may hold the same drop, so that you can swap drops one write at a time. Meanwhile routes through that drop
  get exception 0A, and \`system.problems\` reports it.`;

const LAYOUTS = `## Layouts

- **Choice:** the register holds the number in brackets, or the value itself where there is none.
- **Time:** the register holds a count of steps.
- **Address:** two registers, high byte first. 192.0.2.7 is C000 0207 hex.
- **Route:** five registers. The first is the number of drops, 0 to 8, plus 0100 hex for a MODBUS target. The rest hold
  two drops each, high byte first. \`2,5\` is 0002 0205 0000 0000 0000 hex.
- **Drop list:** nine registers: the number of drops, 0 to 8, then one drop in each.
- **Target:** four registers: an address, then up to four drops, high byte first, with FF hex after a shorter list.
  \`192.0.2.7 10,1\` is C000 0207 0A01 FF00 hex. Address 0.0.0.0 marks an empty entry.
- **Entry list:** a bit for each entry, from the lowest bit of the first register. A port's Auto-transfer read and write
  follow its scan entries, if it has any.
- **Text:** two ASCII characters in each register, high byte first, padded with spaces.`;

const CLEAR_BITS = [
  ["1", "Resets every mailbox status word to A000 hex."],
  ["2", "Zeroes the registers among 1..512 that have been written."],
  ["3", "Zeroes the registers among 1..512 that have not been written."],
  ["4", "Zeroes registers 513..2048."],
  ["5", "Restores the factory setup."],
  ["6, 7", "Must be 0."],
  ["8", "Must be 1."],
];

const KEPT: Readonly<Record<Kept, string>> = {
  [Kept.Mailbox]: "RAM",
  [Kept.StatusWords]: "read-only",
  [Kept.Counters]: "RAM; writing 0 clears one",
  [Kept.Flash]: "flash",
  [Kept.Reported]: "read-only",
  [Kept.Ram]: "RAM",
  [Kept.Command]: "acts when written; reads as 0",
  [Kept.Connection]: "until the connection closes",
  [Kept.Window]: "a protocol of its own",
};

/** Prettier would pad every row to the longest line of help. */
function table(heads: readonly string[], rows: readonly (readonly string[])[]): string {
  const lines = [heads, heads.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`);
  return ["<!-- prettier-ignore -->", ...lines].join("\n");
}

function span(first: number, size: number): string {
  return size === 1 ? String(first) : `${first}..${first + size - 1}`;
}

function valuesOf(type: FieldType): string {
  switch (type.kind) {
    case "number": {
      const { min, max, millis } = type;
      if (!millis) return span(min, max - min + 1);
      return `${formatMillis(min * millis)}..${formatMillis(max * millis)}, in steps of ${formatMillis(millis)}`;
    }
    case "choice": {
      const isMasked = type.mask !== 0xffff;
      const list = type.choices.map(({ name, value }) =>
        name === String(value) ? name : `${name} (${isMasked ? formatBits(value) : value})`,
      );
      return list.join(", ") + (isMasked ? `, within ${formatBits(type.mask)}` : "");
    }
    case "byte":
      return `0..${type.max}, in the ${type.shift ? "high" : "low"} byte`;
    case "entries":
      return "entry list";
    case "bits":
      return type.legal === 0xffff ? "bits" : `bits within ${formatBits(type.legal)}`;
    case "drops":
      return "drop list";
    case "range":
      return "[address range](meb.md#address-ranges): two addresses, then unused (0), none (1), read-only (2) or full (3)";
    case "mac":
      return "six bytes";
    case "problems":
      return "see [Problems](#problems)";
    case "clear":
      return "see [Clear function](#clear-function)";
    default:
      return type.kind;
  }
}

/** One block, or the same block of each serial port. */
type Twins = readonly Block[];

function sharedName(name: string): string {
  return name.replace(/^port\d+/, "portP");
}

function twinsOf(block: Block): Twins {
  if (sharedName(block.name) === block.name) return [block];
  return SCHEMA.filter((each) => sharedName(each.name) === sharedName(block.name) && each.help === block.help);
}

const ALL_TWINS = SCHEMA.map(twinsOf).filter((twins, i) => twins[0] === SCHEMA[i]);

function registersOf(block: Block, field: Field): string {
  const first = block.first + field.offset;
  return isTable(block) ? `${first} + ${block.stride}k` : span(first, wordsOf(field.type));
}

function entriesOf(block: Block): string {
  if (!isTable(block)) return "";
  if (block.baseRegister) return " N is `slave-base` + k.";
  return ` N is ${span(block.firstEntry, block.entries)}.`;
}

function fieldRows(twins: Twins): string[][] {
  const [block] = twins;
  const hasDefault = isWritable(block) && block.kept !== Kept.Command;
  return [...block.fields]
    .sort((a, b) => a.offset - b.offset)
    .map((field) => {
      const fields = twins.map((twin) => twin.fields[block.fields.indexOf(field)]);
      const defaults = new Set(fields.map((each) => formatValue(each.type, initialWords(each))));
      const registers = twins.map((twin) => registersOf(twin, field)).join(", ");
      const name = `\`${sharedName(nameOf(block, "N", field))}\`${field.dormant ? " †" : ""}`;
      if (block.kept === Kept.Counters) return [registers, name, field.help];
      const initial = hasDefault ? [...defaults].join(", ") : "";
      return [registers, name, valuesOf(field.type), initial, field.help + entriesOf(block)];
    });
}

function settingsTable(group: string): string {
  const twins = ALL_TWINS.filter(([block]) => block.kept !== Kept.Counters && block.name.split(".")[0] === group);
  return table(["Register", "Name", "Values", "Default", "Meaning"], twins.flatMap(fieldRows));
}

function mapRow(twins: Twins): string[] {
  const [block] = twins;
  const registers = twins.map((twin) => span(twin.first, sizeOf(twin))).join(", ");
  const entries = isTable(block) ? `: ${block.entries} entries of ${block.stride}` : "";
  const names = block.fields.length > 0 ? `\`${sharedName(block.name)}\`` : "";
  const content = block.kept === Kept.Counters && !names ? `${block.help}, reserved` : block.help + entries;
  return [registers, content, names, KEPT[block.kept]];
}

export function registersPage(): string {
  const [ethernet, serial] = PORT_NAMES;
  const counters = ALL_TWINS.filter(([block]) => block.kept === Kept.Counters);
  const parts = [
    INTRODUCTION,
    "## Map",
    "Where two numbers are given, they are for ports 1 and 2, and `portP` stands for `port1` or `port2`.",
    table(["Registers", "Content", "Names", "Kept"], ALL_TWINS.map(mapRow)),
    "In the tables below, k counts a table's entries from 0. A name marked † is dormant: its value is checked, and kept\n" +
      "as the map says, but nothing in this version acts on it.",
    "## System",
    settingsTable("system"),
    "## Access control",
    settingsTable("access"),
    "## Connection",
    settingsTable("connection"),
    "## Ethernet",
    settingsTable(ethernet),
    "## Serial ports",
    settingsTable(serial),
    "## Modbus Plus",
    settingsTable("mbplus"),
    "## Scanner",
    settingsTable("scanner"),
    "## Statistics",
    table(["Register", "Name", "Meaning"], counters.flatMap(fieldRows)),
    LAYOUTS,
    "## Clear function",
    `Write the same byte to both halves of register ${Register.Clear}. Its bits are:`,
    table(["Bit", "Effect"], CLEAR_BITS),
    "## Problems",
    "`system.problems` is 32 bits, high register first.",
    table(
      ["Bit", "Meaning"],
      PROBLEMS.map((text, bit) => [String(bit + 1), text]),
    ),
  ];
  return `${parts.join("\n\n")}\n`;
}
