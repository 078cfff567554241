import { readPortSettings } from "../../drivers/serial/settings.js";
import { Service } from "../../hw/board.js";
import { NodeBoard, type Attachment } from "../../hw/node/board.js";
import { BoardError } from "../../hw/node/errors.js";
import { start } from "../../main.js";
import type { RegisterFile } from "../../modules/registers/register-file.js";
import { SerialMode, Setup, setupOf } from "../../modules/registers/schema/addresses.js";
import { loadPage } from "../console/page.js";
import { describeDemo } from "../demo/describe.js";
import { DemoPlc } from "../demo/plc.js";
import { placeOfPlc, setUpDemo } from "../demo/setup.js";
import { connectSlaves } from "../demo/slaves.js";
import { DemoUart } from "../demo/uart.js";
import { GatewayError } from "./errors.js";
import { listenForHttp, readyLines } from "./ports.js";
import type { RunOptions } from "./run.js";

function deviceOn(port: 1 | 2, options: RunOptions): Attachment {
  const path = options[`port${port}`];
  const handshake = options.handshake === "both" || options.handshake === String(port);
  return path === undefined ? undefined : { path, handshake };
}

/** The handlers stay, because Ctrl-C under npm arrives more than once, and a repeat must not cut the stop short. */
function stopRequest(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => resolve());
  });
}

function noteFactoryPorts(options: RunOptions, { settings }: RegisterFile): void {
  for (const port of [1, 2] as const) {
    if (options[`port${port}`] && settings.word(setupOf(port) + Setup.Mode) === SerialMode.Symax) {
      console.error(`notice: port ${port} speaks SY/MAX; for Modbus RTU, run "meb set port${port}.mode modbus-gate"`);
    }
  }
}

async function serve(options: RunOptions): Promise<void> {
  const stopped = stopRequest();
  // A device on port 2 takes the place of the demo's PLC.
  const plc = options.demo && !options.port2 ? new DemoPlc() : undefined;
  const board = new NodeBoard({
    stateDirectory: options.state,
    ports: [
      options.demo ? (pump) => new DemoUart(pump, connectSlaves) : deviceOn(1, options),
      plc ? (pump) => new DemoUart(pump, (line) => plc.connect(line)) : deviceOn(2, options),
    ],
    log: (message) => console.error(message),
    page: options.httpPort === "off" ? undefined : await loadPage(),
  });
  try {
    const port = await board.network.bind({ address: options.bind, port: options.modbusPort });
    const { bind: address, telnetPort } = options;
    const telnet =
      typeof telnetPort === "number"
        ? await board.network.bind({ address, port: telnetPort }, Service.Telnet)
        : undefined;
    const http = await listenForHttp(options.httpPort, (port) => board.network.bind({ address, port }, Service.Http));
    const { registers } = start(board);
    plc?.followCheck(() => readPortSettings(registers.settings, 2));
    if (options.demo) for (const obstacle of setUpDemo(registers, plc !== undefined)) board.log(`notice: ${obstacle}`);
    noteFactoryPorts(options, registers);
    await board.openDevices();
    console.log(
      board.flashFile
        ? `Settings are kept in ${board.flashFile.path}.`
        : "Settings are in memory, and are lost when the gateway stops. Use --state DIR to keep them.",
    );
    if (options.demo) console.log(describeDemo(options.bind, port, plc && placeOfPlc(registers)).join("\n"));
    console.log(readyLines(address, { modbus: port, http, telnet }));
    await stopped;
  } finally {
    await board.close();
  }
}

/** Runs the gateway on the Node board until SIGINT or SIGTERM. */
export async function runSoftGateway(options: RunOptions): Promise<void> {
  try {
    await serve(options);
  } catch (error) {
    throw error instanceof BoardError ? new GatewayError(error.message) : error;
  }
}
