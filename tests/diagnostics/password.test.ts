import assert from "node:assert/strict";
import { Bench, gatewayWithLine } from "../support/bench.js";
import { asAscii, hex, readPdu, series, show, text, withCrc, word, writePdu } from "../support/bytes.js";
import { address, frame, print, write } from "../support/symax.js";
import { linesOf, rawRing, startTrace } from "./support.js";

/** They differ in both bytes and in every digit. */
const SECRETS = [0xc5a7, 0x7b39];

const PDUS = {
  "function 6": (secret) => "06 1FEB" + word(secret),
  "function 16": (secret) => writePdu(8172, [secret]),
  "function 16 from 15 registers before": (secret) => writePdu(8157, [...series(15), secret]),
  "function 22": (secret) => "16 1FEB 0000" + word(secret),
  "function 23": (secret) => "17 0000 0003 1FEB 0001 02" + word(secret),
  "SY/MAX in function 17": (secret) => "11 01" + write(1, 8172, [secret]),
};
const withAckAt = (sent, at) => sent.slice(0, 2 * at) + "1011" + sent.slice(2 * at);
const SERIAL = [
  ...Object.entries(PDUS).flatMap(([name, pdu]) => [
    [`RTU, ${name}`, "gate", (secret) => withCrc("FF" + pdu(secret))],
    [`ASCII, ${name}`, "ascii", (secret) => asAscii("FF" + pdu(secret))],
    [`a SY/MAX tunnel, ${name}`, "net", (secret) => frame(0x11, [2], "22 BAD5 00" + pdu(secret))],
  ]),
  ["lower-case ASCII", "ascii", (secret) => text(`:ff061feb${secret.toString(16)}00\r\n`)],
  ["SY/MAX with doubled DLEs", "symax", (secret) => frame(0x11, [16], write(16, 8172, [secret]))],
  ["SY/MAX from 100 before", "symax", (secret) => frame(0x11, [], write(1, 8072, [...series(100), secret]))],
  ["a priority write", "symax", (secret) => frame(0x11, [], "1E 0010" + address(8172) + word(secret))],
  ...[6, 7, 8].map((at) => [
    `SY/MAX with an acknowledgement at ${at}`,
    "symax",
    (secret) => withAckAt(frame(0x11, [], write(1, 8172, [secret])), at),
  ]),
  ["a shared line", "multidrop", (secret) => "FEFE" + frame(0x41, series(14), write(1, 8172, [secret]), { crc: true })],
  ["a rotated frame", "multidrop", (secret) => frame(0x41, [0x82, ...series(13)], word(secret), { crc: true })],
  ["RTU at a SY/MAX port", "symax", (secret) => withCrc("FF 06 1FEB" + word(secret))],
  ["a command in a print", "symax", (secret) => frame(0x11, [], print(1, `W 8172 ${secret}\r`))],
  ["a command in a print in ASCII", "ascii", (secret) => asAscii("FF 11 01" + print(1, `W 8172 ${secret}\r`))],
  ["a command", "gateway", (secret) => text(`write 08172, ${secret}\r`)],
  ["a command from the register before", "gateway", (secret) => text(`W 8171 0 ${secret}\r`)],
  ["a command with a correction", "gateway", (secret) => text(`W 81x\b72 ${secret}\r`)],
];

const contentOf = ({ frames }) => frames.map(({ direction, bytes }) => `${direction} ${show(bytes)}`);

/** What a reader gets of a frame that arrives in pieces of `size` bytes, if it polls after each. */
async function traced(mode, sent, size) {
  const bench = new Bench();
  bench.setPort(1, { mode, options: mode === "gateway" ? 2 : 0 });
  const line = bench.wire(1);
  bench.advance(1100);
  const reader = await startTrace(bench.admin, ["port1"]);
  const frames = [];
  for (let at = 0; at < sent.length; at += size) {
    line.send(sent.subarray(at, at + size));
    bench.advance(20);
    frames.push(...(await reader.poll()).frames);
  }
  return { frames };
}

describe("the password in a trace", () => {
  for (const [name, mode, make] of SERIAL) {
    it(`makes no difference to what is read, whole or in pieces: ${name}`, async () => {
      const [one, other] = SECRETS.map((secret) => hex(make(secret)));
      for (const size of [520, 5, ...(one.length < 50 ? [1] : [])]) {
        const [first, second] = [await traced(mode, one, size), await traced(mode, other, size)];
        assert.deepEqual(contentOf(first), contentOf(second));
        assert.ok(
          first.frames.some(({ withheld }) => withheld),
          "nothing is marked",
        );
      }
    });
  }

  for (const [name, pdu] of Object.entries(PDUS)) {
    it(`is nowhere in the ring after Modbus/TCP, the line and a device's echo: ${name}`, async () => {
      const { bench, client, line } = gatewayWithLine();
      line.onFrame = (request) => line.post(request);
      const reader = await startTrace(bench.admin);
      client.ask(1, pdu(SECRETS[0]));
      bench.advance(10);
      const { frames } = await reader.poll();
      assert.deepEqual(
        frames.slice(0, 3).map(({ withheld }) => withheld),
        [true, true, true],
      );
      assert.doesNotMatch(await rawRing(bench.admin), new RegExp(`C5A7|${withCrc("01" + pdu(SECRETS[0])).slice(-4)}`));
    });
  }

  it("is withheld when the trace starts in the middle of its frame", async () => {
    const { bench, line } = gatewayWithLine();
    line.send("FF 06 1FEB");
    bench.advance(10);
    const reader = await startTrace(bench.admin, ["port1"]);
    line.send(withCrc("FF 06 1FEB C5A7").slice(8));
    bench.advance(10);
    assert.equal(contentOf(await reader.poll())[0], "received ");
  });

  it("leaves the next frame, and setup writes that stop short of it, whole", async () => {
    const { bench, line } = gatewayWithLine();
    bench.setPort(2, { mode: "symax" });
    const reader = await startTrace(bench.admin);
    for (const pdu of [PDUS["function 6"](1), writePdu(8074, [70]), readPdu(8101, 90)]) {
      line.send(withCrc("FF" + pdu));
      bench.advance(200);
    }
    bench.symax(2).write([], 8074, [71]);
    const lines = linesOf(await reader.poll()).filter((each) => each.includes("received"));
    assert.deepEqual(lines.slice(0, 4), [
      "port1 received FF 06 [6 of 8 bytes withheld: they may hold the password]",
      "port1 received address 255: write register 8074 = 70",
      "port1 received address 255: read registers 8101-8190",
      "port2 received no route: write register 8074 = 71",
    ]);
  });
});
