/** What the targets of the serial modes share. Port 1 has the mode; port 2 has a PLC that asks by SY/MAX. */
import { PORT_BLOCK, setupOf } from "../../modules/registers/schema/addresses.js";
import { Control, Span, type Check } from "../../modules/symax/frame.js";
import { hex, join, words, writePdu } from "./bytes.js";
import { Cable, symaxFrame } from "./cable.js";
import { flashWith, OWN_UNIT, Rig, type Settings } from "./rig.js";
import { pick, STEP, type Action } from "./script.js";
import type { Target } from "./target.js";

/** The actions of every serial target. A target's own follow. */
export const enum Do {
  /** A unit and a PDU, over Modbus/TCP. */
  Ask,
  /** A body from the PLC on port 2, for device 1 on port 1. */
  AskBySymax,
  Raw,
  Damage,
  HangUp,
  /** An offset in port 1's setup, and values from there on. */
  Tune,
  Own,
}

/** One request of each function that the gateway knows. The first writes register 1. */
// prettier-ignore
export const PDUS: readonly Buffer[] = [
  "06 0000 002A", "01 0000 0013", "02 0003 0009", "03 0000 0002", "04 1FFB 0001", "05 0010 FF00", "08 0000 A537",
  "0F 0013 000A 02 CD01", "10 0001 0002 04 000A 0102", "11", "16 0004 00F2 0025", "17 0003 0002 000E 0001 02 00FF",
  "2B 0E 01 00", "64 06 04 0001 0005", "11 01 00 07 0000 0001", "14 07 06 0004 0001 0002", "18 04DE",
].map(hex);

/** One SY/MAX request of each kind. The first writes register 1. */
// prettier-ignore
export const BODIES: readonly Buffer[] = [
  "02 01 0000 002A FFFF", "00 02 0000 0001", "02 03 0002 0001 0002 00F0", "04 04 0000 3FF6", "1E 0100 0004 0007",
  "20 0100 0000 0003", "22 0100 48 69 0D", "22 BAD5 00 03 0000 0001",
].map(hex);

/** Setups of one mode. Unit 1 is device 1 on port 1, and unit 2 the same with a Modbus route. */
export function serialSetup(mode: string, more: Settings = {}): Settings {
  return {
    "port1.mode": mode,
    "port1.baud": "115200",
    "port2.baud": "115200",
    "ethernet.unit.1": "2,1",
    "ethernet.unit.2": "2,1 modbus",
    "ethernet.unit.3": "2,0",
    "ethernet.unit.4": "2,5,7,9",
    "port1.slave.7": "2",
    "port1.slave.8": "2,102",
    ...more,
  };
}

/** Sends bodies along a route from a PLC on port 2. */
export function plcOnPort2(rig: Rig, route: readonly number[]): Action {
  const cable = new Cable(rig, 2);
  let odd = false;
  cable.acknowledges = true;
  return (body) => {
    odd = !odd;
    const id = odd ? Control.Odd : Control.Even;
    cable.send(symaxFrame(cable.check, { id, head: join(route), body }));
  };
}

export interface SerialSpec {
  readonly setups: readonly Settings[];
  readonly words?: Target["words"];
  seeds(): Uint8Array[];
  check?(settings: Settings): Check;
  actions(cable: Cable, rig: Rig): Action[];
  /** How the device at address 1 frames a PDU, for a mode that passes PDUs on unchanged. */
  heard?(sent: Buffer, pdu: Buffer): boolean;
}

export function serialTarget({ setups, words: own = [], seeds, check, actions, heard }: SerialSpec): Target {
  return {
    seeds,
    words: [STEP, ...PDUS, ...BODIES, words(0xffff), ...own],
    run(input) {
      const settings = pick(setups, input[0]);
      const rig = new Rig(flashWith(settings));
      const cable = new Cable(rig, 1, check?.(settings) ?? { crc: false, checkSpan: Span.Frame });
      const tune: Action = (bytes) => {
        rig.ask(join(OWN_UNIT, writePdu(setupOf(1) + ((bytes[0] ?? 0) % PORT_BLOCK), bytes.subarray(1))));
      };
      const common = [rig.ask, plcOnPort2(rig, [102, 2, 1]), cable.send, cable.damage, rig.hangUp, tune];
      rig.play(input, [...common, ...actions(cable, rig)]);
      if (heard) rig.checkRelayed(({ reply }) => heard(cable.sent, reply));
      return rig.finish();
    },
  };
}
