import assert from "node:assert/strict";
import { registersOn } from "../../tools/client/serial/connect.js";
import { adapterOn } from "../meb/lines.js";
import { decodeFrame, readStatus, TraceReader } from "../../tools/client/diagnostics/index.js";
import { Bench, device, FORMAT, gatewayWithLine } from "../support/bench.js";
import { hex, readPdu, seeded, series, show, text, withCrc } from "../support/bytes.js";
import { frame, print, read } from "../support/symax.js";
import { linesOf, startTrace } from "./support.js";

describe("the trace", () => {
  it("shows a request on its way through, with the time of each frame, and not its own reads", async () => {
    const { bench, client, line } = gatewayWithLine();
    line.onFrame = () => line.post("01 03 02 002A 399B", 20);
    const reader = await startTrace(bench.admin);
    await reader.poll();
    client.read(1, 1, 1);
    bench.advance(10);
    const batch = await reader.poll();
    assert.deepEqual(linesOf(batch), [
      "ethernet received #16385 unit 1: read register 1",
      "port1 sent address 1: read register 1",
      "port1 received address 1: values 42",
      "ethernet sent #16385 unit 1: values 42",
    ]);
    const [, request, reply] = batch.frames;
    assert.equal(show(request.bytes), "010300000001840A");
    // 8 characters, 3.5 of silence, 20 ms and 7 characters, at 572.9 µs each.
    assert.ok(Math.abs(reply.micros - request.micros - 30599) <= 3, `${reply.micros - request.micros} µs`);
    assert.deepEqual((await reader.poll()).frames, []);
  });

  it("covers connections made before it and during it, in both directions", async () => {
    const bench = new Bench();
    for (const [unit, address] of [
      [1, "192.0.2.8"],
      [2, "192.0.2.9"],
    ]) {
      bench.server(address, { 7: device(100 * unit) });
      bench.setOutbound(unit, address);
      bench.routeUnit(unit, [0, unit, 7]);
    }
    bench.admin.read(1, 1, 1);
    const reader = await startTrace(bench.admin);
    const client = bench.connect();
    for (const unit of [1, 2]) client.read(1, 1, unit);
    const peers = (await reader.poll()).frames.map(({ connection }) => connection.peer.slice(8));
    assert.deepEqual(peers, ["101", "8", "8", "101", "101", "9", "9", "101"]);
  });

  it("marks damage", async () => {
    const { bench, line } = gatewayWithLine();
    const reader = await startTrace(bench.admin);
    line.configure({ ...FORMAT, parity: 0 });
    line.send("01 02 03");
    bench.advance(10);
    const [{ damaged, length }] = (await reader.poll()).frames;
    assert.deepEqual([damaged, length], [true, 3]);
  });

  it("is read over SY/MAX without showing that, and gives a long frame as one", async () => {
    const bench = new Bench();
    bench.setPort(1, { mode: "symax" });
    const pc = bench.symax(1);
    const reader = await startTrace({
      read: (...rest) => pc.read([], ...rest),
      write: (...rest) => pc.write([], ...rest),
    });
    await reader.poll();
    bench.advance(50);
    pc.read([], 1, 128);
    bench.advance(50);
    assert.deepEqual(linesOf(await reader.poll()), [
      "port1 received no route: read registers 1-128",
      "port1 sent ACK",
      "port1 sent no route: registers 1-128 = 0 0 0 0 0 0 0 0 ... (128 values)",
      "port1 received ACK",
    ]);
    assert.deepEqual(linesOf(await reader.poll()), []);
  });

  for (const [mode, protocol] of [
    ["gate", "rtu"],
    ["ascii", "ascii"],
    ["symax", "symax"],
  ]) {
    it(`is read by the serial client in ${protocol}, which sees other traffic and not its own`, async () => {
      const bench = new Bench();
      bench.setPort(1, { mode });
      const dialect = { protocol, unit: 255, route: [], check: { crc: false, checkSpan: 0 } };
      const registers = registersOn(await adapterOn(bench.lines[0]).open(FORMAT), dialect, 5000);
      assert.equal((await readStatus(registers)).ports[1].line.format, "19200 8E1");
      const reader = new TraceReader(registers);
      await reader.start();
      bench.admin.read(5);
      const lines = [...linesOf(await reader.poll()), ...linesOf(await reader.poll())];
      assert.deepEqual(
        lines.map((line) => line.replace(/#\d+ /, "")),
        ["ethernet received unit 255: read register 5", "ethernet sent unit 255: values 0"],
      );
    });
  }

  it("gives two readers the same frames, and tells a slow one how many it lost", async () => {
    const bench = new Bench();
    const [quick, slow] = [await startTrace(bench.connect()), await startTrace(bench.connect())];
    const seen = [];
    for (let i = 1; i <= 100; i++) {
      bench.admin.read(i, 1 + (i % 60));
      seen.push(...linesOf(await quick.poll()));
    }
    const late = await slow.poll();
    assert.equal(seen.length, 200);
    assert.ok(late.lost > 100, "the ring wrapped");
    assert.deepEqual(linesOf(late), seen.slice(late.lost));
  });

  it("ends 30 s after its last reader, leaving no tap, and a late reader starts it again", async () => {
    const { bench, client } = gatewayWithLine();
    const { uarts, network } = bench.board;
    const { server } = bench.gateway.router.ports[0];
    const tapped = [...uarts, network, server, ...server.connections.map(({ socket }) => socket)];
    const properties = () => tapped.map((each) => Object.getOwnPropertyNames(each));
    const before = properties();
    const reader = await startTrace(bench.admin);
    bench.advance(29_000);
    assert.notDeepEqual(properties(), before);
    bench.advance(2000);
    assert.deepEqual(properties(), before);
    assert.equal((await reader.poll()).interrupted, true);
    client.read(1);
    assert.equal((await reader.poll()).frames.length, 2);
    assert.equal(bench.admin.ask(255, "06 558C 0010"), "8603");
  });
});

describe("decoding a frame", () => {
  const cases = [
    // The examples of the Modbus application protocol specification, sections 6.3, 6.12 and 7.
    ["modbus-gate", withCrc("11 03 006B 0003"), "address 17: read registers 108-110"],
    ["modbus-gate", withCrc("11 03 06 022B 0000 0064"), "address 17: values 555 0 100"],
    ["modbus-gate", "FF" + withCrc("11 10 0001 0002 04 000A 0102"), "address 17: write registers 2-3 = 10 258"],
    ["modbus-host", "01 83 02 C0F1", "address 1: function 3 refused: exception 02 (illegal address)"],
    ["modbus-gate", "01 83 02 C0F2", "bad checksum: 01 83 02 C0 F2"],
    ["modbus-ascii", text(":1103006B00037E\r\n"), "address 17: read registers 108-110"],
    ["modbus-tcp", "0007 0000 0006 01" + readPdu(5, 2), "#7 unit 1: read registers 5-6"],
    ["symax", "10 01 11 10 02 00 07 3F F6 00 00 10 03 7D", "no route: read register 8188"],
    [
      "symax",
      "1012" + frame(0x11, [2, 16], print(1, '<b>"\x1b[2J\r\n')),
      'ACK; route 2,16: print "<b>\\"\\x1B[2J\\r\\n"',
    ],
    ["gateway", text("R 1 2\r"), 'text "R 1 2\\r"'],
  ];
  for (const [mode, bytes, words] of cases) {
    it(`${mode}: ${words}`, () => assert.equal(decodeFrame({ mode, bytes: hex(bytes) }), words));
  }

  it("names the check span under which a bad frame would pass", () => {
    const bytes = hex(frame(0x11, [5], read(1, 1), { span: "content" }));
    assert.match(decodeFrame({ mode: "symax", bytes }), /^bad checksum, which would pass with check-span content/);
  });

  it("gives one printable line for any bytes", () => {
    const random = seeded(6);
    for (let i = 0; i < 3000; i++) {
      const body = show(series(random(14), () => (random(2) ? random(36) : random(256))));
      const bytes = hex([body, withCrc(body), frame(0x11, [], body), frame(0x51, [], body, { crc: true })][random(4)]);
      for (const mode of ["modbus-tcp", "modbus-gate", "modbus-ascii", "symax", "chevron", "idec"]) {
        assert.doesNotMatch(decodeFrame({ mode, bytes }), /[^ -~]|undefined|NaN/, `${mode} ${show(bytes)}`);
      }
    }
  });
});
