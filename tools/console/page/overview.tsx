import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { formatUptime, LoadMeter, readDevices, readStatus } from "../../client/diagnostics/index.js";
import type { DeviceHealth, LampStatus, PortLoad, PortStatus, Status } from "../../client/diagnostics/index.js";
import { diffSetups, factorySetup, warningsOf } from "../../config/index.js";
import { inOneRequest } from "./box.js";
import { draft } from "./draft.js";
import { Badge, Card, Hint, Note, Table } from "./parts.js";
import { Plot, PLOT_MILLIS, type Sample, type Trace } from "./plot.js";
import { usePoll } from "./poll.js";
import { capital, counted, portTitle, SERIAL, slug } from "./words.js";

const PAUSE_MILLIS = 1000;
const JACK = "M2 2h40v22h-10v8h-20v-8h-10zM10 2v8m6-8v8m6-8v8m6-8v8m6-8v8";
const TERMINALS = "M2 6h80v22h-80zM18 6v22m16-22v22m16-22v22m16-22v22M7 20l6-6m10 6l6-6m10 6l6-6m10 6l6-6m10 6l6-6";

interface Picture {
  readonly status: Status;
  readonly devices: readonly DeviceHealth[];
  readonly samples: readonly Sample[];
  readonly loads?: readonly PortLoad[];
}

function watcher(): () => Promise<Picture> {
  const meter = new LoadMeter();
  let samples: Sample[] = [];
  let last = 0;
  return inOneRequest(async (registers) => {
    const status = await readStatus(registers);
    const millis = performance.now();
    const rates = meter.sample(status, millis);
    // Over a longer gap the counters may have wrapped.
    const loads = millis - last < 5 * PAUSE_MILLIS ? rates : undefined;
    last = millis;
    samples = [...samples.filter((each) => millis - each.millis < PLOT_MILLIS), { millis, loads }];
    return { status, loads, samples, devices: await readDevices(registers, status.ports) };
  });
}

function Lamp({ name, state }: LampStatus): VNode {
  const tone = state === "off" ? "dim" : name.endsWith("error") ? "bad" : name === "busy" ? "warn" : "good";
  const title = capital(name.replace("-", " "));
  return (
    <span class={`lamp ${tone}`} role="img" aria-label={`${title} lamp ${state}`}>
      {title} {state === "blinking" && "(blinking)"}
    </span>
  );
}

function Port({ port, picture: { status, loads } }: { port: PortStatus; picture: Picture }): VNode {
  const { index, line, mode, name } = port;
  const network = index === 0 ? status.network : undefined;
  const load = loads?.[index];
  return (
    <a href={`#settings/${slug(portTitle(index))}`}>
      <svg viewBox="0 0 84 34" class={line ? name : "dim"} aria-hidden="true">
        <path d={line ? TERMINALS : JACK} stroke-dasharray={index > 0 && !line ? 3 : 0} />
      </svg>
      <b>{portTitle(index)}</b>
      <small>{mode === "off" ? mode : `${mode}, drop\u00a0${port.drop}`}</small>
      <small>{line?.format ?? (network && `${network.address} (${network.source})`)}</small>
      <small>{load && mode !== "off" && `${(load.sentPerSecond + load.receivedPerSecond).toFixed(1)} frames/s`}</small>
    </a>
  );
}

function deviceRow(device: DeviceHealth): (string | VNode)[] {
  const { state, responseMillis, cause, lastException } = device;
  const up = state === "up";
  return [
    <b>{device.name}</b>,
    <Badge tone={up ? "good" : "bad"}>{up ? "Answering" : "Silent"}</Badge>,
    up && responseMillis ? `${responseMillis.toFixed(1)} ms` : "",
    <>
      {cause}
      <small>
        {counted(device.answers, "answer")}, {counted(device.failures, "failure")}
        {lastException && `; last refusal: ${lastException}`}
      </small>
    </>,
  ];
}

function Dashboard({ picture }: { picture: Picture }): VNode {
  const { status, samples, devices } = picture;
  const { clients } = status;
  const trace = (port: number, value: (load: PortLoad) => number): Trace => ({
    title: portTitle(port),
    tone: port ? status.ports[port].name : "dim",
    value: (loads) => value(loads[port]),
  });
  return (
    <>
      <Card title="Ports and lamps">
        <div class="row">{status.lamps.map(Lamp)}</div>
        <div class="ports">
          {status.ports.map((port) => (
            <Port port={port} picture={picture} />
          ))}
        </div>
        <Hint>
          {status.name} on {status.board}. Up {formatUptime(status.uptimeSeconds)}.
        </Hint>
      </Card>
      <Card title="Devices">
        <Table
          kind="stack"
          heads={["Device", "Last request", "Response", "Details"]}
          rows={devices.map(deviceRow)}
          empty="A device is listed once a request has been sent to it."
        />
      </Card>
      <div class="columns">
        <Plot
          title="Line load"
          unit="%"
          least={100}
          samples={samples}
          traces={SERIAL.map((port) => trace(port, ({ load = 0 }) => 100 * load))}
        />
        <Plot
          title="Errors"
          unit="/s"
          least={2}
          samples={samples}
          traces={[...SERIAL, 0].map((port) => trace(port, (load) => load.errorsPerSecond))}
        />
      </div>
      <Card title="Modbus/TCP clients">
        <Table
          heads={["Address", "Connections"]}
          rows={[...new Set(clients)].map((client) => [client, clients.filter((each) => each === client).length])}
          empty="None is connected."
        />
      </Card>
    </>
  );
}

export function Overview(): VNode {
  const [read] = useState(watcher);
  const { value, failure } = usePoll(read, PAUSE_MILLIS);
  const { held } = draft;
  const [blank, warnings] = useMemo(
    () => [
      diffSetups(factorySetup(), held).every(({ name }) => /^(system|ethernet)\.[^.]+$/.test(name)),
      warningsOf(held),
    ],
    [held],
  );
  return (
    <>
      {blank && (
        <Card title="This gateway has no routes yet">
          <p>Choose a port, scan it for devices, and see a live value.</p>
          <a class="button main" href="#connect">
            Connect a device
          </a>
        </Card>
      )}
      <Note tone="warn">{failure && `Not live. ${failure}`}</Note>
      <div class={failure && "stale"}>
        <Note>{value?.status.problems.join("\n")}</Note>
        <Note tone="warn">{warnings.join("\n")}</Note>
        {value && <Dashboard picture={value} />}
      </div>
    </>
  );
}
