import type { Command } from "commander";
import { chooseUnits, type UnitChoice } from "../client/scan-units.js";
import { DEFAULT_WAIT_MILLIS, type FoundDevice, type ScanProgress, type ScanResult } from "../client/scan.js";
import { formatMillis, parseInteger, parseTime } from "../settings/numbers.js";
import { hex } from "../settings/text.js";
import { addHostOption, parseConnection } from "./connection.js";
import { GatewayError, UsageError } from "./errors.js";
import { examples } from "./help.js";
import { addPasswordOption, type PasswordOptions } from "./passwords.js";
import { parsePort } from "./port.js";
import { untilStopped } from "./watch.js";

interface Options extends PasswordOptions {
  readonly host?: string;
  readonly from?: string;
  readonly to?: string;
  readonly wait?: string;
  readonly json?: boolean;
}

type Row = FoundDevice & UnitChoice;

const BAR_WIDTH = 30;

export function progressBar({ done, total, devices }: ScanProgress): string {
  const bar = "#".repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, "-");
  return `[${bar}] ${Math.floor((100 * done) / total)}%, ${devices.length} found`;
}

function showProgress(text: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r${text}\x1b[K`);
}

function describe({ address, route, exception, slow, unit, routed }: Row): string {
  const notes = [
    exception !== undefined && `refuses the read with exception ${hex(exception, 2)}`,
    slow && "slow",
    routed && `already unit ${unit}`,
    unit === undefined && "no unit is free",
  ].filter(Boolean);
  const name = address === undefined ? "a device" : `address ${address}`;
  return `  ${name}, route ${route}${notes.length > 0 ? ` (${notes.join("; ")})` : ""}`;
}

function report(result: ScanResult, rows: readonly Row[], { json, host }: Options): void {
  const commands = rows
    .filter(({ unit, routed }) => unit !== undefined && !routed)
    .map(({ unit, route }) => `meb set ethernet.unit.${unit} ${route}${host === undefined ? "" : ` --host ${host}`}`);
  if (json) return console.log(JSON.stringify({ ...result, devices: rows, commands }));
  if (rows.length > 0) console.log([`Found on port${result.port} (${result.mode}):`, ...rows.map(describe)].join("\n"));
  if (commands.length > 0)
    console.log(["", "To give them Modbus/TCP units:", ...commands.map((each) => `  ${each}`)].join("\n"));
  for (const warning of result.warnings) console.error(`meb: warning: ${warning}`);
}

async function scan(portText: string, options: Options): Promise<void> {
  const port = parsePort("the port", portText);
  const [from, to] = (["from", "to"] as const).map((name) =>
    options[name] === undefined ? undefined : parseInteger(`--${name}`, options[name], 0, 255),
  );
  const waitMillis = options.wait === undefined ? undefined : parseTime("--wait", options.wait);
  await parseConnection({ host: options.host, password: options.password }, "setup").use(async (_, client) => {
    const onProgress = (progress: ScanProgress): void => showProgress(progressBar(progress));
    const result = await untilStopped((signal) => client.scan(port, { from, to, waitMillis, onProgress, signal }))
      .catch((error: unknown) => {
        // Which addresses there are depends on the port's mode, so this is known only now.
        throw error instanceof RangeError ? new UsageError(error.message) : error;
      })
      .finally(() => showProgress(""));
    const units = chooseUnits(await client.setup(), result.devices);
    report(
      result,
      result.devices.map((device, i) => ({ ...device, ...units[i] })),
      options,
    );
    if (!result.complete) throw new GatewayError("the scan was stopped, so there may be more devices");
    if (units.length > 0) return;
    throw new GatewayError(
      `nothing answered on port${port} (${result.mode}). Check the wiring and the devices' power, ` +
        `and compare "meb get port${port}" with their protocol, baud rate and parity.`,
    );
  });
}

export function addScanCommand(program: Command): void {
  addPasswordOption(addHostOption(program.command("scan")))
    .description("find the devices on one of the gateway's serial ports, and suggest routes for them")
    .argument("<port>", "port1 or port2")
    .option("--from <address>", "the first address to ask (default: the mode's lowest)")
    .option("--to <address>", "the last (default: 247 on a Modbus line, otherwise 31 or 32)")
    .option("--wait <time>", `the short wait at each Modbus address (default: ${formatMillis(DEFAULT_WAIT_MILLIS)})`)
    .option("--json", "print one object, with the devices, warnings and commands")
    .addHelpText(
      "after",
      examples(
        ["meb scan port1 --host 192.0.2.7", "every address on port 1"],
        ["meb scan port2 --to 32 --wait 500ms", "slow devices, such as over a radio"],
      ),
    )
    .action(scan);
}
