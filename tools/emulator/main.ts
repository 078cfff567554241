/** `npm run emulate`. */
import { Command } from "commander";
import { explainBindFailure } from "../../hw/node/entrance.js";
import { messageOf } from "../../hw/node/errors.js";
import { dotted } from "../../modules/ip/address.js";
import { Ip, Register } from "../../modules/registers/schema/addresses.js";
import { ServiceRegister } from "../../modules/registers/schema/services.js";
import { describeDemo } from "../demo/describe.js";
import { addPortOptions, checkPorts, listenForHttp, readyLines, type PortOptions } from "../meb/ports.js";
import { Box } from "./box.js";
import { Loopback, LOOPBACK } from "./w5500/loopback.js";
import { RealTime } from "./w5500/real-time.js";
import { WebProxy } from "./web-proxy.js";

const USAGE_STATUS = 2;
const LOG_POLL_MILLIS = 500;

const loopback = new Loopback();
let proxy: WebProxy | undefined;

function parseOptions(): PortOptions {
  const command = addPortOptions(new Command("npm run emulate --"))
    .description(
      "run the RP2040 image in an emulator, with simulated slaves on port 1 and a PLC on port 2, until Ctrl-C",
    )
    .showHelpAfterError("(npm run emulate -- --help lists the options)")
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : USAGE_STATUS))
    .parse();
  try {
    checkPorts(command.opts());
  } catch (error) {
    command.error(`error: ${messageOf(error)}`);
  }
  return command.opts();
}

async function explained(flag: string, port: number, listening: Promise<number>): Promise<number> {
  try {
    return await listening;
  } catch (cause) {
    throw new Error(explainBindFailure(cause, { address: LOOPBACK, port }, flag), { cause });
  }
}

/** Returns a function that prints what the firmware has logged since its last call. Old lines drop out of the log. */
function logFollower(box: Box): () => void {
  let shown: string[] = [];
  return () => {
    const { log } = box.chip;
    while (!shown.every((line, i) => line === log[i])) shown.shift();
    for (const line of log.slice(shown.length)) console.error(line);
    shown = log;
  };
}

/** The handlers stay, because Ctrl-C under npm arrives more than once. */
function stopRequest(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => resolve());
  });
}

async function serve({ modbusPort, httpPort, telnetPort }: PortOptions): Promise<void> {
  let started: Box | undefined = undefined;
  // Each port follows the box's own setting, so that trying one does not lock the user out.
  const forward = (flag: string, port: number, register: number): Promise<number> =>
    explained(
      flag,
      port,
      loopback.listen(port, () => started?.setting(register) ?? 0),
    );
  // Before the build, which is long the first time.
  const port = await forward("--modbus-port", modbusPort, Register.Ip + Ip.Port);
  const telnet =
    typeof telnetPort === "number" ? await forward("--telnet-port", telnetPort, ServiceRegister.TelnetPort) : undefined;
  const web = (proxy = new WebProxy(await forward("--http-port", 0, ServiceRegister.HttpPort), () =>
    started ? `${dotted(started.address)}:${started.setting(ServiceRegister.HttpPort)}` : LOOPBACK,
  ));
  const http = await listenForHttp(httpPort, (each) => explained("--http-port", each, web.listen(each)));
  console.log("Building the image, if it has changed...");
  // It loads the TypeScript compiler, which a mistake in the arguments need not wait for.
  const { buildFirmware } = await import("../firmware/build.js");
  const box = (started = new Box((await buildFirmware()).uf2));
  const stopped = stopRequest();
  box.addDemo();
  const plc = box.addDemoPlc();
  if (telnet) box.set(ServiceRegister.Telnet, 1);
  const clock = new RealTime(box.world);
  const showLog = logFollower(box);
  const logTimer = setInterval(showLog, LOG_POLL_MILLIS);
  try {
    loopback.join(box.lan, box.w5500.ethernet, clock);
    showLog();
    console.log("Settings are in the emulated flash, and are lost when the emulator stops.");
    console.log(describeDemo(LOOPBACK, port, plc).join("\n"));
    console.log(readyLines(LOOPBACK, { modbus: port, http, telnet }));
    await Promise.race([stopped, clock.failure]);
  } finally {
    clock.stop();
    clearInterval(logTimer);
    showLog();
  }
}

try {
  await serve(parseOptions());
} catch (error) {
  console.error(`error: ${messageOf(error)}`);
  process.exitCode = 1;
} finally {
  proxy?.close();
  loopback.close();
}
