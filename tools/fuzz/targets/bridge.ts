import { hex } from "../bytes.js";
import { step, story } from "../script.js";
import { BODIES, PDUS } from "../serial.js";
import { Do, upstreamTarget } from "../upstream.js";

const bridge = {
  "mbplus.bridge": "192.0.2.101",
  "mbplus.stats-interval": "0",
  "ethernet.unit.1": "1,5 modbus",
  "ethernet.unit.2": "1,3,2,7",
};
const setups = [
  bridge,
  { ...bridge, "mbplus.routing": "fixed" },
  { ...bridge, "mbplus.stats-interval": "1s" },
  { ...bridge, "ethernet.dynamic-routing": "on", "ethernet.dynamic-prefix": "1" },
];
const routeSet = step(Do.Reply, hex("00 10 00FE 0003"));
const data = step(Do.Reply, hex("00 03 04 1234 5678"));
const ask = step(Do.Ask, 1, PDUS[3]);
const own = step(Do.Ask, 255, PDUS[0]);

export const target = upstreamTarget(setups, [102, 1, 5], () => [
  ...PDUS.map((pdu) => story(0, ask, routeSet, data, step(Do.Ask, 1, pdu), step(Do.Reply, 0, pdu))),
  ...BODIES.map((body) => story(1, ask, data, step(Do.AskBySymax, body), data)),
  story(0, own, ask, step(Do.Reply, hex("00 90 02")), ask, routeSet, step(Do.Reply, hex("00 83 0A")), step(Do.Drop)),
  story(2, own, routeSet, step(Do.Reply, hex("00 08 0015 0003 6C"), Buffer.alloc(108, 1))),
  story(3, own, step(Do.Ask, hex("FF 10 00FE 0003 06 05 0500000000")), step(Do.Ask, 254, PDUS[3]), routeSet, data),
]);
