import { hex, join, mbap, show, words, writePdu } from "../bytes.js";
import { flashWith, Rig } from "../rig.js";
import { Pause, STEP, step, stepThen, story } from "../script.js";
import { PDUS } from "../serial.js";
import { Do, Strangers } from "../server.js";
import { promise, type Target } from "../target.js";

const enum Server {
  /** A unit and a PDU, behind a good header. */
  Framed = Do.Own,
  /** The same, from the client whose replies are checked. */
  Ask = Do.Own + 1,
}

const SETTINGS = { "ethernet.unit.1": "2", "ethernet.unit.2": "102,5 modbus" };
const write = mbap(1, join(255, PDUS[0]));

function checkFraming(bytes: Buffer): void {
  for (let at = 0; at < bytes.length; at += 6 + bytes.readUInt16BE(at + 4)) {
    const length = at + 8 <= bytes.length && bytes.readUInt16BE(at + 2) === 0 ? bytes.readUInt16BE(at + 4) : 0;
    const whole = length >= 2 && length <= 254 && at + 6 + length <= bytes.length;
    promise(whole, () => `the server sent ${show(bytes.subarray(at))}, which is no Modbus/TCP message`);
  }
}

export const target: Target = {
  words: [
    STEP,
    ...PDUS,
    ...[2048, 2900, 4000, 8002, 8171, 8173, 16384, 16500, 20000, 21900, 32767].map((n) => words(n)),
  ],
  seeds: () => [
    ...PDUS.map((pdu) => story(0, step(Do.Send, write), step(Server.Ask, 255, pdu), step(Server.Framed, 1, pdu))),
    story(0, stepThen(Pause.None, Do.Send, write.subarray(0, 5)), step(Do.Send, write.subarray(5)), step(Do.Close)),
    story(0, step(Do.Connect), step(Do.Stall), step(Do.Repeat, 30, write), step(Do.Connect), step(Do.Switch, 0)),
    story(0, step(Do.Send, write), step(Server.Ask, 255, writePdu(16501, hex("0002 0205 0000 0000 0000")))),
    story(0, step(Do.Send, write), step(Server.Ask, 255, writePdu(21901, words(15))), step(Do.Repeat, 9, write)),
  ],
  run(input) {
    const rig = new Rig(flashWith(SETTINGS));
    const strangers = new Strangers(rig, 502);
    rig.play(input, [...strangers.actions, (message) => strangers.send(mbap(7, message)), rig.ask]);
    strangers.received.forEach(checkFraming);
    strangers.leave();
    return rig.finish();
  },
};
