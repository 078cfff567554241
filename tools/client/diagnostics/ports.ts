import { PORT_BLOCK, PORT_NAMES, Register, SERIAL_PORTS, Setup } from "../../../modules/registers/schema/addresses.js";
import { EthernetMode } from "../../../modules/registers/schema/addresses.js";
import { BRIDGE_SETUP, BridgeSetup } from "../../../modules/registers/schema/mbplus.js";
import { BAUD_RATES, DEFAULT_TIMEOUT, MODE_NAMES } from "../../../modules/registers/schema/serial.js";
import { BridgeStat, SerialStat, Stat, TcpStat } from "../../../modules/registers/schema/statistics.js";
import { PeerStat } from "../../../modules/registers/schema/peers.js";
import { characterMicros } from "../../../modules/serial/timing.js";
import type { Registers } from "../registers.js";

export interface PortStatus {
  /** 0 is Ethernet, then the serial ports, then Modbus Plus. */
  readonly index: number;
  readonly name: string;
  readonly drop: number;
  /** As the setting's value, such as `modbus-gate`. Modbus Plus is `bridge` or `off`. */
  readonly mode: string;
  /** Undefined unless it is a serial port. */
  readonly line?: {
    /** Such as `9600 8E1`. */
    readonly format: string;
    readonly characterMicros: number;
    readonly timeoutMillis: number;
    readonly cts: boolean;
  };
  /** By `Stat` and the port's own kind of statistic. Each wraps at 65,536. */
  readonly counters: readonly number[];
}

/** The counters that add up to each figure of a port. */
export interface Tally {
  readonly sent: readonly number[];
  readonly received: readonly number[];
  readonly errors: readonly number[];
}

export function tallyOf({ index, line, mode }: PortStatus): Tally {
  const common = [Stat.BadRoutes, Stat.Timeouts];
  if (line) {
    const errors = [SerialStat.NoBuffer, SerialStat.BadFrames, SerialStat.CharacterErrors, SerialStat.Blocked];
    return { sent: [SerialStat.Sent], received: [SerialStat.Received], errors: [...common, ...errors] };
  }
  if (index > 0) {
    const errors = [...common, BridgeStat.NoBuffer, BridgeStat.ConnectFailures];
    return { sent: [BridgeStat.Attempts], received: [BridgeStat.Received], errors };
  }
  // In this mode the block of Modbus/TCP's counters shows other things.
  if (mode === "symax") {
    return { sent: [PeerStat.DatagramsSent], received: [PeerStat.DatagramsReceived], errors: [Stat.Timeouts] };
  }
  const errors = [...common, TcpStat.NoBuffer, TcpStat.NotModbus, TcpStat.ConnectFailures];
  return { sent: [TcpStat.Sent], received: [TcpStat.Received], errors };
}

function ethernetMode(mode: number): string {
  return mode === EthernetMode.Symax ? "symax" : mode === EthernetMode.Both ? "both" : "modbus-tcp";
}

function lineOf(setup: readonly number[], cts: boolean): PortStatus["line"] {
  const baud = BAUD_RATES[setup[Setup.Baud]] ?? 0;
  const [dataBits, parity, stopBits] = [7 + setup[Setup.DataBits], setup[Setup.Parity], 1 + setup[Setup.StopBits]];
  return {
    format: `${baud} ${dataBits}${"NOE"[parity]}${stopBits}`,
    characterMicros: baud && characterMicros({ baud, dataBits, parity, stopBits }),
    timeoutMillis: 10 * (setup[Setup.Timeout] || DEFAULT_TIMEOUT),
    cts,
  };
}

/** Each port's mode, line and counters. */
export async function readPorts(registers: Registers): Promise<PortStatus[]> {
  const size = PORT_NAMES.length * PORT_BLOCK;
  const setups = await registers.read(Register.Setup, size - PORT_BLOCK + 1);
  const [cts] = await registers.read(Register.Cts, 1);
  const bridge = await registers.read(BRIDGE_SETUP + BridgeSetup.Address, 2);
  const more = await registers.read(Register.MoreStatistics, size);
  const classic = await registers.read(Register.Statistics, size);
  return PORT_NAMES.map((name, index) => {
    const part = (words: number[]): number[] => words.slice(index * PORT_BLOCK, (index + 1) * PORT_BLOCK);
    const setup = part(setups);
    const mode = setup[Setup.Mode];
    const port = { index, name, drop: setup[Setup.Drop], counters: [...part(classic), ...part(more)] };
    if (index === 0) return { ...port, mode: ethernetMode(mode) };
    if (index > SERIAL_PORTS) return { ...port, mode: bridge.some(Boolean) ? "bridge" : "off" };
    return { ...port, mode: MODE_NAMES[mode] || `mode ${mode}`, line: lineOf(setup, (cts & (1 << index)) !== 0) };
  });
}
