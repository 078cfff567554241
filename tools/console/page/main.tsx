import { render, type VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { getValue } from "../../config/index.js";
import { Backup } from "./backup.js";
import { forgetIfIdle } from "./box.js";
import { draft } from "./draft.js";
import { Events } from "./events.js";
import { Firmware, job } from "./firmware.js";
import { FirstRun } from "./first-run.js";
import { Overview } from "./overview.js";
import { Badge, Button, Hint, Note, Tabs } from "./parts.js";
import { PasswordPrompt } from "./password.js";
import { usePoll } from "./poll.js";
import { Review } from "./review.js";
import { Security } from "./security.js";
import { Settings } from "./settings.js";
import { Traffic } from "./traffic.js";
import { link } from "./transport.js";
import { Viewer } from "./viewer.js";
import { counted } from "./words.js";

const REFRESH_MILLIS = 3000;
const TABS = ["Overview", "Connect", "Settings", "Registers", "Traffic", "Events", "Backup", "Security", "Firmware"];
const VIEWS = new Map<string, (props: { part?: string }) => VNode>([
  ["connect", FirstRun],
  ["settings", Settings],
  ["registers", Viewer],
  ["traffic", Traffic],
  ["events", Events],
  ["backup", Backup],
  ["security", Security],
  ["firmware", Firmware],
  ["review", Review],
]);

function Console(): VNode {
  const [, redraw] = useState({});
  const [lost, setLost] = useState<string | undefined>(undefined);
  useEffect(() => {
    window.onhashchange = draft.onChange = job.onChange = () => redraw({});
    link.onOutcome = setLost;
    setInterval(forgetIfIdle, REFRESH_MILLIS);
  }, []);
  const { failure } = usePoll(() => draft.refresh(), REFRESH_MILLIS);
  const [path, part] = location.hash.slice(1).split("/");
  const View = VIEWS.get(path) ?? Overview;
  const label = getValue(draft.held, "system.label");
  const pending = draft.changes.length > 0 || draft.misfit;
  document.title = label ? `${label} - Mebgate` : "Mebgate";
  window.onbeforeunload = pending || job.progress ? (event) => event.preventDefault() : null;
  const trouble = lost ? `The gateway does not answer: ${lost}. Nothing here is live. Trying again.` : undefined;
  return (
    <>
      <header>
        <div class="row">
          <h1>
            Mebgate <span class="dim">{label}</span>
          </h1>
          <Badge tone={lost ? "bad" : failure || !draft.loaded ? "warn" : "good"}>
            {lost ? "Offline" : failure || !draft.loaded ? "Waiting" : "Online"}
          </Badge>
        </div>
        <Tabs titles={TABS} current={path} />
      </header>
      <main>
        <Note>{!job.progress && trouble}</Note>
        <PasswordPrompt />
        {draft.loaded ? <View part={part} /> : <Hint>Reading the setup. {failure}</Hint>}
      </main>
      {pending && View !== Review && (
        <footer>
          <div class="row">
            <span role="status">
              {counted(draft.changes.length, "edit")} waiting
              {draft.overtaken.length > 0 && ". The gateway was changed meanwhile."}
            </span>
            <a class="button main" href="#review">
              Review
            </a>
            <Button onClick={() => draft.discard()}>Discard</Button>
          </div>
        </footer>
      )}
    </>
  );
}

render(<Console />, document.body);
