import type { Command } from "commander";
import { About, Diagnostic } from "../../modules/diagnostics/layout.js";
import { PORT_BLOCK, Register } from "../../modules/registers/schema/addresses.js";
import { statisticsBlocks } from "../../modules/registers/schema/statistics.js";
import { formatUptime, LoadMeter, readPorts, type PortLoad, type PortStatus } from "../client/diagnostics/index.js";
import { longAt } from "../client/diagnostics/words.js";
import type { Registers } from "../client/registers.js";
import { addConnectionOptions } from "./connection.js";
import { examples } from "./help.js";
import { columns, withGateway, type ReportOptions } from "./report.js";
import { addWatchOptions, parseWatch, watch, type Watch, type WatchOptions } from "./watch.js";

const RATE_HEAD = ["UPTIME", "PORT", "LOAD", "SENT/S", "RECEIVED/S", "ERRORS/S", "QUEUED"];
const RATE_WIDTH = 12;

function namedCounters({ name, index, mode, counters }: PortStatus): Record<string, number> {
  // While Ethernet speaks only SY/MAX its first block has another layout, which repeats the second.
  const blocks = statisticsBlocks().filter(
    (block) =>
      block.name === `${name}.stats` && (index > 0 || mode !== "symax" || block.first >= Register.MoreStatistics),
  );
  return Object.fromEntries(
    blocks.flatMap(({ first, fields }) =>
      fields
        .filter(({ type }) => type.kind === "number")
        .map((field) => [field.name, counters[field.offset + (first >= Register.MoreStatistics ? PORT_BLOCK : 0)]]),
    ),
  );
}

async function showCounters(registers: Registers, json?: boolean): Promise<void> {
  const ports = await readPorts(registers);
  if (json)
    return console.log(JSON.stringify(Object.fromEntries(ports.map((each) => [each.name, namedCounters(each)]))));
  for (const port of ports) {
    const rows = Object.entries(namedCounters(port)).filter(([, value]) => value > 0);
    console.log(`${port.name} (${port.mode})${rows.length > 0 ? "" : ": all zero"}`);
    for (const line of columns(rows)) console.log(`  ${line}`);
  }
}

function rateLine(cells: readonly string[]): string {
  return cells
    .map((cell) => cell.padEnd(RATE_WIDTH - 1))
    .join(" ")
    .trimEnd();
}

function rateCells({ name, load, sentPerSecond, receivedPerSecond, errorsPerSecond, queued }: PortLoad): string[] {
  const rates = [sentPerSecond, receivedPerSecond, errorsPerSecond].map((rate) => rate.toFixed(1));
  return [name, load === undefined ? "-" : `${Math.round(100 * load)}%`, ...rates, String(queued)];
}

function showRates(registers: Registers, plan: Watch, json?: boolean): Promise<void> {
  const meter = new LoadMeter();
  if (!json) console.log(rateLine(RATE_HEAD));
  // The first sample only gives the others something to be compared with.
  return watch({ ...plan, count: plan.count + 1 }, async () => {
    const uptimeSeconds = longAt(await registers.read(Diagnostic.About + About.Uptime, 2), 0);
    const ports = await readPorts(registers);
    const loads = meter.sample({ ports, uptimeSeconds })?.filter((_, i) => ports[i].mode !== "off");
    if (!loads) return;
    if (json) console.log(JSON.stringify({ uptimeSeconds, ports: loads }));
    else for (const load of loads) console.log(rateLine([formatUptime(uptimeSeconds), ...rateCells(load)]));
  });
}

function stats(options: ReportOptions & WatchOptions): Promise<void> {
  const plan = parseWatch(options);
  return withGateway(options, (registers) =>
    plan ? showRates(registers, plan, options.json) : showCounters(registers, options.json),
  );
}

export function addStatsCommand(program: Command): void {
  addWatchOptions(addConnectionOptions(program.command("stats"), "setup"))
    .description("show each port's counters, or watch its rates and line load")
    .option("--json", "print one object, or one on each line when watching")
    .addHelpText(
      "after",
      examples(
        ["meb stats --host 192.0.2.7", "the counters that are not zero"],
        ["meb stats --watch", "line load, frames and errors, each second"],
      ),
    )
    .action(stats);
}
