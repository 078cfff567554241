import assert from "node:assert/strict";
import { Bench, device } from "../support/bench.js";
import { readPdu, series, writePdu } from "../support/bytes.js";
import { read } from "../support/symax.js";
import { BIT_6, BOTH, ethernet, join, PROBLEM, Station, SYMAX, TCP } from "./support.js";

const NO_PATH = "830A";
const NO_ANSWER = "830B";
const known = (bench, drop) => bench.admin.read(3000 + 3 * drop, 3);
const macOf = (bench) => bench.admin.read(3300, 3);

describe("SY/MAX Ethernet", () => {
  it("opens and sends nothing until it is switched on, nor after it is switched off", () => {
    const bench = new Bench();
    const station = new Station(bench.network);
    bench.admin.write(3304, [100]);
    bench.advance(5000);
    const sockets = () => bench.board.host.datagramSockets.filter(({ port }) => port === 25502);
    assert.deepEqual([station.heard, sockets()], [[], []]);
    join(bench, 7, SYMAX);
    station.next("hello");
    assert.equal(bench.problems, 0);
    join(bench, 7, TCP).advance(1);
    assert.deepEqual(sockets(), []);
  });

  it("finds a drop with no table, even in the moment that both gateways start", () => {
    const near = new Bench();
    const far = near.neighbour();
    near.routeUnit(1, [10, 99]);
    join(near, 10);
    join(far, 99, SYMAX);
    const values = series(123, (i) => 7 * i);
    near.admin.write(5, values, 1);
    assert.deepEqual([far.admin.read(5, 123), near.admin.read(5, 123, 1)], [values, values]);
    near.advance(1);
    for (const each of [near, far]) each.assertIdle();
  });

  it("tunnels a route marked modbus byte for byte, and translates one that is not", () => {
    const [near, far] = ethernet([10, 20]);
    far.setPort(2);
    const line = far.wire(2);
    near.routeUnit(1, [10, 20, 102, 1], true);
    near.routeUnit(2, [10, 20, 102, 1]);
    for (const [unit, request, reply] of [
      [1, "01 04 0000 0001 31CA", "01 04 02 0000 B930"],
      [2, "01 03 0000 0001 840A", "01 03 02 0000 B844"],
    ]) {
      const answer = near.admin.begin(unit, "04 0000 0001");
      line.expect(request);
      line.send(reply);
      assert.equal(answer(), "04020000");
    }
  });

  it("has no path for a table's route that names an unknown far drop, however many gateways it crosses", () => {
    const [near] = ethernet([10, 20, 30]);
    const routes = [[10, 20, 77], [10, 20, 20, 30, 77], [10, 120], [10], [10, 10], [10, 200]]; // prettier-ignore
    for (const modbus of [false, true]) {
      for (const route of routes) {
        near.routeUnit(1, route, modbus);
        assert.equal(near.admin.ask(1, readPdu(1)), NO_PATH, String(route));
      }
    }
    near.routeUnit(1, [10, 20, 20, 30]);
    assert.deepEqual(near.admin.read(1, 1, 1), [1030]);
  });

  it("gives no answer from a drop that nobody has, while other drops are served", () => {
    const [near] = ethernet([10, 20]);
    near.routeUnit(1, [10, 55]);
    near.routeUnit(2, [10, 20]);
    const began = near.millis;
    const dead = near.connect().begin(1, readPdu(1));
    assert.equal(near.admin.ask(2, readPdu(1), 5), "030203FC");
    assert.equal(dead(), NO_ANSWER);
    assert.equal(Math.round((near.millis - began) / 100), 15);
    near.setPort(2, { mode: "symax" });
    assert.equal(near.symax(2).ask([102, 10, 55], read(1, 1)), "A20111");
  });

  it("waits for a slow device behind a gateway without holding up that gateway's other requests", () => {
    const [near, far] = ethernet([10, 20]);
    far.setPort(2, { timeout: 500 });
    const line = far.wire(2);
    near.routeUnit(1, [10, 20, 102, 1], true);
    near.routeUnit(2, [10, 20]);
    const slow = near.connect().begin(1, readPdu(1));
    line.expect("01 03 0000 0001 840A");
    assert.equal(near.admin.ask(2, readPdu(1), 5), "030203FC");
    line.expectNothing(4000);
    line.send("01 03 02 0000 B844");
    assert.equal(slow(), "03020000");

    near.admin.write(17006, [100]);
    assert.equal(near.admin.ask(1, readPdu(1), 1100), NO_ANSWER);
    near.advance(30_000);
    for (const each of [near, far]) each.assertIdle();
  });

  it("serves more clients at once than it has lanes", () => {
    const [near, far] = ethernet([10, 20]);
    far.setPort(2);
    far.slaves(2, { 1: device(500) });
    near.routeUnit(1, [10, 20, 102, 1], true);
    const answers = series(12, () => near.connect()).map((client, i) => client.begin(1, readPdu(1 + i)));
    answers.forEach((answer, i) => assert.equal(parseInt(answer().slice(4), 16), 500 + i));
  });

  it("sends the reply to a write that changes the far drop, or switches the protocol off", () => {
    const [near, far] = ethernet([10, 20]);
    near.routeUnit(1, [10, 20]);
    near.routeUnit(2, [10, 21]);
    near.admin.write(8003, [21], 1);
    assert.deepEqual(near.admin.read(1, 1, 2), [1020]);
    assert.equal(near.admin.ask(1, readPdu(1)), NO_ANSWER);
    near.admin.write(8008, [TCP], 2);
    assert.equal(near.admin.ask(2, readPdu(1)), NO_ANSWER);
    far.assertIdle();
  });

  it("keeps networks with another group or port apart, and reports a group that is not multicast", () => {
    const [near, far] = ethernet([10, 20]);
    near.routeUnit(1, [10, 20]);
    far.admin.write(17005, [30000]);
    assert.equal(near.admin.ask(1, readPdu(1)), NO_ANSWER);
    near.admin.write(17005, [30000]);
    assert.deepEqual(near.admin.read(1, 1, 1), [1020]);
    near.admin.write(17003, [0xc000, 0x0202]);
    assert.deepEqual(
      [near.problems, near.board.host.datagramSockets.map(({ port }) => port)],
      [PROBLEM.setup, [25503]],
    );
    assert.equal(near.admin.ask(1, readPdu(1)), NO_PATH);
  });

  it("carries on across the wrap of the clock, and after an hour with nothing to do", () => {
    const [near, far] = ethernet([10, 20], { clockStart: 2 ** 31 - 1_500_000 });
    near.routeUnit(1, [10, 20]);
    for (const pause of [...series(20, () => 50), 40 * 60_000, 35 * 60_000]) {
      near.advance(pause);
      assert.equal(near.connect().ask(1, readPdu(1), 5), "030203FC");
    }
    near.advance(1);
    for (const each of [near, far]) each.assertIdle();
  });

  describe("registers", () => {
    it("3000 on list each drop's hardware address, until it falls silent", () => {
      const [near, far, last] = ethernet([10, 0, 99]);
      far.admin.write(8035, [154]);
      far.admin.write(8062, [BIT_6]);
      near.advance(1000);
      assert.deepEqual(known(near, 0), [0x0200, 0xc000, 0x0202]);
      assert.deepEqual([known(near, 54), known(near, 99), known(near, 10)], [macOf(far), macOf(last), [0, 0, 0]]);
      last.board.powerOff();
      near.advance(6000);
      assert.deepEqual(known(near, 99), [0, 0, 0]);
      assert.equal(near.admin.ask(255, writePdu(3000, [1])), "9002");
    });

    it("3304 has every drop announce itself", () => {
      const [near] = ethernet([10, 20, 30]);
      const station = new Station(near.network);
      near.advance(100);
      near.admin.write(3304, [100]);
      near.advance(100);
      assert.deepEqual(
        station.all("hello").map(({ field }) => field(14)),
        ["0AFFFFFF0064", "14FFFFFF00FF", "1EFFFFFF00FF"],
      );
    });

    it("2049 on are those of Table 25-4 in symax mode, and can be cleared", () => {
      const [near, far] = ethernet([10, 20]);
      join(far, 20, SYMAX);
      near.setPort(2, { mode: "symax" });
      const plc = near.symax(2);
      far.admin.write(2049, Array(32).fill(0));
      plc.read([102, 10, 20], 1);
      plc.write([102, 10, 20], 1, [5]);
      for (const body of ["20 0000 0000 0000", "1E 0000 0000 0001", "1E 0000 0000 0002", read(1, 20000)]) {
        plc.ask([102, 10, 20], body);
      }
      plc.ask([102, 10, 20, 20, 20], read(1, 1));
      plc.ask([102, 10, 20], "06 01");
      new Station(near.network).sendRaw("00");
      assert.deepEqual(far.admin.read(2049, 15), [8, 0, 0, 0, 0, 8, 0, 0, 1, 1, 1, 2, 2, 1, 1]);
      assert.deepEqual(far.admin.read(2076, 2), [0x660a, 0x14ff]);
      join(far, 20, BOTH);
      assert.equal(far.register(16617), 8);
    });
  });

  describe("with a drop that two gateways have", () => {
    it("takes both out, says so, and clears by itself when one is changed", () => {
      const [near, first] = ethernet([10, 20]);
      near.routeUnit(1, [10, 20]);
      first.routeUnit(1, [20, 10]);
      near.admin.write(2, [1], 1);
      const second = join(near.neighbour(), 20);
      for (let i = 0; i < 200; i++, near.advance(50)) near.admin.ask(1, writePdu(3, [1]));
      assert.deepEqual(second.admin.read(1, 3), [0, 0, 0]);
      assert.deepEqual([near.admin.ask(1, readPdu(1)), first.admin.ask(1, readPdu(1))], [NO_PATH, NO_PATH]);
      assert.deepEqual([near.problems, first.problems, second.problems], [0, 2 ** 25, 2 ** 25]);
      assert.deepEqual([known(first, 20), known(second, 20)], [macOf(second), macOf(first)]);
      assert.match(first.board.logged.join("\n"), /Another gateway on SY\/MAX Ethernet has one of this one's drops/);

      join(second, 21).advance(8000);
      assert.deepEqual([first.problems, second.problems, known(first, 20)], [0, 0, [0, 0, 0]]);
      assert.deepEqual(near.admin.read(1, 1, 1), [1020]);
    });

    it("never asks a second one that was started off the network and then plugged in", () => {
      const [near] = ethernet([10, 20]);
      near.routeUnit(1, [10, 20]);
      const second = near.neighbour();
      second.board.host.linked = false;
      join(second, 20).advance(3000);
      second.board.host.linked = true;
      for (let i = 0; i < 500; i++, near.advance(10)) near.admin.ask(1, writePdu(3, [1]));
      assert.deepEqual([second.register(3), near.admin.ask(1, readPdu(1))], [0, NO_PATH]);
      second.board.powerOff();
      near.advance(8000);
      assert.deepEqual(near.admin.read(1, 1, 1), [1020]);
    });

    it("counts an On Ethernet drop of 120 as 20", () => {
      const [first, second] = ethernet([10, 20]);
      first.admin.write(8067, [120]);
      first.admin.write(8094, [BIT_6]);
      first.advance(200);
      assert.deepEqual([first.problems, second.problems], [PROBLEM.duplicateDrop, PROBLEM.duplicateDrop]);
    });
  });
});
