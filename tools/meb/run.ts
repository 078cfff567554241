import { realpathSync } from "node:fs";
import { isIPv4 } from "node:net";
import { InvalidArgumentError, Option, type Command } from "commander";
import { UsageError } from "./errors.js";
import { addPortOptions, checkPorts, type PortOptions } from "./ports.js";

export interface RunOptions extends PortOptions {
  readonly demo?: boolean;
  readonly state?: string;
  readonly port1?: string;
  readonly port2?: string;
  readonly handshake?: "1" | "2" | "both";
  readonly bind: string;
}

function parseAddress(text: string): string {
  if (text === "localhost") return "127.0.0.1";
  if (!isIPv4(text)) throw new InvalidArgumentError("Give an IPv4 address of this computer, or 0.0.0.0 for all.");
  return text;
}

function parsePath(text: string): string {
  if (text === "") throw new InvalidArgumentError("The path is empty.");
  if (text.startsWith("--")) throw new InvalidArgumentError("That is an option, so the path is missing.");
  return text;
}

/** A device that is not plugged in yet can be known only by its name. */
function identify(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

function checkCombination(options: RunOptions): void {
  const { demo, port1, port2, handshake } = options;
  checkPorts(options);
  if (demo && port1) throw new UsageError("--demo puts simulated slaves on port 1; leave out --port1, or use --port2");
  if (port1 && port2 && identify(port1) === identify(port2)) {
    throw new UsageError(`--port1 and --port2 are the same device, ${identify(port1)}`);
  }
  [port1, port2].forEach((device, index) => {
    if (!device && (handshake === "both" || handshake === String(index + 1))) {
      throw new UsageError(`--handshake ${handshake} needs a device on that port; add --port${index + 1} DEVICE`);
    }
  });
}

export function addRunCommand(program: Command): void {
  const handshake = new Option("--handshake <port>", "use the RTS and CTS lines of this port's device");
  const run = program
    .command("run")
    .description("run a soft gateway on this computer, until Ctrl-C")
    .option("--demo", "put simulated Modbus RTU slaves on port 1, and a SY/MAX PLC on port 2 unless --port2 is given")
    .option(
      "--state <dir>",
      "keep the settings in this directory; without it they last until the gateway stops",
      parsePath,
    )
    .option("--port1 <device>", "serial device for port 1, such as /dev/ttyUSB0", parsePath)
    .option("--port2 <device>", "serial device for port 2", parsePath)
    .addOption(handshake.choices(["1", "2", "both"]))
    .option("--bind <address>", "IPv4 address to listen on; 0.0.0.0 for all", parseAddress, "127.0.0.1");
  addPortOptions(run)
    .addHelpText("after", "\nExample:\n  meb run --demo --state plant --http-port 8081")
    .action(async (options: RunOptions) => {
      checkCombination(options);
      // The other commands start faster for not loading the gateway.
      const { runSoftGateway } = await import("./soft-gateway.js");
      await runSoftGateway(options);
    });
}
