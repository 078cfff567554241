import { hex } from "../bytes.js";
import { flashWith, Rig } from "../rig.js";
import { STEP, step, story } from "../script.js";
import { Do, Strangers } from "../server.js";
import { promise, type Target } from "../target.js";

/** Text, to which CR LF is added. */
const LINE = Do.Own;
const SETTINGS = { "ethernet.telnet": "on" };
// prettier-ignore
const COMMANDS = [
  "help", "status", "quit", "get port1", "get ethernet.unit.3", "get system", "read 8188 3", "write 2 -5 0x10",
  "set port1.mode modbus-gate", "set port1.timeout 1.5s", "set ethernet.unit.3 2,5 modbus", "set port2.slave.4 none",
  "set ethernet.outbound.7 192.0.2.7 10,1", "set port1.options 0x0040", 'set system.label "a b"', "set port1.drop 7",
  "set ethernet.mask 255.255.0.0", "set port1.target-route 2,102", "set port1.scan.1.count 3", "write 17601 0x1B5B",
];
const write = step(LINE, "write 1 42");

export const target: Target = {
  words: [
    STEP,
    ...new Set(COMMANDS.flatMap((line) => line.split(" "))),
    "65536",
    "10min",
    "ms",
    "\r\0",
    hex("FFFA"),
    hex("FFF0"),
  ],
  seeds: () => [
    ...COMMANDS.map((line) => story(0, write, step(LINE, line), step(LINE, "get system.label"))),
    story(
      0,
      step(Do.Send, hex("FFFD01 FFFB18 FFFA1800FFF0 FFF1")),
      write,
      step(LINE, "reax\bd 1\x1b[A"),
      step(Do.Connect),
    ),
    story(0, write, step(Do.Stall), step(Do.Repeat, 20, "help\r\n"), step(Do.Close)),
  ],
  run(input) {
    const rig = new Rig(flashWith(SETTINGS));
    const strangers = new Strangers(rig, 23);
    rig.play(input, [...strangers.actions, (line) => strangers.send(Buffer.concat([line, hex("0D0A")]))]);
    for (const bytes of strangers.received) {
      // But for refusals of telnet options, a terminal gets nothing that it would act on.
      const text = bytes.toString("latin1").replace(/\xff[\xfc\xfe][^]/g, "");
      promise(/^[ -~\r\n]*$/.test(text), () => `the console sent a control character in ${JSON.stringify(text)}`);
      promise(!/\b(NaN|undefined)\b/.test(text) || /NaN|undefined/.test(String(input)), `the console printed ${text}`);
    }
    strangers.leave();
    return rig.finish();
  },
};
