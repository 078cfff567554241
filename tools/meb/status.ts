import type { Command } from "commander";
import { readAccess, type Access } from "../client/access.js";
import { formatUptime, readDevices, readStatus } from "../client/diagnostics/index.js";
import type { DeviceHealth, Status } from "../client/diagnostics/index.js";
import { readUpdateStatus, type UpdateStatus } from "../client/update.js";
import { addConnectionOptions } from "./connection.js";
import { examples } from "./help.js";
import { columns, withGateway, type ReportOptions } from "./report.js";

/** A scan of a line leaves many devices that never answered, all for one cause. */
const NAMES_FOR_A_CAUSE = 4;

function describeLock({ lock, waitSeconds, wrongPasswords }: Access): string {
  const wrong = wrongPasswords ? `; wrong passwords: ${wrongPasswords}` : "";
  return (lock === "off" ? "not locked" : lock) + wrong + (waitSeconds ? `; next try in ${waitSeconds} s` : "");
}

function describeAccess({ level, address, refusals }: Access): string {
  return `${level} for ${address ?? "a serial line"}${refusals ? `; refusals of all clients: ${refusals}` : ""}`;
}

function describeUpdate({ updatable, keyId, onTrial, trialSecondsLeft, rolledBack }: UpdateStatus): string {
  if (!updatable) return "with npm";
  const trial = onTrial ? `; on trial for ${trialSecondsLeft} s more` : "";
  return (keyId ? `key ${keyId}` : "no key enrolled") + trial + (rolledBack ? "; the last one was rolled back" : "");
}

function summary(status: Status, access: Access, update: UpdateStatus): string[] {
  const { network, lamps, clients, restarts } = status;
  const lit = lamps.filter(({ state }) => state !== "off");
  return columns([
    ["Gateway", `${status.name} on the ${status.board} board`],
    ["Uptime", `${formatUptime(status.uptimeSeconds)} (reset reason: ${status.resetReason})`],
    ...(network ? [["Network", `${network.address} (${network.source}), link ${network.link ? "up" : "down"}`]] : []),
    ["Lamps", lit.map(({ name, state }) => `${name} ${state}`).join(", ")],
    ["Clients", clients.join(", ") || "none"],
    ["Setup", describeLock(access)],
    ["Access", describeAccess(access)],
    ["Updates", describeUpdate(update)],
    ...(restarts ? [["Restarts", `${restarts}, of tasks that met an internal error`]] : []),
  ]);
}

function portTable({ ports }: Status): string[] {
  const rows = ports.map(({ name, drop, mode, line }) => [
    name,
    drop,
    mode,
    line ? line.format + (line.cts ? "" : ", CTS off") : "",
  ]);
  return columns([["PORT", "DROP", "MODE", "LINE"], ...rows]);
}

function deviceTable(devices: readonly DeviceHealth[]): string[] {
  if (devices.length === 0) return ["No request has left for a device yet."];
  const millis = (value?: number): string => (value === undefined ? "-" : `${value.toFixed(1)} ms`);
  const rows = devices.map((each) => [
    each.name,
    each.state,
    each.answers,
    each.exceptions,
    each.failures,
    millis(each.responseMillis),
    millis(each.slowestMillis),
    each.lastException ?? "",
  ]);
  const head = ["DEVICE", "STATE", "ANSWERS", "EXCEPTIONS", "FAILURES", "RESPONSE", "SLOWEST", "LAST EXCEPTION"];
  return columns([head, ...rows]);
}

function troubles({ problems }: Status, devices: readonly DeviceHealth[]): string[] {
  const causes = new Set(devices.flatMap(({ cause }) => cause ?? []));
  const silences = [...causes].map((cause) => {
    const names = devices.filter((each) => each.cause === cause).map(({ name }) => name);
    const more = names.length > NAMES_FOR_A_CAUSE ? ` and ${names.length - NAMES_FOR_A_CAUSE} more` : "";
    return `${names.slice(0, NAMES_FOR_A_CAUSE).join(", ")}${more}: ${cause}`;
  });
  const all = [...problems, ...silences];
  return all.length > 0 ? ["Problems:", ...all.map((text) => `- ${text}`)] : ["No problems."];
}

function status(options: ReportOptions): Promise<void> {
  return withGateway(options, async (registers) => {
    const now = await readStatus(registers);
    const devices = await readDevices(registers, now.ports);
    const access = await readAccess(registers);
    const update = await readUpdateStatus(registers);
    if (options.json) {
      const ports = now.ports.map((port) => ({ ...port, counters: undefined }));
      return console.log(JSON.stringify({ ...now, ports, devices, access, update }));
    }
    const parts = [summary(now, access, update), portTable(now), deviceTable(devices), troubles(now, devices)];
    console.log(parts.map((lines) => lines.join("\n")).join("\n\n"));
  });
}

export function addStatusCommand(program: Command): void {
  addConnectionOptions(program.command("status"), "setup")
    .description("show ports, clients, access, devices and problems, and why a device is silent")
    .option("--json", "print one object")
    .addHelpText(
      "after",
      examples(
        ["meb status --host 192.0.2.7", "over the network"],
        ["meb status --serial /dev/ttyUSB0", "through a serial port in its factory setup"],
      ),
    )
    .action(status);
}
