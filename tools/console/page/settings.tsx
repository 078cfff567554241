import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { PORT_NAMES } from "../../../modules/registers/schema/addresses.js";
import { POLLING_MODES } from "../../../modules/registers/schema/scanner.js";
import { MODE_NAMES } from "../../../modules/registers/schema/serial.js";
import { getValue } from "../../config/index.js";
import { namesIn } from "../../config/naming.js";
import { isSerialSetup, mattersIn } from "../../settings/modes.js";
import { findSetting, isTable, type Setting } from "../../settings/names.js";
import { draft, setting } from "./draft.js";
import { Card, Hint, Input, Note, Tabs } from "./parts.js";
import { choicesOf, PollTable, RouteTable } from "./tables.js";
import { messageOf, portTitle, SERIAL, slug, titleOf } from "./words.js";

/** These come first, in this order. The rest are folded away. */
const USUAL = (
  "label mode baud data-bits parity stop-bits driver check timeout dhcp bootp address mask gateway unrouted bridge drop " +
  "enable health"
).split(" ");

function modeOf(port: string): number {
  return MODE_NAMES.indexOf(draft.get(`${port}.mode`));
}

function isUsed({ name, block, field }: Setting): boolean {
  if (field.dormant || isTable(block) || name === "system.setup-id") return false;
  if (isSerialSetup(block)) return mattersIn(modeOf(block.name), field);
  if (block.name === "mbplus") return field.name === "bridge" || draft.get("mbplus.bridge") !== "0.0.0.0";
  // `telnet-port` needs `telnet`, and `epeer-node` needs `epeer`.
  const needs = /^(ethernet\.(http|telnet|epeer))-/.exec(name)?.[1];
  if (needs) return draft.get(needs) === "on";
  const forPeers = /^ethernet\.(group|udp-port|route-timeout)$/.test(name);
  return !forPeers || draft.get("ethernet.mode") !== "modbus-tcp" || draft.get("ethernet.epeer") === "on";
}

export function Row({ name, field }: Setting): VNode {
  const [mistake, setMistake] = useState("");
  const value = draft.get(name);
  const change = (text: string): void => {
    try {
      draft.edit(setting([name, text]));
      setMistake("");
    } catch (error) {
      setMistake(messageOf(error));
    }
  };
  return (
    <div class={`setting ${value === getValue(draft.held, name) ? "" : "changed"}`}>
      <Input label={titleOf(field.name)} value={value} choices={choicesOf(field)} onChange={change} />
      {mistake ? <Note>{mistake}</Note> : <small>{field.help}</small>}
    </div>
  );
}

function Group({ title, name }: { title: string; name: string }): VNode {
  const used = namesIn(draft.wanted).filter((each) => each.block.name === name && isUsed(each));
  // Beside Auto-transfer's settings the route is theirs, and is folded away with them.
  const transfers = used.some(({ field }) => /^(transfer|epeer)-/.test(field.name));
  const usual = [...USUAL, transfers || "target-route"].flatMap((each) =>
    used.filter(({ field }) => field.name === each),
  );
  const rest = used.filter((each) => !usual.includes(each));
  const rows = (settings: Setting[]): VNode[] => settings.map((each) => <Row key={each.name} {...each} />);
  return (
    <Card title={title}>
      {rows(usual)}
      {rest.length > 0 && (
        <details>
          <summary>More settings</summary>
          {rows(rest)}
        </details>
      )}
    </Card>
  );
}

function SerialPort({ port }: { port: number }): VNode {
  const name = PORT_NAMES[port];
  const mode = modeOf(name);
  const polls = POLLING_MODES.includes(mode);
  const slaveTable = polls || mattersIn(mode, findSetting(`${name}.slave-base`).field);
  return (
    <>
      <Group title={portTitle(port)} name={name} />
      {slaveTable && (
        <RouteTable title="Slave and scan routes" name={`${name}.slave`} noun="Addresses" from={port}>
          Where a master on this line is led, by the address that it asks for. Auto-Scan uses these routes too.
        </RouteTable>
      )}
      {polls && (
        <PollTable title="Auto-Scan" name={`${name}.scan`}>
          <Hint>Copies registers to or from the mailbox, while Transfer interval is not 0.</Hint>
        </PollTable>
      )}
    </>
  );
}

const PARTS: readonly (readonly [title: string, view: () => VNode])[] = [
  [
    "Routes",
    () => (
      <>
        <RouteTable title="Modbus/TCP units" name="ethernet.unit" noun="Units" from={0}>
          Where a client's request goes, by its unit id. In a range such as 1-32, N is each unit's own number.
        </RouteTable>
        <RouteTable title="Outbound table" name="ethernet.outbound" noun="Drops">
          The Modbus/TCP server that a route reaches when it leaves by Ethernet.
        </RouteTable>
      </>
    ),
  ],
  ...PORT_NAMES.map((name, port) => {
    const title = portTitle(port);
    return [
      title,
      () => (SERIAL.includes(port) ? <SerialPort port={port} /> : <Group title={title} name={name} />),
    ] as const;
  }),
  [
    "Scanner",
    () => (
      <>
        <Group title="Ethernet scanner" name="scanner" />
        <PollTable title="Servers to poll" name="scanner.entry" />
      </>
    ),
  ],
  ["General", () => <Group title="General" name="system" />],
];

export function Settings({ part }: { part?: string }): VNode {
  const [title, view] = PARTS.find(([each]) => slug(each) === part) ?? PARTS[0];
  return (
    <>
      <Tabs titles={PARTS.map(([each]) => each)} under="settings" current={part} />
      <div key={`${title} ${draft.discards}`}>{view()}</div>
    </>
  );
}
