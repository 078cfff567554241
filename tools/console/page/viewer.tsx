/** Reads and writes the holding registers of the gateway, or of any device that it reaches. */
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { GATEWAY_UNIT, MAX_READ_REGISTERS } from "../../../modules/modbus/pdu.js";
import { Device } from "../../client/device.js";
import { getValue } from "../../config/index.js";
import { parseInteger } from "../../settings/numbers.js";
import { formatRoute, parseRoute } from "../../settings/routes.js";
import { identify, transport } from "./box.js";
import { draft } from "./draft.js";
import { FORMATS } from "./formats.js";
import { Button, Card, Form, Input, Note, Table, type Values } from "./parts.js";
import { usePoll } from "./poll.js";

const PAUSE_MILLIS = 1000;
const KINDS = ["Gateway", "Unit", "Route"];

export interface Span {
  /** Such as `unit 5`. */
  readonly title: string;
  readonly device: Device;
  readonly first: number;
  readonly count: number;
}

export function unitSpan(unit: number, first: number, count: number): Span {
  return {
    title: unit === GATEWAY_UNIT ? "the gateway" : `unit ${unit}`,
    device: new Device(transport, unit),
    first,
    count,
  };
}

async function spanOf(values: Values): Promise<Span> {
  const first = parseInteger("the first register", values.first, 1, 0x10000);
  const count = parseInteger("the count", values.Count, 1, Math.min(MAX_READ_REGISTERS, 0x10001 - first));
  if (values.Route === undefined) {
    return unitSpan(parseInteger("the unit", values.Unit ?? String(GATEWAY_UNIT), 0, GATEWAY_UNIT), first, count);
  }
  const route = parseRoute("the route", values.Route);
  return {
    title: `route ${formatRoute(route)}`,
    device: await (await identify()).route(transport, route),
    first,
    count,
  };
}

export function LiveRegisters({ span, format = "unsigned" }: { span: Span; format?: string }): VNode {
  const { title, device, first, count } = span;
  const { size, show, parse } = FORMATS[format];
  const { value, failure } = usePoll(() => device.read(first, count), PAUSE_MILLIS, span);
  // An editor that was opened for one device or format must never write to another.
  const [opened, setOpened] = useState<{ span: Span; format: string; register: number; text: string } | null>(null);
  const editor = opened?.span === span && opened.format === format ? opened : null;
  const rows = Array.from({ length: value ? Math.floor(count / size) : 0 }, (_, i) => {
    const register = first + i * size;
    const text = failure ? "" : show(value!.slice(i * size, (i + 1) * size));
    const write = async (values: Values): Promise<void> => {
      await device.write(register, parse(values.text));
      setOpened(null);
    };
    return [
      size > 1 ? `${register}-${register + 1}` : register,
      <>
        <output aria-live="off">{text || "no value"}</output>
        {editor?.register === register && (
          <Form
            action={`Write to ${title}`}
            onSubmit={write}
            extra={<Button onClick={() => setOpened(null)}>Cancel</Button>}
          >
            <Input label="New value" name="text" value={editor.text} />
          </Form>
        )}
      </>,
      <Button label={`Edit ${register}`} onClick={() => setOpened({ span, format, register, text })}>
        Edit
      </Button>,
    ];
  });
  const unrouted = title.startsWith("unit") && getValue(draft.held, `ethernet.unit.${device.unit}`) === "none";
  return (
    <Card title={`Registers of ${title}`}>
      <Note tone="warn">
        {unrouted && "This unit has no route. Any values here are the gateway's own, not a device's."}
      </Note>
      <Note>{failure}</Note>
      <Table
        kind="actions"
        heads={["Register", "Value", ""]}
        rows={rows}
        empty={value && "A float takes two registers."}
      />
    </Card>
  );
}

export function Viewer(): VNode {
  const [kind, setKind] = useState(KINDS[0]);
  const [format, setFormat] = useState("unsigned");
  const [span, setSpan] = useState(() => unitSpan(GATEWAY_UNIT, 1, 10));
  return (
    <>
      <Card title="Registers">
        <Form action="Read" onSubmit={async (values) => setSpan(await spanOf(values))}>
          <Input label="Source" value={kind} choices={KINDS} onChange={setKind} />
          {kind !== KINDS[0] && <Input key={kind} label={kind} value="" hint={kind === "Unit" ? "1" : "2,5"} />}
          <Input label="First register" name="first" value="1" />
          <Input label="Count" value="10" />
          <Input label="Format" value={format} choices={Object.keys(FORMATS)} onChange={setFormat} />
        </Form>
      </Card>
      <LiveRegisters span={span} format={format} />
    </>
  );
}
