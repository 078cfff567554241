import assert from "node:assert/strict";
import { SocketState } from "../../hw/board.js";
import { Bench, device, gatewayWithLine } from "../support/bench.js";
import { mbap, readPdu, routeEntry, series, text, writePdu } from "../support/bytes.js";

describe("Modbus/TCP server", () => {
  for (const [name, header] of [
    ["another protocol id", "0001 0001 0006 FF 03 0000 0001"],
    ["a length of 0", "0001 0000 0000"],
    ["a length of 1", "0001 0000 0001 FF"],
    ["a length of 256", "0001 0000 0100 FF 03"],
    ["a web browser", text("GET / HTTP/1.1\r\n")],
  ]) {
    it(`closes only the connection that sends ${name}`, () => {
      const bench = new Bench();
      const [bad, good] = [bench.connect(), bench.connect()];
      bad.send(mbap(7, 255, readPdu(8188)) + header);
      bad.expect(mbap(7, 255, "03 02 9990"));
      assert.equal(bad.isOpen, false);
      assert.deepEqual(good.read(2063), [1]);
      bench.assertIdle();
    });
  }

  it("answers a client that has finished sending, and then closes", () => {
    const { bench, client } = gatewayWithLine();
    bench.slaves(1, { 1: device(42) });
    client.send(mbap(1, 1, readPdu(1)) + mbap(2, 1, readPdu(2)));
    bench.world.after(150, () => client.socket.peer.become(SocketState.Ended));
    client.expect(mbap(1, 1, "03 02 002A"));
    client.expect(mbap(2, 1, "03 02 002B"));
    assert.equal(client.isOpen, false);
  });

  it("answers 500 pipelined requests in order", () => {
    const { admin } = new Bench();
    for (let id = 0; id < 500; id++) admin.send(mbap(id, 255, readPdu(1, 125)));
    for (let id = 0; id < 500; id++) admin.expect(mbap(id, 255, "03 FA" + "0000".repeat(125)));
  });

  it("spends no packet on a client that never reads, and serves the others", () => {
    const { bench, client } = gatewayWithLine();
    bench.slaves(1, { 1: device(42) });
    for (let id = 0; id < 300; id++) client.send(mbap(id, 1, readPdu(1, 125)));
    bench.advance(5000);
    bench.assertIdle();
    assert.deepEqual(bench.connect().read(1, 1, 1), [42]);
    for (let id = 0; id < 30; id++)
      assert.equal(client.next().slice(0, 18), mbap(id, 1, "03FA" + "00".repeat(250)).slice(0, 18));
  });

  it("closes a connection after the quiet timeout, which half a request does not put off", () => {
    const bench = new Bench();
    bench.admin.write(2999, [5]);
    const [quiet, busy] = [bench.connect(), bench.connect()];
    for (const [second, open] of [true, true, true, true, undefined, false].entries()) {
      quiet.send("00");
      bench.advance(1000);
      busy.read(1);
      if (open !== undefined) assert.equal(quiet.isOpen, open, `after ${second + 1} s`);
    }
  });

  it("keeps a quiet timeout that is longer than the clock's range", () => {
    const { admin, world } = new Bench();
    admin.write(2999, [7200]);
    world.advance(7199e6);
    assert.equal(admin.isOpen, true);
    world.advance(2e6);
    assert.equal(admin.isOpen, false);
  });

  it("spares a client that is waiting for a device when it has to make room", () => {
    const { bench, client } = gatewayWithLine({}, { maxInbound: 2 });
    client.read(1);
    const answer = client.begin(9, readPdu(1));
    bench.advance(10);
    bench.admin.read(1);
    bench.connect().read(1);
    assert.equal(bench.admin.isOpen, false);
    assert.equal(answer(), "830B");
  });

  it("lists its peers, and counts its traffic", () => {
    const bench = new Bench();
    const second = bench.connect();
    second.write(1, [1]);
    second.ask(255, "55");
    assert.deepEqual(second.read(2701, 6), [0xc000, 0x0265, 0xc000, 0x0265, 0, 0]);
    assert.deepEqual(second.read(2058, 4), [1, 1, 1, 2]);
    assert.deepEqual(second.read(2064, 2), [4, 5]);
    bench.admin.socket.reset();
    assert.deepEqual(second.read(2701, 4), [0, 0, 0xc000, 0x0265]);
    assert.deepEqual(second.read(2049), [1]);
  });

  it("moves to a new TCP port at once, and keeps its connections", () => {
    const bench = new Bench();
    bench.admin.write(2996, [1502]);
    assert.equal(bench.connect(502).isOpen, false);
    assert.deepEqual(bench.connect(1502).read(2996), [1502]);
    assert.deepEqual(bench.admin.read(2996), [1502]);
  });

  it("answers only unit 255 in SY/MAX Ethernet mode", () => {
    const { bench, client } = gatewayWithLine();
    client.write(8008, [2]);
    assert.deepEqual([client.ask(1, readPdu(1)), client.ask(50, readPdu(1))], ["830A", "830A"]);
    assert.equal(bench.problems, 0);
  });

  it("gives one connection a route of its own, without touching the tables or the flash", () => {
    const { bench, client } = gatewayWithLine();
    bench.slaves(1, { 1: device(100), 77: device(7700) });
    const operations = bench.board.flash.operations;
    client.write(16501, routeEntry([2, 77]));
    assert.deepEqual([client.read(1, 1, 1), client.read(8188), bench.admin.read(1, 1, 1)], [[7700], [0x9990], [100]]);
    assert.deepEqual(
      bench.admin.read(16501, 5),
      series(5, () => 0),
    );
    client.write(16501, [0]);
    assert.deepEqual(client.read(1, 1, 1), [100]);
    assert.equal(bench.board.flash.operations, operations);
    assert.equal(client.ask(255, writePdu(16501, [9])), "9003");
  });
});
