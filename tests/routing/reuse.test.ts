import assert from "node:assert/strict";
import { Bench, device, gatewayWithLine } from "../support/bench.js";
import { readPdu, series, withCrc } from "../support/bytes.js";

const [SHARE_READS, CACHE_AGE] = [17108, 17109];
const [SHARED, CACHED] = [40, 41];
const READ = "03 0000 0001";
const WRITE = "06 0000 0007";
const value = (n) => `0302000${n}`;

function gatewayWith(settings, clients = 3) {
  const { bench, line } = gatewayWithLine();
  for (const [register, word] of Object.entries(settings)) bench.admin.write(Number(register), [word]);
  const serve = (unit, request, reply) => {
    line.expect(withCrc(`0${unit} ${request}`));
    line.send(withCrc(`0${unit} ${reply}`));
  };
  /** A read that has to reach the line. */
  const fetch = (client, unit, n) => {
    const reply = client.begin(unit, READ);
    serve(unit, READ, value(n));
    assert.equal(reply(), value(n));
  };
  return { bench, line, serve, fetch, clients: series(clients, () => bench.connect()) };
}

describe("sharing reads", () => {
  it("is off from the factory, as is the cache", () => {
    const { serve, clients } = gatewayWith({});
    const replies = clients.map((client) => client.begin(1, READ));
    for (const n of [1, 2, 3]) serve(1, READ, value(n));
    assert.deepEqual(
      replies.map((reply) => reply()),
      [1, 2, 3].map(value),
    );
  });

  it("answers the identical reads that wait with one transaction, and keeps nothing", () => {
    const { bench, line, serve, fetch, clients } = gatewayWith({ [SHARE_READS]: 1 });
    const replies = clients.map((client) => client.begin(1, READ));
    serve(1, READ, value(5));
    for (const reply of replies) assert.equal(reply(), value(5));
    line.expectNothing(100);
    fetch(clients[0], 1, 6);
    assert.equal(bench.statistic(1, SHARED), 2);
    bench.assertIdle();
  });

  for (const [what, unit, request, reply] of [
    ["device", 2, READ, value(9)],
    ["function", 1, "04 0000 0001", "04020009"],
    ["address", 1, "03 0001 0001", value(9)],
    ["count", 1, "03 0000 0002", "030400090009"],
  ]) {
    it(`gives a read of another ${what} its own transaction`, () => {
      const { serve, clients } = gatewayWith({ [SHARE_READS]: 1, [CACHE_AGE]: 1000 });
      const replies = [clients[0].begin(1, READ), clients[1].begin(unit, request)];
      serve(1, READ, value(5));
      serve(unit, request, reply);
      assert.deepEqual([replies[0](), replies[1]()], [value(5), reply]);
    });
  }

  it("shares no exception, and no request that might not be a read", () => {
    for (const [request, first, second] of [
      [READ, "8304", value(5)],
      ["41 00", "4101", "4102"],
    ]) {
      const { serve, clients } = gatewayWith({ [SHARE_READS]: 1, [CACHE_AGE]: 1000 }, 2);
      const replies = clients.map((client) => client.begin(1, request));
      serve(1, request, first);
      serve(1, request, second);
      assert.deepEqual([replies[0](), replies[1]()], [first, second]);
    }
  });

  it("lets no read pass a write that its own client has sent before it", () => {
    const { serve, clients } = gatewayWith({ [SHARE_READS]: 1, [CACHE_AGE]: 1000 });
    const [other, writer] = clients;
    const first = other.begin(1, READ);
    const [written, read] = [writer.begin(1, WRITE), writer.begin(1, READ)];
    serve(1, READ, value(5));
    serve(1, WRITE, WRITE);
    serve(1, READ, value(7));
    assert.deepEqual([first(), written(), read()], [value(5), "0600000007", value(7)]);
  });

  it("still answers the others when the client whose read is on the line has gone", () => {
    const { bench, line, clients } = gatewayWith({ [SHARE_READS]: 1 });
    const replies = clients.map((client) => client.begin(1, READ));
    line.expect(withCrc(`01 ${READ}`));
    clients[0].socket.reset();
    line.send(withCrc(`01 ${value(5)}`));
    assert.deepEqual([replies[1](), replies[2]()], [value(5), value(5)]);
    bench.assertIdle();
  });

  it("reuses no reply of a SY/MAX PLC that a write has overtaken", () => {
    const bench = new Bench();
    bench.setPort(2, { mode: "symax" });
    bench.routeUnit(1, [102]);
    bench.admin.write(SHARE_READS + 100, [1, 1000]);
    const plc = bench.symax(2);
    const [reader, writer] = series(2, () => bench.connect());
    const first = reader.begin(1, READ);
    const early = plc.next();
    const written = writer.begin(1, WRITE);
    plc.reply(plc.next(), "80 06");
    written();
    const second = writer.begin(1, READ);
    bench.advance(5);
    plc.reply(early, "86 03 0000 0005");
    assert.equal(first(), value(5));
    plc.reply(plc.next(), "86 03 0000 0007");
    assert.deepEqual([second(), reader.ask(1, READ, 1)], [value(7), value(7)]);
  });

  it("gives eight clients that poll one block over five reads for each transaction", () => {
    const bench = new Bench();
    bench.setPort(1);
    bench.routeUnit(1, [2, 1]);
    bench.slaves(1, { 1: device(100) });
    bench.admin.write(SHARE_READS, [1]);
    const clients = series(8, () => bench.connect());
    for (let round = 0; round < 10; round++) {
      for (const reply of clients.map((client) => client.begin(1, readPdu(1, 2))))
        assert.equal(reply(), "030400640065");
    }
    assert.deepEqual([bench.statistic(1, 5), bench.statistic(1, SHARED)], [10, 70]);
  });
});

describe("the read cache", () => {
  it("answers repeats until the read that filled it is as old as the limit", () => {
    const { bench, line, fetch, clients } = gatewayWith({ [CACHE_AGE]: 200 });
    const reply = clients[0].begin(1, READ);
    const { end } = line.expect(withCrc(`01 ${READ}`));
    line.post(withCrc(`01 ${value(5)}`), 50);
    reply();
    bench.world.advance(end + 199_000 - bench.world.time);
    assert.deepEqual([clients[1].ask(1, READ, 1), bench.statistic(1, CACHED)], [value(5), 1]);
    bench.advance(1);
    fetch(clients[1], 1, 6);
  });

  it("does not bring an entry back when the clock has wrapped", () => {
    const { bench, fetch, clients } = gatewayWith({ [CACHE_AGE]: 60_000 });
    fetch(clients[0], 1, 5);
    bench.world.advance(2 ** 32);
    fetch(bench.connect(), 1, 6);
  });

  for (const [what, request, reply] of [
    ["a write of another register", "06 0063 0001", "06 0063 0001"],
    ["a write of a coil", "05 0063 FF00", "05 0063 FF00"],
    ["a function that it does not know", "41 00", "41 00"],
    ["an exception", "03 0063 0001", "83 02"],
  ]) {
    it(`drops a device's entries, and no other's, after ${what}`, () => {
      const { serve, fetch, clients } = gatewayWith({ [CACHE_AGE]: 10_000 });
      fetch(clients[0], 1, 5);
      fetch(clients[0], 2, 6);
      const answer = clients[1].begin(1, request);
      serve(1, request, reply);
      answer();
      assert.equal(clients[0].ask(2, READ, 1), value(6));
      fetch(clients[0], 1, 7);
    });
  }

  it("gives no value for a device that has stopped answering", () => {
    const { fetch, clients } = gatewayWith({ [CACHE_AGE]: 60_000 });
    fetch(clients[0], 1, 5);
    assert.equal(clients[1].ask(1, "03 0063 0001"), "830B");
    assert.equal(clients[0].ask(1, READ), "830B");
  });

  it("drops every entry after a broadcast, and after a change to the port", () => {
    const { bench, line, fetch, clients } = gatewayWith({ [CACHE_AGE]: 10_000 });
    bench.routeUnit(10, [2, 0]);
    fetch(clients[0], 1, 5);
    clients[1].ask(10, WRITE);
    line.expect(withCrc(`00 ${WRITE}`));
    fetch(clients[0], 1, 7);
    bench.admin.write(8042, [60]);
    fetch(clients[0], 1, 8);
  });

  it("is passed over while a write is under way, even one from before it was switched on", () => {
    const { bench, line, serve, clients } = gatewayWith({});
    const [first, written] = [clients[0].begin(1, READ), clients[1].begin(1, WRITE)];
    line.expect(withCrc(`01 ${READ}`));
    bench.admin.write(CACHE_AGE, [1000]);
    line.send(withCrc(`01 ${value(5)}`));
    first();
    const read = clients[1].begin(1, READ);
    serve(1, WRITE, WRITE);
    serve(1, READ, value(7));
    assert.deepEqual([written(), read(), clients[0].ask(1, READ, 1)], ["0600000007", value(7), value(7)]);
  });

  it("holds four full blocks, and goes on answering those when more are polled", () => {
    const bench = new Bench();
    bench.setPort(1);
    bench.routeUnit(1, [2, 1]);
    bench.slaves(1, { 1: device(100) });
    bench.admin.write(CACHE_AGE, [60_000]);
    for (let i = 0; i < 12; i++) {
      assert.deepEqual(
        bench.admin.read(1 + (i % 6), 125, 1),
        series(125, (n) => 100 + (i % 6) + n),
      );
    }
    assert.equal(bench.statistic(1, CACHED), 4);
  });

  it("is not used on a link to another gateway, which other writes may go round", () => {
    const near = new Bench();
    const far = near.neighbour([near.lines[0]]);
    for (const bench of [near, far]) bench.setPort(1, { mode: "net" });
    near.admin.write(SHARE_READS, [1, 60_000]);
    near.routeUnit(1, [2]);
    assert.deepEqual(near.admin.read(1, 1, 1), [0]);
    far.admin.write(1, [7]);
    assert.deepEqual(near.admin.read(1, 1, 1), [7]);
  });
});
