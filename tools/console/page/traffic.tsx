import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { PORT_NAMES } from "../../../modules/registers/schema/addresses.js";
import { hexBytes } from "../../client/diagnostics/decode-messages.js";
import { decodeFrame, TraceReader, type TracedFrame } from "../../client/diagnostics/index.js";
import { registers } from "./box.js";
import { Button, Card, Hint, Input, Note, Table } from "./parts.js";
import { usePoll } from "./poll.js";
import { counted, portTitle } from "./words.js";

const PAUSE_MILLIS = 400;
const KEPT = 300;
const CHOICES = ["All", ...PORT_NAMES.map((_, port) => portTitle(port))];

type Line = (string | VNode)[];

function lineOf(frame: TracedFrame): Line {
  return [
    (frame.micros / 1e6).toFixed(3),
    <span class={frame.port}>
      {frame.port} {frame.direction} {frame.connection?.peer}
    </span>,
    <>
      {decodeFrame(frame)}
      <small>
        <code>{hexBytes(frame.bytes, Infinity)}</code>
      </small>
    </>,
  ];
}

/** The gateway traces for as long as this is on the screen. */
function Recorder({ choice, onLines }: { choice: number; onLines(lines: Line[]): void }): VNode {
  const [trace] = useState({
    reader: new TraceReader(registers, choice ? [PORT_NAMES[choice - 1]] : PORT_NAMES),
    started: false,
  });
  const { value, failure } = usePoll(async () => {
    if (!trace.started) await trace.reader.start();
    trace.started = true;
    const { frames, lost, interrupted } = await trace.reader.poll();
    const gap = interrupted ? "The trace was interrupted." : lost && `${counted(lost, "frame")} went by unread.`;
    const lines = [...(gap ? [["", "", <span class="warn">{gap}</span>]] : []), ...frames.map(lineOf)];
    if (lines.length > 0) onLines(lines.reverse());
    return true;
  }, PAUSE_MILLIS);
  // If this fails, the gateway ends the trace itself.
  useEffect(() => () => void trace.reader.stop().catch(() => {}), []);
  return <Note tone={failure ? "warn" : "good"}>{failure ?? (value && "Recording. The newest frame is first.")}</Note>;
}

export function Traffic(): VNode {
  const [choice, setChoice] = useState(0);
  const [running, setRunning] = useState(true);
  const [lines, setLines] = useState<Line[]>([]);
  return (
    <Card title="Traffic">
      <form>
        <Input
          label="Port"
          value={CHOICES[choice]}
          choices={CHOICES}
          onChange={(text) => setChoice(CHOICES.indexOf(text))}
        />
        <Button onClick={() => setRunning(!running)}>{running ? "Stop" : "Start"}</Button>
        <Button onClick={() => setLines([])}>Clear</Button>
      </form>
      {running ? (
        <Recorder
          key={choice}
          choice={choice}
          onLines={(some) => setLines((old) => [...some, ...old].slice(0, KEPT))}
        />
      ) : (
        <Hint>Stopped.</Hint>
      )}
      <Table kind="stack" heads={["Seconds", "Port", "Frame"]} rows={lines} empty="No frames yet." />
    </Card>
  );
}
