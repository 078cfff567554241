import { BROADCAST_ADDRESS } from "../../../hw/board.js";
import { CLIENT_PORT, Kind, SERVER_PORT } from "../../../modules/dhcp/message.js";
import { hex, join, over } from "../bytes.js";
import { Listener } from "../datagrams.js";
import { FAR_END, flashWith, Rig, SECOND, type Settings } from "../rig.js";
import { Pause, pick, STEP, step, stepThen, story } from "../script.js";
import { promise, type Target } from "../target.js";

const enum Do {
  /** An address to give, and options. They follow the head of the gateway's next request. */
  Answer,
  /** A whole message, laid over the head of the last request. */
  Raw,
  /** Pulls the cable, or puts it back. */
  Cable,
}

const setups: Settings[] = [{}, { "ethernet.dhcp": "off" }, { "ethernet.address": "192.0.2.9" }];
const ADDRESS = hex("C0000207");
const COOKIE = hex("63825363");
const OPTIONS = [
  "36 04 C0000265",
  "33 04 0000000A",
  "01 04 FFFFFF00",
  "03 04 C00002FE",
  "3A 04 00000004",
  "3B 04 00000008",
];
const answer = (kind: Kind): Buffer => step(Do.Answer, ADDRESS, 53, 1, kind, hex(OPTIONS.join("")), 255);
const bound = [answer(Kind.Offer), answer(Kind.Ack)];

/** RFC 1122, 3.2.1.3: not this network, loopback, multicast or reserved. */
function mayBeHost(address: number): boolean {
  const first = address >>> 24;
  return first !== 0 && first !== 127 && first < 224;
}

export const target: Target = {
  words: [STEP, COOKIE, ...OPTIONS.map(hex), hex("34 01 03"), hex("FFFFFFFF")],
  seeds: () => [
    story(0, ...bound, answer(Kind.Ack), answer(Kind.Nak)),
    story(1, step(Do.Answer, ADDRESS, hex(OPTIONS[2]), 0, 255)),
    story(2, ...bound, stepThen(Pause.Timeout, Do.Cable), step(Do.Cable), answer(Kind.Ack)),
    story(
      0,
      ...bound,
      step(Do.Raw, Buffer.alloc(108), 53, 1, Kind.Ack, 255, Buffer.alloc(124), COOKIE, hex("34 01 03")),
    ),
  ],
  run(input) {
    const rig = new Rig(flashWith(pick(setups, input[0])), { bareMetal: true });
    const { host } = rig.board;
    const server = new Listener(rig, SERVER_PORT);
    const head = Buffer.alloc(236);
    let leased = false;
    const send = (message: Buffer): void => {
      server.send(BROADCAST_ADDRESS, CLIENT_PORT, message);
      rig.world.advance(SECOND / 2);
      promise(
        host.address === 0 || mayBeHost(host.address),
        `the gateway took the address ${host.address.toString(16)}`,
      );
      leased ||= host.address === ADDRESS.readUInt32BE();
    };
    rig.play(input, [
      (bytes) => {
        rig.world.until(() => server.heard.length > 0, 10 * SECOND);
        server.heard.splice(0).at(-1)?.copy(head, 0, 0, 44);
        head[0] = 2;
        bytes.copy(head, 16, 0, 4);
        send(join(head, COOKIE, bytes.subarray(4)));
      },
      (bytes) => send(over(head, bytes)),
      () => (host.linked = !host.linked),
    ]);
    host.linked = true;
    // A lease may end at any moment, and take the connection of the final check with it. The next address lasts.
    rig.world.advance(SECOND);
    for (let before = 0, tries = 0; ; before = host.address, tries++) {
      promise(
        tries < 5 && rig.world.until(() => host.address !== 0, 30 * SECOND),
        "the gateway is left with no address",
      );
      // Nobody can be reached at an address that the caller has too.
      if (host.address === FAR_END || rig.call(hex("03 0000 0001"))) break;
      promise(host.address !== before, "the gateway no longer answers");
      rig.hangUp(join());
    }
    return leased;
  },
};
