import {
  moreSetupOf,
  Option,
  SerialExtra,
  SerialMode,
  Setup,
  setupOf,
} from "../../modules/registers/schema/addresses.js";
import { BAUD_RATES, DEFAULT_TIMEOUT } from "../../modules/registers/schema/serial.js";
import type { Settings } from "../../modules/registers/settings.js";
import { MILLISECOND } from "../../modules/scheduler/time.js";
import type { CharacterFormat } from "../../modules/serial/timing.js";
import type { Check } from "../../modules/symax/frame.js";
import { GATE_RULES, SPE4_GATE_RULES, Spoof, type ModbusRules } from "../../modules/translate/rules.js";

/** One serial port's settings, decoded. Times are microseconds. */
export interface PortSettings extends CharacterFormat, Check {
  readonly mode: number;
  readonly drop: number;
  readonly releaseDriver: boolean;
  readonly deafWhileSending: boolean;
  readonly timeout: number;
  readonly attempts: number;
  readonly ctsDelay: number;
  readonly characterTimeout: number;
  readonly extraGap: number;
  readonly broadcastPause: number;
  readonly localEcho: boolean;
  readonly slaveBase: number;
  /** The `Option` bits. */
  readonly options: number;
  readonly spe4: boolean;
  readonly routeTimeout: number;
  readonly shareReads: boolean;
  readonly cacheAge: number;
  readonly padCount: number;
  readonly readFunction: number;
  readonly writeFunction: number;
  readonly bias: number;
  readonly packetSize: number;
  readonly timeLimit: number;
  readonly timeSlice: number;
  readonly priority: number;
  readonly nodes: number;
  readonly networkId: number;
  readonly rnimCtsDelay: number;
  readonly rnimTimeout: number;
  readonly retries: number;
  readonly pauseTime: number;
  readonly messageCount: number;
  readonly bidInterval: number;
}

/** A baud code from later firmware gives a rate of 0. */
export function readPortSettings(settings: Settings, port: number): PortSettings {
  const setup = (offset: Setup): number => settings.word(setupOf(port) + offset);
  const extra = (offset: SerialExtra): number => settings.word(moreSetupOf(port) + offset);
  const hundredths = (offset: Setup): number => setup(offset) * 10 * MILLISECOND;
  const options = setup(Setup.Options);
  return {
    timeout: (setup(Setup.Timeout) || DEFAULT_TIMEOUT) * 10 * MILLISECOND,
    attempts: extra(SerialExtra.Attempts),
    ctsDelay: hundredths(Setup.CtsDelay),
    localEcho: extra(SerialExtra.LocalEcho) !== 0,
    slaveBase: setup(Setup.SlaveBase),
    mode: setup(Setup.Mode),
    drop: setup(Setup.Drop),
    baud: BAUD_RATES[setup(Setup.Baud)] ?? 0,
    dataBits: 7 + setup(Setup.DataBits),
    parity: setup(Setup.Parity),
    stopBits: 1 + setup(Setup.StopBits),
    releaseDriver: (options & Option.ReleaseDriver) !== 0,
    deafWhileSending: (options & Option.HalfDuplex) !== 0,
    characterTimeout: setup(Setup.CharacterTimeout) * MILLISECOND,
    extraGap: extra(SerialExtra.ExtraGap) * MILLISECOND,
    broadcastPause: extra(SerialExtra.BroadcastPause) * MILLISECOND,
    options,
    crc: (options & Option.Crc) !== 0,
    checkSpan: extra(SerialExtra.CheckSpan),
    spe4: extra(SerialExtra.Translation) !== 0,
    routeTimeout: extra(SerialExtra.RouteTimeout) * 10 * MILLISECOND,
    shareReads: extra(SerialExtra.ShareReads) !== 0,
    cacheAge: extra(SerialExtra.CacheAge) * MILLISECOND,
    padCount: setup(Setup.PadCount),
    readFunction: setup(Setup.ReadFunction),
    writeFunction: setup(Setup.WriteFunction),
    bias: setup(Setup.Bias),
    packetSize: setup(Setup.PacketSize),
    timeLimit: hundredths(Setup.Timeout),
    timeSlice: hundredths(Setup.TimeSlice),
    priority: setup(Setup.Priority),
    nodes: setup(Setup.Nodes),
    networkId: setup(Setup.NetworkId),
    rnimCtsDelay: hundredths(Setup.Timeout),
    rnimTimeout: hundredths(Setup.RnimTimeout),
    retries: setup(Setup.Retries),
    pauseTime: hundredths(Setup.PauseTime),
    messageCount: setup(Setup.MessageCount),
    bidInterval: hundredths(Setup.BidInterval),
  };
}

export function modbusRulesOf(settings: PortSettings): ModbusRules {
  const { spe4, readFunction, writeFunction, bias, options } = settings;
  if (settings.mode !== SerialMode.ModbusHost) return spe4 ? SPE4_GATE_RULES : GATE_RULES;
  const spoofBy = options & Option.SpoofRegister ? Spoof.Register : Spoof.ServerId;
  const spoof = options & Option.Spoof ? spoofBy : Spoof.Off;
  // The manual gives one register both jobs.
  return { host: true, spe4, readFunction, writeFunction, bias, spoof, spoofRegister: settings.slaveBase };
}
