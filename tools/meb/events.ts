import type { Command } from "commander";
import { formatUptime, readEvents, type EventLog } from "../client/diagnostics/index.js";
import { addConnectionOptions } from "./connection.js";
import { examples } from "./help.js";
import { withGateway, type ReportOptions } from "./report.js";
import { addWatchOptions, parseWatch, watch, type WatchOptions } from "./watch.js";

function localTime(time: Date): string {
  const shifted = new Date(time.getTime() - 60_000 * time.getTimezoneOffset());
  return shifted.toISOString().slice(0, 19).replace("T", " ");
}

/** The gateway has no calendar, so an event's time is worked out from its age and the PC's clock. */
function show({ events, uptimeSeconds }: EventLog, json?: boolean): void {
  const now = Date.now();
  for (const event of events) {
    const { missedBefore, text } = event;
    const time = new Date(now - 1000 * (uptimeSeconds - event.uptimeSeconds));
    if (json) {
      console.log(JSON.stringify({ time, ...event }));
      continue;
    }
    if (missedBefore > 0) console.log(`... ${missedBefore} no longer in the log`);
    console.log(`${localTime(time)}  up ${formatUptime(event.uptimeSeconds)}  ${text}`);
  }
}

function events(options: ReportOptions & WatchOptions): Promise<void> {
  const plan = parseWatch(options) ?? { intervalMillis: 0, count: 1 };
  return withGateway(options, (registers) => {
    let log: EventLog | undefined;
    return watch(plan, async () => show((log = await readEvents(registers, log)), options.json));
  });
}

export function addEventsCommand(program: Command): void {
  addWatchOptions(addConnectionOptions(program.command("events"), "setup"))
    .description("show the event log: starts, problems, setup changes, and devices that come and go")
    .option("--json", "print one object on each line")
    .addHelpText(
      "after",
      examples(
        ["meb events --host 192.0.2.7", "what has happened since the gateway started"],
        ["meb events --watch", "and then each new event"],
      ),
    )
    .action(events);
}
