/** What the targets of the two Modbus framings share. */
import { hex, join } from "./bytes.js";
import type { Settings } from "./rig.js";
import { Pause, step, stepThen, story } from "./script.js";
import { BODIES, Do, PDUS, serialTarget, type SerialSpec } from "./serial.js";
import type { Target } from "./target.js";

/** Each takes an address and a PDU, and adds the checksum. */
const enum Line {
  Send = Do.Own,
  Reply = Do.Own + 1,
}

export function modbusLineTarget(
  setups: readonly Settings[],
  frame: (message: Uint8Array) => Buffer,
  heard: SerialSpec["heard"],
): Target {
  const read = [step(Do.Ask, hex("01 03 0000 0002")), step(Line.Reply, hex("01 03 04 1234 5678"))];
  const write = [step(Do.Ask, 1, PDUS[0]), step(Line.Reply, 1, PDUS[0])];
  const translated = [step(Do.AskBySymax, BODIES[1]), step(Line.Reply, hex("01 03 04 0001 0002"))];
  const reply = frame(hex("01 03 04 1234 5678"));
  return serialTarget({
    setups,
    heard,
    actions: (cable) => [
      (message) => cable.send(frame(message)),
      (message) => {
        cable.awaitTurn();
        cable.send(frame(message));
      },
    ],
    seeds: () => [
      ...setups.map((_, setup) => story(setup, ...read, ...write, ...translated)),
      story(setups.length - 1, read[0], ...read, read[0], ...write, ...read),
      ...PDUS.map((pdu) => story(0, step(Line.Send, 7, PDUS[0]), step(Line.Send, 255, pdu), step(Line.Send, 8, pdu))),
      ...PDUS.map((pdu) => story(0, ...write, step(Do.Ask, 1, pdu), step(Line.Reply, 1, pdu))),
      ...BODIES.map((body) => story(1, ...write, step(Do.AskBySymax, body), step(Line.Reply, hex("01 04 02 0001")))),
      story(0, read[0], stepThen(Pause.None, Do.Raw, reply.subarray(0, 4)), step(Do.Raw, reply.subarray(4))),
      story(0, ...write, stepThen(Pause.Timeout, Do.Ask, 1, PDUS[3]), read[1], step(Do.Damage, join(0, reply))),
      story(0, ...write, step(Do.Ask, 3, PDUS[0]), step(Do.Tune, hex("1E 0005")), ...read, step(Do.HangUp)),
    ],
  });
}
