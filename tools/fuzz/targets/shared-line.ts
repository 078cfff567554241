/** docs/shared-line-format.md gives the header that these steps fill in. */
import { CHECK, Family, Kind } from "../../../modules/shared-line/frame.js";
import { hex, join, over, rtu, words } from "../bytes.js";
import { symaxFrame } from "../cable.js";
import { step, story } from "../script.js";
import { BODIES, Do, PDUS, serialSetup, serialTarget } from "../serial.js";

const enum Line {
  /** A count of drops, a header with its route, and a body. The size in the header is laid over the right one. */
  Send = Do.Own,
  /** A kind, a place that is laid over that of the asker, and a body, with the rest of the header of the next frame that is heard. */
  Respond = Do.Own + 1,
  /** An address and a PDU, for Chevron. */
  Rtu = Do.Own + 2,
}

const HEADER = 12;
const PLACE_AT = 11;
const NETWORK = 128;
const rnim = { "port1.rnim-cts-delay": "0", "port1.rnim-timeout": "500ms" };
const setups = [
  serialSetup("multidrop", { "port1.priority": "1", "port1.nodes": "2" }),
  serialSetup("rnim-master", rnim),
  serialSetup("rnim-slave", rnim),
  serialSetup("pnim"),
  serialSetup("chevron", rnim),
];

/** From drop 1, by the drops that follow, of which the first is to take the frame. */
function call(kind: Kind, network: number, number: number, drops: number[], body = join(), last = 1): Buffer {
  return step(Line.Send, 1 + drops.length, kind, 0, words(network, 0, number, 100), last, 1, 1, drops, body);
}

function asked(network: number, body: Buffer, drops = [2]): Buffer[] {
  return [
    call(Kind.Open, network, 1, [2]),
    call(Kind.Request, network, 2, [2], BODIES[0]),
    call(Kind.Request, network, 3, drops, body),
    call(Kind.Poll, network, 3, drops),
    call(Kind.Repeat, network, 3, drops, body),
  ];
}

const opened = step(Line.Respond, Kind.Opened, 0);
const reply = step(Line.Respond, Kind.Reply, 0, hex("86 00 0000 1234 5678"));
const read = step(Do.Ask, 1, PDUS[3]);
const own = step(Do.Ask, 255, PDUS[0]);

export const target = serialTarget({
  setups,
  check: () => CHECK,
  actions(cable, rig) {
    const multidrop = rig.gateway.registers.settings.word(8040) === 9;
    const send = (id: number, head: Buffer, body: Buffer): void => {
      cable.send(symaxFrame(CHECK, { id, head: over([0, head.length - HEADER + body.length], head), body }));
    };
    return [
      (bytes) => {
        const end = 1 + HEADER + (bytes[0] & 15);
        send(multidrop ? Family.Multidrop : Family.Rnim, bytes.subarray(1, end), bytes.subarray(end));
      },
      (bytes) => {
        const heard = cable.next();
        if (!heard) return;
        heard.head.set([bytes[0], 0]);
        heard.head[PLACE_AT] = bytes[1] ^ (heard.head[PLACE_AT - 1] >> 4);
        send(heard.id, heard.head, over([0, heard.body[1]], bytes.subarray(2)));
      },
      (message) => cable.send(rtu(message)),
    ];
  },
  seeds: () => [
    ...[0, 1, 3, 4].map((setup) => story(setup, read, opened, reply)),
    ...BODIES.map((body) => story(2, ...asked(NETWORK, body, [2, 102]))),
    story(0, ...asked(0, BODIES[1])),
    ...[Kind.Taken, Kind.Busy, Kind.Forgotten].map((kind) =>
      story(1, own, read, opened, step(Line.Respond, kind, 0), reply),
    ),
    story(1, own, step(Do.Tune, hex("09 0001")), ...asked(NETWORK, BODIES[1])),
    story(2, own, read, call(Kind.Bid, NETWORK, 1, [2]), opened, call(Kind.Bid, NETWORK, 2, [2]), reply),
    story(
      2,
      own,
      call(Kind.Request, NETWORK, 1, [2, 9], BODIES[1], 2),
      call(Kind.Broadcast, NETWORK, 2, [2], BODIES[4]),
    ),
    story(4, own, step(Do.Ask, 2, PDUS[3]), step(Line.Rtu, hex("01 03 04 0001 0002")), step(Line.Rtu, 7, PDUS[0])),
  ],
});
