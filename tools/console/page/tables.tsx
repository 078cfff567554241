/** The editors of the setup's tables. */
import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { PORT_NAMES } from "../../../modules/registers/schema/addresses.js";
import { MODE_NAMES } from "../../../modules/registers/schema/serial.js";
import type { Field } from "../../../modules/registers/schema/types.js";
import { scanPlanOf } from "../../client/scan-plan.js";
import { inRanges, namesIn, type Row } from "../../config/naming.js";
import { valueOf } from "../../config/values.js";
import { formatValue, initialWords } from "../../settings/format.js";
import { draft, setting } from "./draft.js";
import { Button, Card, Form, Hint, Input, Table, type Values } from "./parts.js";
import { portTitle, SERIAL, titleOf } from "./words.js";

const EXITS = [...SERIAL, 0, PORT_NAMES.length - 1];
const TYPED = "A typed route";

interface TableProps {
  title: string;
  /** The block's. */
  name: string;
  children?: ComponentChildren;
}

export function choicesOf({ type }: Field): string[] | undefined {
  return type.kind === "choice" ? type.choices.map(({ name }) => name) : undefined;
}

function initialOf(field: Field): string {
  return formatValue(field.type, initialWords(field));
}

function rowsOf(name: string): Row[] {
  return namesIn(draft.wanted)
    .filter(({ block }) => block.name === name)
    .map((each) => ({ setting: each, texts: [valueOf(draft.wanted, each)] }));
}

function isSet({ setting: { field }, texts }: Row): boolean {
  return texts[0] !== initialOf(field);
}

function dropOf(port: number): string {
  return draft.get(`${PORT_NAMES[port]}.drop`);
}

/** `Port 1 → N` for `2,N`. A slave's route has its own port's drop before that of the exit. */
function inWords(route: string, from: number): string {
  const drops = route.split(" ")[0].split(",");
  if (from && [dropOf(from), "201"].includes(drops[0])) drops.shift();
  const exit = EXITS.find((port) => dropOf(port) === drops[0]);
  if (exit !== undefined) return [portTitle(exit), drops.slice(1).join()].filter(Boolean).join(" → ");
  return drops.length === 0 || drops[0] === "204" ? "This gateway" : "";
}

/** `from` is the port at which the routes start. The outbound table has none. */
export function RouteTable({ title, name, noun, from, children }: TableProps & { noun: string; from?: number }): VNode {
  const exits = EXITS.filter((port) => !from || port !== from);
  const [exit, setExit] = useState<number | undefined>(exits[0]);
  const routed = from !== undefined;
  const add = ({ entries, rest }: Values): void => {
    const ports = routed && exit !== undefined ? [...(from ? [from] : []), exit] : [];
    const text = [...ports.map((port) => PORT_NAMES[port]), rest.trim()].filter(Boolean).join();
    draft.edit(setting([`${name}.${entries.replace(/\s/g, "")}`, text]));
  };
  const rows = inRanges(rowsOf(name).filter(isSet)).map((run) => {
    const entries = run.name.slice(name.length + 1);
    const remove = (
      <Button label={`Remove ${entries}`} onClick={() => draft.edit(setting([run.name, "none"]))}>
        Remove
      </Button>
    );
    return [entries, ...(routed ? [inWords(run.texts[0], from)] : []), run.texts[0], remove];
  });
  const addressed =
    routed && SERIAL.includes(exit!) && scanPlanOf(MODE_NAMES.indexOf(draft.get(`port${exit}.mode`)))?.addresses;
  return (
    <Card title={title}>
      <Hint>{children}</Hint>
      <Table kind="actions" heads={[noun, ...(routed ? ["To", "Route"] : ["Server"]), ""]} rows={rows} />
      <Form action="Set" onSubmit={add}>
        <Input label={noun} name="entries" value="" hint="5, or 1-32" />
        {routed && (
          <Input
            label="To"
            value={exit === undefined ? TYPED : portTitle(exit)}
            choices={[...exits.map(portTitle), TYPED]}
            onChange={(text) => setExit(exits.find((port) => portTitle(port) === text))}
          />
        )}
        <Input
          label={!routed ? "Server" : exit === undefined ? "Route" : addressed ? "Device address" : "Further drops"}
          name="rest"
          value={addressed ? "N" : ""}
          hint={routed ? "" : "192.0.2.7"}
        />
      </Form>
    </Card>
  );
}

/** A table whose entries have several fields each. */
export function PollTable({ title, name, children }: TableProps): VNode {
  const [editing, edit] = useState(0);
  const all = rowsOf(name);
  const { fields } = all[0].setting.block;
  const set = all.filter(isSet);
  const used = [...new Set(set.map((row) => row.setting.entry))];
  const free = all.find((row) => !used.includes(row.setting.entry))?.setting.entry;
  const store = (entry: number, value: (field: Field) => string): void => {
    draft.edit(setting(...fields.map((field) => [`${name}.${entry}.${field.name}`, value(field)] as const)));
    edit(0);
  };
  const rows = used.map((entry) => [
    entry,
    all
      .filter((row) => row.setting.entry === entry && (isSet(row) || row.setting.field === fields[0]))
      .map((row) => `${row.setting.field.name} ${row.texts[0]}`)
      .join(", "),
    <>
      <Button label={`Edit ${entry}`} onClick={() => edit(entry)}>
        Edit
      </Button>{" "}
      <Button label={`Remove ${entry}`} onClick={() => store(entry, initialOf)}>
        Remove
      </Button>
    </>,
  ]);
  return (
    <Card title={title}>
      {children}
      <Table kind="actions" heads={["Entry", "Poll", ""]} rows={rows} />
      {editing ? (
        <Form
          key={editing}
          action={`Set entry ${editing}`}
          onSubmit={(values) => store(editing, (field) => values[field.name])}
          extra={<Button onClick={() => edit(0)}>Cancel</Button>}
        >
          {fields.map((field) => (
            <div class="setting">
              <Input
                label={titleOf(field.name)}
                name={field.name}
                value={draft.get(`${name}.${editing}.${field.name}`)}
                choices={choicesOf(field)}
              />
              <small>{field.help}</small>
            </div>
          ))}
        </Form>
      ) : (
        free && <Button onClick={() => edit(free)}>Add an entry</Button>
      )}
    </Card>
  );
}
