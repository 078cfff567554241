import { BROADCAST_ADDRESS } from "../../../hw/board.js";
import { decodeReply, DISCOVERY_PORT, encodeQuery, REPLY_LENGTH } from "../../../modules/discovery/datagram.js";
import { over, show } from "../bytes.js";
import { Listener } from "../datagrams.js";
import { flashWith, GATEWAY, Rig } from "../rig.js";
import { STEP, step, story } from "../script.js";
import { promise, type Target } from "../target.js";

const enum Do {
  Broadcast,
  Direct,
  /** A reply for the PC to read, laid over the last that was heard. */
  Read,
}

const SETTINGS = {
  "ethernet.address": "192.0.2.1",
  "ethernet.dhcp": "off",
  "ethernet.bootp": "off",
  "system.label": "a",
};
const query = (mayBroadcast: boolean): Uint8Array => encodeQuery({ token: 0x1234, mayBroadcast });

export const target: Target = {
  words: [STEP, "MEBD"],
  seeds: () => [
    story(0, step(Do.Broadcast, query(true)), step(Do.Read, Buffer.alloc(REPLY_LENGTH))),
    story(0, step(Do.Direct, query(false)), step(Do.Direct, query(true))),
  ],
  run(input) {
    const rig = new Rig(flashWith(SETTINGS), { bareMetal: true });
    const seeker = new Listener(rig, 40000);
    let sent = 0;
    const send = (address: number, bytes: Buffer): void => {
      sent += bytes.length;
      seeker.send(address, DISCOVERY_PORT, bytes);
    };
    rig.play(input, [
      (bytes) => send(BROADCAST_ADDRESS, bytes),
      (bytes) => send(GATEWAY, bytes),
      (bytes) => decodeReply(over(seeker.heard.at(-1) ?? [], bytes)),
    ]);
    rig.finish();
    for (const reply of seeker.heard) promise(decodeReply(reply)?.address === GATEWAY, () => `it sent ${show(reply)}`);
    promise(seeker.heard.length * REPLY_LENGTH <= sent, "the gateway sent more than it was sent");
    return seeker.heard.length > 0;
  },
};
