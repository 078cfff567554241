/** docs/peers.md gives the datagrams that these steps fill in. */
import { Call, Head, isWellFormed, Kind } from "../../../modules/peers/datagram.js";
import { hex, join, over, show, words } from "../bytes.js";
import { Listener } from "../datagrams.js";
import { flashWith, Rig, SECOND, type Settings } from "../rig.js";
import { pick, STEP, step, story } from "../script.js";
import { BODIES, PDUS, plcOnPort2 } from "../serial.js";
import { promise, type Target } from "../target.js";

const enum Do {
  Ask,
  AskBySymax,
  Raw,
  /** A kind, and then all from the sender on. A call's fields are laid over those of the last call that was heard. */
  Send,
  /** The peer starts again, with another session and perhaps another hardware address. */
  Restart,
  HangUp,
}

const GROUP = 0xefff4d47;
const PORT = 25502;
const PEER = 9;
const both = { "ethernet.mode": "both", "ethernet.unit.1": `0,${PEER}`, "ethernet.unit.2": `0,${PEER},2 modbus` };
const setups: Settings[] = [
  both,
  { ...both, "ethernet.mode": "symax", "port1.on-ethernet": "on" },
  {
    "ethernet.mode": "both",
    "ethernet.epeer": "on",
    "ethernet.epeer-node": "1",
    "ethernet.epeer-nodes": "4",
    "ethernet.epeer-interval": "500ms",
    "ethernet.epeer-from": "100",
    "ethernet.epeer-count": "2",
    "ethernet.epeer-to": "100",
  },
];

const call = (kind: Kind, number = 0, ...rest: Buffer[]): Buffer =>
  step(Do.Send, kind, PEER, 0, words(0, 0, 0, 0, number), ...rest);
const request = (number: number, route: number[], body: Buffer): Buffer =>
  call(Kind.Request, number, join(0, 1, route.length, route, Array(8 - route.length).fill(0)), body);
const hello = step(Do.Send, Kind.Hello, PEER, hex("FFFFFF 00 FF"));
const write = [hello, call(Kind.Open), request(1, [PEER, 0], BODIES[0])];
const asked = [hello, step(Do.Ask, 1, PDUS[3]), call(Kind.Opened)];
const data = call(Kind.Reply, 0, hex("86 00 0000 1234 5678"));

export const target: Target = {
  words: [STEP, ...BODIES, ...PDUS],
  seeds: () => [
    ...BODIES.map((body) => story(0, ...write, call(Kind.Ack), request(3, [PEER, 0, 102], body), call(Kind.Poll))),
    story(0, ...asked, data, step(Do.AskBySymax, BODIES[1]), data),
    ...[Kind.Taken, Kind.Busy, Kind.Forgotten, Kind.Closed].map((kind) =>
      story(0, ...write, ...asked, call(kind), data),
    ),
    story(1, ...write, step(Do.Restart, 1), hello, step(Do.Send, Kind.Hello, 0, hex("02FFFF 01 64"))),
    story(2, step(Do.Send, Kind.Block, 2, 4, words(0, 1, 500, 1, 2, 42, 43))),
  ],
  run(input) {
    const rig = new Rig(flashWith(pick(setups, input[0])));
    const peer = new Listener(rig, PORT, GROUP);
    const identity = hex("0BADCAFE 020000000063");
    const send = (bytes: Buffer): void => {
      const right = Buffer.alloc(Call.End + 2);
      if (bytes[0] >= Kind.Open) {
        const last = peer.heard.filter((each) => each[Head.Kind] >= Kind.Open).at(-1);
        last?.copy(right, Call.Lane, Call.Lane, Call.End);
        peer.heard.at(-1)?.copy(right, Call.To, Head.Session, Head.Mac);
        // A reply's transaction number.
        if (bytes[0] === Kind.Reply) right[Call.End + 1] = last?.[38] ?? 0;
      }
      peer.send(
        GROUP,
        PORT,
        join("MG", 1, bytes.subarray(0, 1), identity, over(right.subarray(Head.Sender), bytes.subarray(1))),
      );
    };
    rig.world.advance(SECOND);
    rig.play(input, [
      rig.ask,
      plcOnPort2(rig, [102, 0, PEER]),
      (bytes) => peer.send(GROUP, PORT, bytes),
      send,
      (bytes) => identity.set(over(identity, bytes.subarray(0, identity.length))),
      rig.hangUp,
    ]);
    for (const each of peer.heard) promise(isWellFormed(each, each.length), () => `the gateway sent ${show(each)}`);
    return rig.finish();
  },
};
