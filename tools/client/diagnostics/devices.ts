import { About, DEVICE_HEAD, DeviceField, DeviceState, Diagnostic } from "../../../modules/diagnostics/layout.js";
import { Naming, RESPONSE_MICROS, SYMAX_ERROR } from "../../../modules/diagnostics/layout.js";
import { dotted } from "../../../modules/ip/address.js";
import type { Registers } from "../registers.js";
import { causeOfSilence } from "./causes.js";
import { describeException, describeSymaxError } from "./decode-messages.js";
import { readPorts, type PortStatus } from "./ports.js";
import { checkVersion, deviceName, longAt, portName, readRecords } from "./words.js";

export interface DeviceHealth {
  /** Such as `port1 address 5`, `port2 device` or `192.0.2.9 unit 1`. */
  readonly name: string;
  readonly port: string;
  /** Its address, drop or unit id. Undefined for the one device of a point-to-point port. */
  readonly address?: number;
  /** A Modbus/TCP server's address. */
  readonly host?: string;
  /** `down` has answered before, and `absent` never has. */
  readonly state: "up" | "down" | "absent";
  /** These three wrap at 65,536. An exception counts as an answer too. */
  readonly answers: number;
  readonly exceptions: number;
  readonly failures: number;
  /** In words, as the asker got it. */
  readonly lastException?: string;
  /** Of the last answer, without the time in the queue. Undefined where the port cannot tell. */
  readonly responseMillis?: number;
  readonly slowestMillis?: number;
  readonly secondsSinceFailure?: number;
  /** Why it is silent, and what to check. Undefined while it is up. */
  readonly cause?: string;
}

function millisOf(steps: number): number | undefined {
  return steps ? (steps * RESPONSE_MICROS) / 1000 : undefined;
}

function exceptionOf(code: number): string | undefined {
  if (code === 0) return undefined;
  return code & SYMAX_ERROR ? describeSymaxError(code & 0xff) : describeException(code);
}

/** The devices that requests have left for, by port and address. Give the `ports` of a fresh `Status` to save reads. */
export async function readDevices(registers: Registers, ports?: readonly PortStatus[]): Promise<DeviceHealth[]> {
  const [version, slots] = await registers.read(Diagnostic.Devices, DEVICE_HEAD);
  checkVersion(registers, version);
  const stateOf = (record: number[]): DeviceState => record[DeviceField.Device] >> 8;
  const portOf = (record: number[]): number => record[DeviceField.Place] & 0xff;
  const hostOf = (record: number[]): number => longAt(record, DeviceField.Host);
  const addressOf = (record: number[]): number => record[DeviceField.Device] & 0xff;
  const first = Diagnostic.Devices + DEVICE_HEAD;
  const records = await readRecords(registers, first, slots, DeviceField.Size, (r) => stateOf(r) === DeviceState.Free);
  const uptime = longAt(await registers.read(Diagnostic.About + About.Uptime, 2), 0);
  const known = ports ?? (records.some((r) => stateOf(r) !== DeviceState.Up) ? await readPorts(registers) : []);
  records.sort((a, b) => portOf(a) - portOf(b) || hostOf(a) - hostOf(b) || addressOf(a) - addressOf(b));
  return records.map((record) => {
    const [port, host, address, state] = [portOf(record), hostOf(record), addressOf(record), stateOf(record)];
    const naming: Naming = record[DeviceField.Place] >> 8;
    const up = state === DeviceState.Up;
    const othersAnswer = records.some((r) => portOf(r) === port && hostOf(r) === host && stateOf(r) === DeviceState.Up);
    const failures = record[DeviceField.Failures];
    const silence = { naming, signs: record[DeviceField.Signs], othersAnswer, hasAnswered: state === DeviceState.Down };
    return {
      name: deviceName(port, naming, address, host),
      port: portName(port),
      address: naming === Naming.Single ? undefined : address,
      host: port === 0 && naming === Naming.Host ? dotted(host) : undefined,
      state: up ? "up" : silence.hasAnswered ? "down" : "absent",
      answers: record[DeviceField.Answers],
      exceptions: record[DeviceField.Exceptions],
      failures,
      lastException: exceptionOf(record[DeviceField.LastException]),
      responseMillis: millisOf(record[DeviceField.Response]),
      slowestMillis: millisOf(record[DeviceField.Slowest]),
      secondsSinceFailure: failures || !up ? uptime - longAt(record, DeviceField.FailedAt) : undefined,
      cause: up ? undefined : causeOfSilence(known[port], silence),
    };
  });
}
