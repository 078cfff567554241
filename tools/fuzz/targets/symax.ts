import { Control, DLE, SPAN_NAMES } from "../../../modules/symax/frame.js";
import { hex, join, over, rtu } from "../bytes.js";
import { symaxFrame } from "../cable.js";
import { Pause, step, stepThen, story } from "../script.js";
import { BODIES, Do, PDUS, serialSetup, serialTarget } from "../serial.js";

const enum Link {
  /** The length of a route, the route, and a body. */
  Send = Do.Own,
  /** A body for the next request that is heard. Its transaction number is laid over the request's. */
  Reply = Do.Own + 1,
  /** Stops or resumes acknowledging. */
  Sulk = Do.Own + 2,
  /** An address and a PDU, for Dual Slave. */
  Rtu = Do.Own + 3,
}

const setups = [
  serialSetup("symax"),
  serialSetup("net-to-net"),
  serialSetup("plogic"),
  serialSetup("dual-slave"),
  serialSetup("symax", { "port1.check": "crc", "port1.check-span": "content", "port1.translation": "spe4" }),
  serialSetup("symax", { "port1.check-span": "body", "port1.route-table": "on", "port1.driver": "two-wire" }),
  serialSetup("symax", { "port1.route-replacement": "on", "port1.target-route": "2" }),
];
const write = step(Link.Send, 1, 2, BODIES[0]);
const data = step(Link.Reply, hex("86 00 0000 1234 5678"));
const controls = [Control.Enquiry, Control.Nak, Control.Busy, Control.Odd, Control.Even].map((code) => join(DLE, code));

export const target = serialTarget({
  setups,
  words: [...controls, join(DLE, Control.Start), join(DLE, Control.Body), join(DLE, Control.End), join(DLE, DLE)],
  check: (settings) => ({
    crc: settings["port1.check"] === "crc",
    checkSpan: SPAN_NAMES.indexOf(settings["port1.check-span"] ?? "frame"),
  }),
  actions(cable) {
    let odd = false;
    const send = (head: Buffer, body: Buffer): void => {
      odd = !odd;
      cable.send(symaxFrame(cable.check, { id: odd ? Control.Odd : Control.Even, head, body }));
    };
    cable.acknowledges = true;
    return [
      (bytes) => send(bytes.subarray(1, 1 + bytes[0]), bytes.subarray(1 + bytes[0])),
      (body) => {
        const request = cable.next();
        if (request) send(request.head.reverse(), over([0, request.body[1]], body));
      },
      () => (cable.acknowledges = !cable.acknowledges),
      (message) => cable.send(rtu(message)),
    ];
  },
  seeds: () => [
    ...setups.map((_, setup) => story(setup, step(Do.Ask, 1, PDUS[3]), data, write)),
    ...BODIES.map((body) => story(0, write, step(Link.Send, 1, 2, body), step(Link.Send, 2, 2, 102, body))),
    ...BODIES.map((body) => story(1, step(Do.AskBySymax, body), data, write)),
    ...PDUS.map((pdu) => story(0, step(Do.Ask, 1, pdu), data, step(Link.Reply, hex("80 00")), write)),
    story(1, step(Do.Ask, 2, PDUS[3]), step(Link.Reply, hex("92 00D5 00 03 04 0001 0002")), write),
    story(0, step(Do.Ask, 1, PDUS[3]), step(Link.Reply, hex("A2 00 03")), write),
    story(
      0,
      write,
      step(Link.Sulk),
      stepThen(Pause.Timeout, Do.Ask, 1, PDUS[0]),
      ...controls.map((c) => step(Do.Raw, c)),
    ),
    story(3, step(Link.Rtu, 7, PDUS[0]), write, step(Link.Rtu, 255, PDUS[3])),
    story(5, write, step(Link.Send, 2, 205, 7, BODIES[1]), step(Do.Damage, hex("1001 11 02 1002 00 1003 00"))),
  ],
});
