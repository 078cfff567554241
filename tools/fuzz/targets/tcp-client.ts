import { hex } from "../bytes.js";
import { step, story } from "../script.js";
import { BODIES, PDUS } from "../serial.js";
import { Do, upstreamTarget } from "../upstream.js";

const routes = { "ethernet.outbound.5": "192.0.2.101", "ethernet.unit.1": "0,5,1", "ethernet.unit.2": "0,5,2 modbus" };
const scanner = {
  "scanner.enable": "on",
  "scanner.entry.1.address": "192.0.2.101",
  "scanner.entry.1.read-count": "2",
  "scanner.entry.1.read-from": "1",
  "scanner.entry.1.read-to": "1",
  "scanner.entry.1.period": "1s",
};
const data = step(Do.Reply, hex("00 03 04 1234 5678"));
const read = [step(Do.Ask, 1, PDUS[3]), data];

export const target = upstreamTarget([routes, { ...routes, ...scanner }], [102, 0, 5, 1], () => [
  ...PDUS.map((pdu) => story(0, ...read, step(Do.Ask, 1, pdu), step(Do.Reply, 0, pdu))),
  ...BODIES.map((body) => story(0, ...read, step(Do.AskBySymax, body), data)),
  story(0, read[0], step(Do.Ask, 2, PDUS[0]), step(Do.Overtake, 0, PDUS[0]), data, step(Do.Drop), read[0]),
  story(0, ...read, read[0], step(Do.Raw, hex("0001 0000 0003 01 83 02")), step(Do.HangUp)),
  story(1, data, data, data),
]);
