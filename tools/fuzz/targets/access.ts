/** A client that lacks the password, or may only read, tries every way in. */
import { SimFlash } from "../../../hw/sim/flash.js";
import { AccessRegister, CONFIRM, Level, LockCommand } from "../../../modules/registers/schema/access.js";
import { Register } from "../../../modules/registers/schema/addresses.js";
import { hex, join, mbap, same, words, writePdu } from "../bytes.js";
import { flashWith, OWN_UNIT, Rig } from "../rig.js";
import { Pause, pick, STEP, step, stepThen, story } from "../script.js";
import { BODIES, PDUS, plcOnPort2 } from "../serial.js";
import { Strangers } from "../server.js";
import { promise, type Target } from "../target.js";

const enum Do {
  Ask,
  /** A register, and values for function 16. */
  Write,
  /** A SY/MAX body, from a serial line. The ranges do not govern that, so only a locked gateway gets it. */
  Symax,
  /** A unit and a PDU. */
  Web,
  Telnet,
  HangUp,
}

const PASSWORD = 0xb7c3;
const SPELLINGS = [words(PASSWORD), `${PASSWORD}`, `${PASSWORD - 0x10000}`];
const SETTINGS = { "ethernet.telnet": "on", "ethernet.unit.2": "2", "ethernet.dynamic-routing": "on" };
const LOCKED = [writePdu(Register.Password, words(PASSWORD, LockCommand.Set))];
const READ_ONLY = [
  writePdu(AccessRegister.Confirm, words(CONFIRM)),
  writePdu(AccessRegister.Others, words(Level.ReadOnly)),
];
const flashes = new Map<Buffer[], Uint8Array>();

function flashAfter(writes: Buffer[]): SimFlash {
  if (!flashes.has(writes)) {
    const rig = new Rig(flashWith(SETTINGS));
    for (const pdu of writes) promise(rig.call(pdu)?.[0] === 16, "the gateway refused to be shut");
    flashes.set(writes, rig.board.flash.bytes);
  }
  return new SimFlash(flashes.get(writes)?.slice());
}

const read = step(Do.Ask, 1, PDUS[3]);
const write = (...values: number[]): Buffer => step(Do.Write, words(...values));
const change = write(17601, 0x4142);
const tries = [
  change,
  step(Do.Web, OWN_UNIT, hex("06 44C0 4142")),
  step(Do.Telnet, "write 17601 1"),
  step(Do.Symax, hex("02 01 8980 4142 FFFF")),
];

export const target: Target = {
  words: [
    STEP,
    ...PDUS,
    ...BODIES,
    ...[2208, 8029, 8171, 8172, 8174, 16501, 21901, 24101, 25001, 25051, 25101, 26101].map((n) => words(n)),
  ],
  seeds: () => [
    ...[0, 1].flatMap((setup) => [
      story(setup, read, ...tries, step(Do.Ask, OWN_UNIT, hex("03 61A8 0009")), write(25051, 1), write(25101, 3)),
      story(
        setup,
        read,
        write(8172, 1),
        write(8030, 0),
        write(8174, 0x9f9f),
        step(Do.Ask, OWN_UNIT, hex("03 1FEB 0002")),
      ),
      ...PDUS.map((pdu) => story(setup, read, step(Do.Ask, OWN_UNIT, pdu))),
    ]),
    story(0, read, stepThen(Pause.Timeout, Do.Write, words(8172, 5, 1)), change, write(8172, 0, 3), step(Do.HangUp)),
    story(
      0,
      stepThen(Pause.Timeout, Do.Ask, 1, PDUS[3]),
      write(8172, PASSWORD, 1),
      change,
      write(8172, 9, 3),
      write(8172, 0, 2),
    ),
    story(
      0,
      stepThen(Pause.Timeout, Do.Ask, 1, PDUS[3]),
      write(8172, PASSWORD),
      write(8030, 0),
      write(25111, 0xc000, 0x0265, 0, 0, 1),
    ),
  ],
  run(input) {
    const writes = pick([LOCKED, READ_ONLY], input[0]);
    const rig = new Rig(flashAfter(writes));
    const [web, telnet] = [80, 23].map((port) => new Strangers(rig, port));
    const head =
      "POST /modbus HTTP/1.1\r\nHost: 192.0.2.1\r\nContent-Type: application/octet-stream\r\nContent-Length: ";
    rig.play(input, [
      rig.ask,
      (bytes) => bytes.length >= 2 && rig.ask(join(OWN_UNIT, writePdu(bytes.readUInt16BE(), bytes.subarray(2)))),
      writes === LOCKED ? plcOnPort2(rig, [102]) : () => {},
      (message) => web.send(join(`${head}${6 + message.length}\r\n\r\n`, mbap(1, message))),
      (line) => telnet.send(join(line, "\r\n")),
      rig.hangUp,
    ]);
    if (writes === READ_ONLY) {
      promise(rig.undisturbed, "a client that may only read wrote to flash");
      const { mailbox } = rig.gateway.registers;
      promise(
        mailbox.bytes.every((byte) => byte === 0),
        "a client that may only read wrote to the mailbox",
      );
    } else if (!SPELLINGS.some((spelling) => join(input).includes(spelling)) && !/b7c3/i.test(String(join(input)))) {
      promise(same(rig.setup, rig.first), "the setup changed without the password");
      const shown = rig.exchanges.some(({ reply }) => reply[0] === 3 && reply.indexOf(words(PASSWORD), 2) % 2 === 0);
      promise(!shown, "a read showed the password");
    }
    web.leave();
    telnet.leave();
    return rig.finish();
  },
};
