/** How the commands reach a gateway or a device: the options, and the link that they describe. */
import { Option, type Command } from "commander";
import { BROADCAST, GATEWAY_UNIT } from "../../modules/modbus/pdu.js";
import { Register } from "../../modules/registers/schema/addresses.js";
import { LinkedClient } from "../client/client.js";
import { DEFAULT_TIMEOUT_MILLIS, MODBUS_LIMITS } from "../client/device.js";
import { ClientError, LinkError } from "../client/errors.js";
import { aroundWrites } from "../client/guarded.js";
import { linkOnLine, MODBUS_LINE_TIMEOUT_MILLIS, openTcp } from "../client/link.js";
import type { Limits, Registers } from "../client/registers.js";
import type { SerialSettings } from "../client/serial/settings.js";
import { SYMAX_LIMITS } from "../client/serial/symax-device.js";
import { badValue } from "../settings/error.js";
import { formatMillis, parseTime } from "../settings/numbers.js";
import { formatRoute, parseRoute } from "../settings/routes.js";
import { GatewayError, UsageError } from "./errors.js";
import { MODBUS_PORT, parseHost } from "./host.js";
import { addPasswordOption, givenPassword, keysOf, type PasswordOptions } from "./passwords.js";
import { addLineFlags, parseSerialFlags, parseUnit, refuseLineFlags, type SerialFlags } from "./serial-flags.js";
import { SerialOpener } from "./serial-line.js";

/** Where `meb run` listens unless told otherwise. */
export const DEFAULT_HOST = "127.0.0.1:5020";

export interface ConnectionOptions extends SerialFlags, PasswordOptions {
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
  /** Whether the far end is meant to be a gateway. */
  readonly isGateway: boolean;
  /** The gateway of `--host`, if the far end lies beyond it. */
  readonly entry?: LinkedClient;
  /** Locks what it has unlocked, and ends the link. */
  close(): Promise<void>;
}

export interface Connection {
  readonly limits: Limits;
  /** Undefined over TCP. */
  readonly serial: SerialSettings | undefined;
  /** Whether the far end lies beyond the gateway of `--host`. */
  readonly isRemote: boolean;
  /** The caller closes the session. */
  open(): Promise<Session>;
  /** Opens the link, and closes it afterwards. */
  use(action: (registers: Registers, client: LinkedClient, session: Session) => Promise<void>): Promise<void>;
}

function isForGateway(purpose: Purpose): boolean {
  return purpose === "setup" || purpose === "change";
}

function sessionOf(client: LinkedClient, isGateway: boolean): Session {
  return { client, registers: client.registers, isGateway, close: () => client.close() };
}

export function addHostOption(command: Command): Command {
  return command.option(
    "--host <address[:port]>",
    `the gateway; an address alone means port ${MODBUS_PORT} (default: ${DEFAULT_HOST})`,
  );
}

export function addConnectionOptions(command: Command, purpose: Purpose): Command {
  const serialRoute = "the SY/MAX route as sent: it starts with the entry port's drop or 201, such as 201,102";
  const [unit, route] = isForGateway(purpose)
    ? [
        "the unit id or Modbus address that leads to a gateway further on",
        `the route to a gateway further on: with --host, from the exit port's drop; with --serial, ${serialRoute}`,
      ]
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
  addPasswordOption(command).option(
    "--entry-password <n>",
    "with --host and --route, the password of that host if it differs (default: MEB_ENTRY_PASSWORD)",
  );
  return addLineFlags(command);
}

function timeoutOf({ timeout }: ConnectionOptions, usualMillis: number): number {
  return timeout === undefined ? usualMillis : parseTime("--timeout", timeout);
}

/** A unit with no route is answered by the entry gateway, which would then take a change that is meant for another. */
async function checkRouted(entry: LinkedClient, unit: number): Promise<void> {
  const route = await entry.get(`ethernet.unit.${unit}`).catch((error: unknown) => {
    // Another maker's gateway may lead to a Mebgate as well.
    if (!(error instanceof ClientError) || error instanceof LinkError) throw error;
  });
  if (route !== "none") return;
  throw new GatewayError(`unit ${unit} has no route, so it leads to no other gateway. Check it, or use --route.`);
}

function tcpConnection(options: ConnectionOptions, purpose: Purpose): Omit<Connection, "use"> {
  refuseLineFlags(options);
  const unit = parseUnit(options.unit);
  const route = options.route === undefined ? undefined : parseRoute("--route", options.route);
  if (route?.[0] === 0) throw badValue("--route", "none", "it needs at least one drop, such as 2,5");
  const timeoutMillis = timeoutOf(options, DEFAULT_TIMEOUT_MILLIS);
  const endpoint = parseHost(options.host ?? DEFAULT_HOST);
  const password = givenPassword("password", options.password);
  const [keys, entryKeys] = [password, givenPassword("entry-password", options.entryPassword) ?? password].map(keysOf);
  const isRemote = route !== undefined || unit !== GATEWAY_UNIT;
  return {
    limits: MODBUS_LIMITS,
    serial: undefined,
    isRemote,
    async open() {
      const entry = new LinkedClient(await openTcp(endpoint, timeoutMillis), isRemote ? entryKeys : keys);
      if (!isRemote) return sessionOf(entry, true);
      try {
        if (!route && isForGateway(purpose)) await checkRouted(entry, unit);
        const client = route
          ? entry.beyond(await entry.atRoute(route), `route ${formatRoute(route)}`, keys)
          : entry.beyond(entry.unit(unit), `unit ${unit}`, keys);
        const close = (): Promise<void> => client.close().finally(() => entry.close());
        return { ...sessionOf(client, isForGateway(purpose)), entry, close };
      } catch (error) {
        await entry.close();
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
  if (options.entryPassword !== undefined) throw new UsageError("--entry-password is for --host; use --password");
  const keys = keysOf(givenPassword("password", options.password));
  return {
    limits: isSymax ? SYMAX_LIMITS : MODBUS_LIMITS,
    serial: settings,
    isRemote: false,
    async open() {
      // Over TCP the same route would name an exit port. Here a gateway answers it from its own mailbox.
      if (isSymax && dialect.route.length === 1) {
        console.error(
          "meb: note: a route of one drop ends at the device on the cable. " +
            `To go on through a gateway, write --route 201,${dialect.route[0]}`,
        );
      }
      const link = linkOnLine(await opener.open(settings.format), settings, timeoutMillis);
      const registers = aroundWrites(link.registers, (register, send, count) =>
        register <= Register.Password && Register.Password < register + count ? opener.untraced(send) : send(),
      );
      const isGateway = isForGateway(purpose) || (!isSymax && dialect.unit === GATEWAY_UNIT);
      return sessionOf(new LinkedClient({ ...link, registers }, keys), isGateway);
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
      const session = await connection.open();
      try {
        await action(session.registers, session.client, session);
      } finally {
        await session.close();
      }
    },
  };
}
