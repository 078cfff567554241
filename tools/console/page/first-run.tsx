/** From a blank gateway to a live value: set a port up, scan it, and give each device a unit id. */
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { GATEWAY_UNIT } from "../../../modules/modbus/pdu.js";
import { scanLine, type FoundDevice, type ScanProgress, type ScanResult } from "../../client/scan.js";
import { getValue } from "../../config/index.js";
import { findSetting } from "../../settings/names.js";
import { parseInteger } from "../../settings/numbers.js";
import { identify, transport } from "./box.js";
import { draft, setting } from "./draft.js";
import { Button, Card, Form, Hint, Input, Note, type Values } from "./parts.js";
import { choicesOf } from "./tables.js";
import { LiveRegisters, unitSpan, type Span } from "./viewer.js";
import { counted, portTitle, SERIAL, titleOf } from "./words.js";

const JOBS = ["RTU slaves", "SY/MAX PLC"];
const UNITS = Array.from({ length: GATEWAY_UNIT - 1 }, (_, i) => i + 1);
const HIGHEST_ADDRESS = 247;

function held(name: string): string {
  return getValue(draft.held, name);
}

function routeOf(unit: number): string {
  return held(`ethernet.unit.${unit}`).replace(" modbus", "");
}

function nameOf({ address }: FoundDevice): string {
  return address === undefined ? "the PLC" : `address ${address}`;
}

/** A unit that already leads to the device, or else its own address, or else the lowest that is free. */
function unitsFor(devices: readonly FoundDevice[]): string[] {
  const free = UNITS.filter((unit) => routeOf(unit) === "none");
  const spare = free.filter((unit) => !devices.some(({ address }) => address === unit));
  return devices.map(({ address, route }) => {
    const unit = UNITS.find((each) => routeOf(each) === route) ?? free.find((each) => each === address);
    return String(unit ?? spare.shift() ?? "");
  });
}

function Line({ onResult }: { onResult(result?: ScanResult): void }): VNode {
  const [job, setJob] = useState(JOBS[0]);
  const [port, setPort] = useState(SERIAL[0]);
  const [progress, setProgress] = useState<ScanProgress | null>(null);
  const [signal] = useState({ aborted: false });
  const stop = (): void => void (signal.aborted = true);
  useEffect(() => stop, []);
  const rtu = job === JOBS[0];
  const mode = rtu ? "modbus-gate" : "symax";
  const names = ["baud", "parity", "stop-bits", rtu ? "driver" : "check"];
  const was = held(`port${port}.mode`);
  const scan = async (values: Values): Promise<void> => {
    const from = parseInteger("the first address", values.from ?? "1", 1, HIGHEST_ADDRESS);
    const to = parseInteger("the last address", values.to ?? "1", from, HIGHEST_ADDRESS);
    const line = { mode, "data-bits": "8", ...Object.fromEntries(names.map((name) => [name, values[name]])) };
    signal.aborted = false;
    onResult();
    try {
      setProgress({ done: 0, total: 1, devices: [] });
      await draft.apply(setting(...Object.entries(line).map(([name, text]) => [`port${port}.${name}`, text] as const)));
      onResult(await scanLine(await identify(), transport, port, { from, to, signal, onProgress: setProgress }));
    } finally {
      setProgress(null);
    }
  };
  return (
    <Card title="1. Choose the line">
      <Hint>The port takes these settings as the scan starts. The scan only reads.</Hint>
      <Note tone="warn">
        {was !== mode && was !== "symax" && `${portTitle(port)} is in ${was} mode, and what uses that will stop.`}
      </Note>
      <Form
        action="Set the port and scan"
        onSubmit={scan}
        extra={progress ? <Button onClick={stop}>Stop</Button> : undefined}
      >
        <Input label="Modbus/TCP to" value={job} choices={JOBS} onChange={setJob} />
        <Input
          label="Port"
          value={portTitle(port)}
          choices={SERIAL.map(portTitle)}
          onChange={(text) => setPort(SERIAL.find((each) => portTitle(each) === text)!)}
        />
        {names.map((name) => (
          <Input
            key={name + port}
            label={titleOf(name)}
            name={name}
            value={name === "driver" && was !== mode ? "two-wire" : held(`port${port}.${name}`)}
            choices={choicesOf(findSetting(`port${port}.${name}`).field)}
          />
        ))}
        {rtu && <Input label="First address" name="from" value="1" />}
        {rtu && <Input label="Last address" name="to" value="32" />}
      </Form>
      {progress && (
        <label>
          <progress value={progress.done} max={progress.total} />
          Scanning. Found: {progress.devices.map(nameOf).join(", ") || "none yet"}
        </label>
      )}
    </Card>
  );
}

function Found({
  result: { devices, warnings },
  onUnits,
}: {
  result: ScanResult;
  onUnits(units: number[]): void;
}): VNode {
  const [offered] = useState(() => unitsFor(devices));
  const apply = async (values: Values): Promise<void> => {
    const routes = new Map<number, string>();
    for (const { route } of devices.filter((each) => values[each.route].trim())) {
      const unit = parseInteger("the unit", values[route], 0, GATEWAY_UNIT - 1);
      const other = routes.get(unit) ?? routeOf(unit);
      if (other !== "none" && other !== route)
        throw new Error(`unit ${unit} already leads to ${other}; choose another.`);
      routes.set(unit, route);
    }
    const added = [...routes].filter(([unit]) => routeOf(unit) === "none");
    await draft.apply(setting(...added.map(([unit, route]) => [`ethernet.unit.${unit}`, route] as const)));
    onUnits([...routes.keys()]);
  };
  return (
    <Card title={`2. Found ${counted(devices.length, "device")}`}>
      <Note tone="warn">{warnings.join("\n")}</Note>
      {devices.length === 0 ? (
        <Note>
          Nothing answered. Check the power, the baud rate and parity, and that the wires are not swapped. Then scan
          again.
        </Note>
      ) : (
        <Form action="Apply these routes" onSubmit={apply}>
          <Hint>Clients reach each device by its unit id. Clear one to leave that device out.</Hint>
          {devices.map((device, i) => (
            <Input label={`Unit for ${nameOf(device)}`} name={device.route} value={offered[i]} />
          ))}
        </Form>
      )}
    </Card>
  );
}

export function FirstRun(): VNode {
  const [result, setResult] = useState<ScanResult | undefined>(undefined);
  const [done, setDone] = useState<{ units: number[]; span: Span } | null>(null);
  const show = (units: number[], unit = units[0]): void =>
    setDone(units.length > 0 ? { units, span: unitSpan(unit, 1, 5) } : null);
  if (done) {
    const units = done.units.map(String);
    return (
      <>
        <Card title="3. Connected">
          <Note tone="good">
            Modbus/TCP clients of {location.hostname} can now use unit {units.join(", ")}.
          </Note>
          <Form action="Connect another line" onSubmit={() => (setDone(null), setResult(undefined))}>
            <Input
              label="Show unit"
              value={units[0]}
              choices={units}
              onChange={(unit) => show(done.units, Number(unit))}
            />
          </Form>
        </Card>
        <LiveRegisters span={done.span} />
      </>
    );
  }
  return (
    <>
      <Line onResult={setResult} />
      {result && <Found result={result} onUnits={show} />}
    </>
  );
}
