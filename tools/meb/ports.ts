/** Where `meb run` and `npm run emulate` listen. */
import { InvalidArgumentError, type Command } from "commander";
import { UsageError } from "./errors.js";

const MODBUS_PORT = 5020;
const HTTP_PORT = 8080;

export interface PortOptions {
  readonly modbusPort: number;
  readonly httpPort?: number | "off";
  readonly telnetPort?: number | "off";
}

function parsePort(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 0xffff) return Number(text);
  throw new InvalidArgumentError("A port is a number from 1 to 65535, or 0 for any free one.");
}

function parsePortOrOff(text: string): number | "off" {
  return text === "off" ? text : parsePort(text);
}

export function addPortOptions(command: Command): Command {
  return command
    .option("--modbus-port <n>", "Modbus/TCP port to listen on; 0 picks a free one", parsePort, MODBUS_PORT)
    .option(
      "--http-port <n>",
      `port of the web console, 0 for a free one, or off (default: ${HTTP_PORT})`,
      parsePortOrOff,
    )
    .option("--telnet-port <n>", "port of the telnet console, 0 for a free one, or off (default: off)", parsePortOrOff);
}

export function checkPorts({ modbusPort, httpPort, telnetPort }: PortOptions): void {
  const ports = [modbusPort, httpPort, telnetPort].filter((port) => Number(port) > 0);
  const twice = ports.find((port, index) => ports.indexOf(port) !== index);
  if (twice) throw new UsageError(`port ${twice} is given to two services; each needs its own`);
}

/** A port that nobody asked for is not worth failing to start over, so the usual one gives way to any. */
export async function listenForHttp(
  wanted: PortOptions["httpPort"],
  listen: (port: number) => Promise<number>,
): Promise<number | undefined> {
  if (wanted === "off") return undefined;
  if (wanted !== undefined) return listen(wanted);
  return listen(HTTP_PORT).catch(() => {
    console.error(
      `notice: port ${HTTP_PORT} is not free, so the web console is on another; choose one with --http-port`,
    );
    return listen(0);
  });
}

/** It ends with the line that scripts wait for, such as `ready modbus=127.0.0.1:5020 http=127.0.0.1:8080`. */
export function readyLines(address: string, ports: { modbus: number; http?: number; telnet?: number }): string {
  const listening = Object.entries(ports).filter(([, port]) => port !== undefined);
  const ready = ["ready", ...listening.map(([service, port]) => `${service}=${address}:${port}`)].join(" ");
  const host = address === "0.0.0.0" ? "127.0.0.1" : address;
  return ports.http ? `The web console is at http://${host}:${ports.http}/\n${ready}` : ready;
}
