import { hex } from "../bytes.js";
import { Pause, step, stepThen, story } from "../script.js";
import { BODIES, Do, PDUS, serialSetup, serialTarget } from "../serial.js";

const toSelf = { "port1.target-route": "2" };
const toPlc = { "port1.target-route": "2,102" };
const COMMANDS = [
  "R 1,10",
  "READ 8188",
  "W 2=3,4",
  "S 200-3",
  "C 200.3",
  "B 200 16",
  "Phello",
  "Ohi",
  "A 2,102",
  "R 1x\b",
];
const write = step(Do.Raw, "W 1 42\r");
const own = step(Do.Ask, 255, PDUS[0]);
const print = step(Do.AskBySymax, BODIES[6]);

export const target = serialTarget({
  setups: [
    serialSetup("gateway", toSelf),
    serialSetup("gateway", { ...toSelf, "port1.echo": "on", "port1.highlight": "on" }),
    serialSetup("gateway", { ...toPlc, "port1.terminators": "off", "port1.packet-size": "8" }),
    serialSetup("transparent", toPlc),
    serialSetup("share", { ...toPlc, "port1.echo": "on" }),
    serialSetup("peripheral"),
  ],
  words: [...COMMANDS, "\r", "65535", "32768", "8172", "128"],
  actions: (cable) => [
    // Long runs of one text fill the queues, which the fuzzer would seldom get to by itself.
    (bytes) => cable.send(Buffer.alloc(8 * (bytes[0] ?? 0), bytes.length > 1 ? bytes.subarray(1) : "x")),
  ],
  seeds: () => [
    ...COMMANDS.map((command) => story(0, write, step(Do.Raw, `${command}\r`), step(Do.Raw, "R 1\r"))),
    story(1, write, print, step(Do.Damage, "R 1\r"), step(Do.Own, 100, "R 1 128\r")),
    story(2, own, stepThen(Pause.Timeout, Do.Raw, "R 1     W 2 3")),
    ...[3, 4, 5].map((setup) =>
      story(setup, own, print, step(Do.Raw, "text\r"), step(Do.Own, 200), step(Do.Ask, hex("01 11 01"), BODIES[6])),
    ),
  ],
});
