import { Command, CommanderError } from "commander";
import { VERSION } from "../../modules/version.js";
import { AccessError, ClientError } from "../client/errors.js";
import { SettingError } from "../settings/error.js";
import { addConfigCommand } from "./config.js";
import { addDiscoverCommand } from "./discover.js";
import { GatewayError, UsageError } from "./errors.js";
import { addEventsCommand } from "./events.js";
import { addGetCommand } from "./get.js";
import { examples } from "./help.js";
import { addLockCommands } from "./lock.js";
import { addMbplusCommand } from "./mbplus.js";
import { adviceOn } from "./passwords.js";
import { addProbeCommand } from "./probe.js";
import { addReadCommand } from "./read.js";
import { addRouteCommand } from "./route.js";
import { addRunCommand } from "./run.js";
import { addScanCommand } from "./scan.js";
import { addSetCommand } from "./set.js";
import { addStatsCommand } from "./stats.js";
import { addStatusCommand } from "./status.js";
import { addTerminalCommand } from "./terminal.js";
import { addTraceCommand } from "./trace.js";
import { addUpdateCommands } from "./update.js";
import { addWriteCommand } from "./write.js";

const EXAMPLES = examples(
  ["meb run --demo", "a soft gateway with simulated devices"],
  ["meb discover", "the gateways on this computer's networks"],
  ["meb set port1.mode modbus-gate --host 192.0.2.7", "change a setting of one"],
  ["meb scan port1", "the devices on its port 1, and routes for them"],
  ["meb route --unit 1", "where unit 1 leads"],
  ["meb read 1 10 --unit 1 --watch", "ten registers of unit 1, every second"],
  ["meb write 1 42 43", "the gateway's mailbox registers 1 and 2"],
  ["meb status", "ports, devices and problems"],
  ["meb config save plant.yaml", "keep the whole setup in a file"],
  ["meb lock", "protect the setup with a password"],
  ["meb update FILE.meb", "install signed firmware"],
  ["meb get --serial /dev/ttyUSB0", "the setup, by cable to a serial port"],
  ["meb probe --serial /dev/ttyUSB0", "find a device's protocol and line settings"],
);
const EXIT_STATUS =
  "Exit status: 0 done, 1 the gateway or device refused or did not answer, 2 bad usage or a bad file.";

/** Subcommands inherit these settings, so they are added afterwards. */
const program = new Command("meb")
  .description("Runs a Mebgate soft gateway, and reads, writes and sets up any Mebgate.")
  .version(VERSION)
  .addHelpText("after", `${EXAMPLES}\n\n${EXIT_STATUS}`)
  .showHelpAfterError("Add --help for usage and examples.")
  .exitOverride();
for (const add of [
  addRunCommand,
  addReadCommand,
  addWriteCommand,
  addGetCommand,
  addSetCommand,
  addConfigCommand,
  addStatusCommand,
  addStatsCommand,
  addEventsCommand,
  addTraceCommand,
  addScanCommand,
  addRouteCommand,
  addTerminalCommand,
  addDiscoverCommand,
  addLockCommands,
  addUpdateCommands,
  addProbeCommand,
  addMbplusCommand,
])
  add(program);

/** Anything else is a bug, and keeps its stack trace. */
function expected(error: unknown): UsageError | GatewayError {
  if (error instanceof UsageError || error instanceof GatewayError) return error;
  if (error instanceof SettingError) return new UsageError(error.message);
  if (error instanceof AccessError) return new GatewayError(adviceOn(error));
  if (error instanceof ClientError) return new GatewayError(error.message);
  throw error;
}

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    const { message, exitCode } = expected(error);
    console.error(`meb: ${message}`);
    process.exitCode = exitCode;
  }
}
