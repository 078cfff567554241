/** How the commands reach a gateway or a device: the options, and the link that they describe. */
import { Option, type Command } from "commander";
import { BROADCAST, GATEWAY_UNIT } from "../../modules/modbus/pdu.js";
import { LinkedClient } from "../client/client.js";
import { DEFAULT_TIMEOUT_MILLIS, MODBUS_LIMITS } from "../client/device.js";
import { linkOnLine, MODBUS_LINE_TIMEOUT_MILLIS, openTcp } from "../client/link.js";
import type { Limits, Registers } from "../client/registers.js";
import type { SerialSettings } from "../client/serial/settings.js";
import { SYMAX_LIMITS } from "../client/serial/symax-device.js";
import { badValue } from "../settings/error.js";
import { formatMillis, parseTime } from "../settings/numbers.js";
import { parseRoute } from "../settings/routes.js";
import { UsageError } from "./errors.js";
import { MODBUS_PORT, parseHost } from "./host.js";
import { addLineFlags, parseSerialFlags, parseUnit, refuseLineFlags, type SerialFlags } from "./serial-flags.js";
import { SerialOpener } from "./serial-line.js";

/** Where `meb run` listens unless told otherwise. */
export const DEFAULT_HOST = "127.0.0.1:5020";

export interface ConnectionOptions extends SerialFlags {
  readonly host?: string;
  readonly serial?: string;
  readonly timeout?: string;
}

/** What a command does at the far end: reads or writes any device, looks at a gateway's setup, or changes that. */
export type Purpose = "read" | "write" | "setup" | "change";

/** An open link, and the registers on it that the options pick. */
export interface Session {
  readonly client: LinkedClient;
  readonly registers: Registers;
  /** Locks what it has unlocked, and ends the link. */
  close(): Promise<void>;
}

export interface Connection {
  readonly limits: Limits;
  /** Undefined over TCP. */
  readonly serial: SerialSettings | undefined;
  /** The caller closes the session. */
  open(): Promise<Session>;
  /** Opens the link, and closes it afterwards. */
  use(action: (registers: Registers, client: LinkedClient) => Promise<void>): Promise<void>;
}

export function addHostOption(command: Command): Command {
  return command.option(
    "--host <address[:port]>",
    `the gateway; an address alone means port ${MODBUS_PORT} (default: ${DEFAULT_HOST})`,
  );
}

export function addConnectionOptions(command: Command, purpose: Purpose): Command {
  const serialRoute = "the SY/MAX route as sent: it starts with the entry port's drop or 201, such as 201,102";
  const [unit, route] =
    purpose === "setup"
      ? ["with --serial, the gateway's Modbus address", `with --serial, ${serialRoute}`]
      : [
          "Modbus unit id or address, 0 to 255",
          `with --host, the exit port's drop, then the device's address, such as 2,5; with --serial, ${serialRoute}`,
        ];
  const [usual, modbusLine] = [DEFAULT_TIMEOUT_MILLIS, MODBUS_LINE_TIMEOUT_MILLIS].map(formatMillis);
  addHostOption(command)
    .addOption(new Option("--serial <device>", "use a serial line instead, such as /dev/ttyUSB0").conflicts("host"))
    .addOption(new Option("--unit <n>", `${unit} (default: ${GATEWAY_UNIT}, the gateway)`).conflicts("route"))
    .option("--route <drops>", route)
    .option("--timeout <time>", `wait for each reply (default: ${usual}, or ${modbusLine} in RTU and ASCII)`);
  return addLineFlags(command);
}

function timeoutOf({ timeout }: ConnectionOptions, usualMillis: number): number {
  return timeout === undefined ? usualMillis : parseTime("--timeout", timeout);
}

function tcpConnection(options: ConnectionOptions, purpose: Purpose): Omit<Connection, "use"> {
  refuseLineFlags(options);
  if (purpose === "setup" && (options.unit ?? options.route) !== undefined) {
    throw new UsageError("get and set take --unit and --route with --serial only; --host names the gateway itself");
  }
  const unit = parseUnit(options.unit);
  const route = options.route === undefined ? undefined : parseRoute("--route", options.route);
  if (route?.[0] === 0) throw badValue("--route", "none", "it needs at least one drop, such as 2,5");
  const timeoutMillis = timeoutOf(options, DEFAULT_TIMEOUT_MILLIS);
  const endpoint = parseHost(options.host ?? DEFAULT_HOST);
  return {
    limits: MODBUS_LIMITS,
    serial: undefined,
    async open() {
      const client = new LinkedClient(await openTcp(endpoint, timeoutMillis));
      try {
        return {
          client,
          registers: route ? await client.atRoute(route) : client.unit(unit),
          close: () => client.close(),
        };
      } catch (error) {
        await client.close();
        throw error;
      }
    },
  };
}

function serialConnection(path: string, options: ConnectionOptions, purpose: Purpose): Omit<Connection, "use"> {
  const opener = new SerialOpener(path, options.trace === true);
  const settings = parseSerialFlags(options);
  const { dialect } = settings;
  const isSymax = dialect.protocol === "symax";
  if (!isSymax && dialect.unit === BROADCAST && purpose !== "write") {
    throw new UsageError(
      '--unit 0 is a broadcast on a serial line, and nobody answers it; only "meb write" can use it',
    );
  }
  const timeoutMillis = timeoutOf(options, isSymax ? DEFAULT_TIMEOUT_MILLIS : MODBUS_LINE_TIMEOUT_MILLIS);
  return {
    limits: isSymax ? SYMAX_LIMITS : MODBUS_LIMITS,
    serial: settings,
    async open() {
      // Over TCP the same route would name an exit port. Here a gateway answers it from its own mailbox.
      if (isSymax && dialect.route.length === 1) {
        console.error(
          "meb: note: a route of one drop ends at the device on the cable. " +
            `To go on through a gateway, write --route 201,${dialect.route[0]}`,
        );
      }
      const link = linkOnLine(await opener.open(settings.format), settings, timeoutMillis);
      return { client: new LinkedClient(link), registers: link.registers, close: () => link.close() };
    },
  };
}

/** Checks the options, and touches nothing yet. */
export function parseConnection(options: ConnectionOptions, purpose: Purpose): Connection {
  const connection =
    options.serial === undefined ? tcpConnection(options, purpose) : serialConnection(options.serial, options, purpose);
  return {
    ...connection,
    async use(action) {
      const { client, registers } = await connection.open();
      try {
        await action(registers, client);
      } finally {
        await client.close();
      }
    },
  };
}
