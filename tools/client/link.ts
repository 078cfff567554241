import { GATEWAY_UNIT } from "../../modules/modbus/pdu.js";
import { Device } from "./device.js";
import type { Registers } from "./registers.js";
import { registersOn } from "./serial/connect.js";
import { withoutEcho } from "./serial/echo.js";
import type { Line } from "./serial/line.js";
import type { SerialSettings } from "./serial/settings.js";
import { TcpTransport, type Endpoint } from "./tcp.js";
import type { Transport } from "./transport.js";

/** Modbus has no acknowledgement, so only this ends the wait when a line setting is wrong. */
export const MODBUS_LINE_TIMEOUT_MILLIS = 6000;

/** An open connection or serial line. */
export interface Link {
  /** Those of the far end itself. */
  readonly registers: Registers;
  /** Undefined on a serial line, which cannot be given a route. */
  readonly connection: Transport | undefined;
  close(): Promise<void>;
}

export async function openTcp(endpoint: Endpoint, timeoutMillis: number): Promise<Link> {
  const connection = await TcpTransport.connect(endpoint, timeoutMillis);
  const registers = new Device(connection, GATEWAY_UNIT, timeoutMillis);
  return { registers, connection, close: async () => connection.close() };
}

export function linkOnLine(line: Line, { dialect, localEcho }: SerialSettings, timeoutMillis: number): Link {
  const registers = registersOn(localEcho ? withoutEcho(line) : line, dialect, timeoutMillis);
  return { registers, connection: undefined, close: () => line.close() };
}
