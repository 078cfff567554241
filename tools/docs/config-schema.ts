/** The JSON Schema of a configuration file, for editors. It describes the form that `meb config save` writes. */
import { SCHEMA } from "../../modules/registers/schema/schema.js";
import { Kept, type Block, type Field, type FieldType } from "../../modules/registers/schema/types.js";
import { CONFIG_FORMAT } from "../config/format.js";
import { formatValue, initialWords } from "../settings/format.js";
import { isSerialSetup } from "../settings/modes.js";
import { isTable } from "../settings/names.js";

type JsonSchema = Record<string, unknown>;

interface Section extends JsonSchema {
  readonly properties: Record<string, JsonSchema>;
}

const COUNTING = "N([+-]\\d+)?";
const PART = `(\\d+|${COUNTING})`;
const DROP = `(${PART}|ethernet|port\\d|mbplus)`;
const ADDRESS = `${PART}(\\.${PART}){3}`;
const LINE = "[\\d.]+ [78][NEO][12]";

const text = (pattern: string): JsonSchema => ({ type: "string", pattern: `^(${pattern})$` });
const integer = (minimum: number, maximum: number): JsonSchema => ({ type: "integer", minimum, maximum });
const section = (): Section => ({ type: ["object", "null"], additionalProperties: false, properties: {} });

function valuesOf(type: FieldType, inTable: boolean): JsonSchema {
  switch (type.kind) {
    case "number":
    case "byte": {
      const whole = integer("min" in type ? type.min : 0, type.max);
      if ("millis" in type && type.millis) return { anyOf: [text("[\\d.]+ ?(ms|s|min)"), whole] };
      return inTable ? { anyOf: [whole, text(COUNTING)] } : whole;
    }
    case "choice": {
      const names = type.choices.map(({ name }) => (Number.isNaN(Number(name)) ? name : Number(name)));
      // An editor that follows YAML 1.1 takes on and off for these.
      return { enum: names.includes("on") ? [...names, true, false] : names };
    }
    case "address":
      return text(ADDRESS);
    case "route":
    case "drops": {
      // An editor takes 2 and 2.5 for numbers.
      const route = text(`none|${DROP}([,. ]+${DROP}){0,7}${type.kind === "route" ? "( modbus| other)?" : ""}`);
      return { ...route, type: ["string", "number", "array"] };
    }
    case "target":
      return text(`none|${ADDRESS}([, ]+${PART}){0,4}`);
    case "range":
      return text(`unused|${ADDRESS}(/\\d+|-${ADDRESS})? +(unused|none|read-only|full)`);
    case "text":
      return { ...text(`[ -~]{0,${2 * type.words}}`), type: ["string", "number"] };
    default:
      return integer(0, 0xffff);
  }
}

function fieldSchema(block: Block, field: Field): JsonSchema {
  const initial = formatValue(field.type, initialWords(field)) || "empty";
  const description = `${field.help} Factory value: ${initial}.${field.dormant ? " It has no effect." : ""}`;
  const values = valuesOf(field.type, isTable(block));
  return { description, ...(field.name === "baud" ? { anyOf: [values, text(LINE)] } : values) };
}

function addBlock(root: Section, block: Block): void {
  const place = block.name.split(".").reduce((outer, name) => (outer.properties[name] ??= section()) as Section, root);
  const fields = Object.fromEntries(block.fields.map((field) => [field.name, fieldSchema(block, field)]));
  if (isTable(block)) {
    place.description = `${block.help}. Each key is an entry, or a range such as 1-32, in whose value N is the entry.`;
    place.patternProperties = { "^\\d+(-\\d+)?$": fields[""] ?? { ...section(), properties: fields } };
    return;
  }
  Object.assign(place.properties, fields);
  if (isSerialSetup(block))
    place.properties.line = { description: "Baud rate and format, as in 9600 8E1.", ...text(LINE) };
}

export function configSchema(): JsonSchema {
  const root = section();
  root.properties.format = { description: "The version of the file format.", const: CONFIG_FORMAT };
  for (const block of SCHEMA) if (block.kept === Kept.Flash) addBlock(root, block);
  root.properties.registers = {
    ...section(),
    description: "Stored words that have no name, by register number.",
    patternProperties: { "^\\d+$": integer(0, 0xffff) },
  };
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: `Mebgate configuration, format ${CONFIG_FORMAT}`,
    ...root,
    type: "object",
    required: ["format"],
  };
}
