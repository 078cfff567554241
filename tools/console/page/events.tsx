import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { readEvents, type EventLog } from "../../client/diagnostics/index.js";
import { registers } from "./box.js";
import { Card, Note, Table } from "./parts.js";
import { usePoll } from "./poll.js";

const PAUSE_MILLIS = 2000;
const KEPT = 200;

function follower(): () => Promise<EventLog & { started: number }> {
  let log: EventLog | undefined;
  let started = 0;
  return async () => {
    const next = await readEvents(registers, log);
    if (!log || next.restarted) started = Date.now() - 1000 * next.uptimeSeconds;
    log = { ...next, events: [...(log && !next.restarted ? log.events : []), ...next.events].slice(-KEPT) };
    return { ...log, started };
  };
}

export function Events(): VNode {
  const [read] = useState(follower);
  const { value, failure } = usePoll(read, PAUSE_MILLIS);
  const rows = value?.events.map(({ uptimeSeconds, severity, text, missedBefore }) => [
    <span class="dim">{new Date(value.started + 1000 * uptimeSeconds).toLocaleString()}</span>,
    <span class={severity === "warning" ? "warn" : ""}>
      {text} {missedBefore > 0 && `(${missedBefore} before this are no longer in the log.)`}
    </span>,
  ]);
  return (
    <Card title="Event log">
      <Note tone="warn">{failure}</Note>
      <Table kind="stack" heads={["Time, by this computer's clock", "Event"]} rows={rows?.reverse() ?? []} />
    </Card>
  );
}
