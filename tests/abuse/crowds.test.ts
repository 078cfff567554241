import assert from "node:assert/strict";
import { browse, READ_TYPE, TYPE_REPLY, webBench } from "../http/support.js";
import { device } from "../support/bench.js";
import { mbap, readPdu, series } from "../support/bytes.js";
import { TELNET } from "../telnet/support.js";
import { Crowd, DEVICE_UNIT, habits, PIPELINED, Poller, Port } from "./crowd.js";
import { pcAt, visit } from "./support.js";

const NAME = "192.0.2.1";
const LIMIT = { [Port.Modbus]: 16, [Port.Http]: 8, [Port.Telnet]: 1 };
/** Milliseconds: until the console's hog gives way, and until a newcomer has its answer. */
const GRACE = { [Port.Modbus]: 0, [Port.Http]: 0, [Port.Telnet]: 10_000 };
const PATIENCE = { [Port.Modbus]: 1, [Port.Http]: 2200, [Port.Telnet]: 1 };

function plant() {
  const bench = webBench();
  bench.setPort(1);
  bench.routeUnit(DEVICE_UNIT, [2, 1]);
  bench.slaves(1, { 1: device(42) });
  bench.admin.write(TELNET, [1]);
  return { bench, gateway: bench.board.host.address };
}

describe("ten times the limit of", () => {
  for (const habit of habits(NAME)) {
    it(`${habit.name} are cut to the limit at once, while old and new clients are served`, () => {
      const { bench, gateway } = plant();
      const limit = LIMIT[habit.port];
      const rogue = pcAt(bench.network, 66);
      // One of the two shares its PC with the crowd.
      const pollers = [bench.pc, rogue].map((host) => new Poller(host, gateway, 42));
      const crowd = new Crowd(rogue, gateway, habit);
      bench.advance(300);
      for (const apartMicros of [0, 5000]) {
        crowd.arrive(10 * limit, apartMicros);
        bench.advance(1);
        assert.ok(crowd.sockets.length > 0 && crowd.sockets.length <= limit, `${crowd.sockets.length} are connected`);
        assert.ok(bench.board.host.sockets.length <= limit + 3, `${bench.board.host.sockets.length} sockets`);
      }
      bench.advance(GRACE[habit.port]);
      const waited = visit(pcAt(bench.network, 77), gateway, NAME, habit.port);
      assert.ok(waited <= PATIENCE[habit.port], `a newcomer waited ${waited} ms`);

      const before = pollers.map(({ answers }) => answers);
      bench.advance(2000);
      for (const [i, poller] of pollers.entries()) {
        assert.deepEqual([poller.connected, poller.faults], [true, 0]);
        assert.ok(poller.answers >= before[i] + 5, `${poller.answers - before[i]} answers in 2 s`);
        assert.ok(poller.slowestMicros < 250_000, `an answer took ${poller.slowestMicros} µs`);
        poller.socket.reset();
      }
      crowd.leave();
      bench.advance(1000);
      bench.assertIdle();
      assert.ok(bench.board.host.sockets.length <= 1, "sockets were left open");
    });
  }

  it("requests for one line get exception 06 at once for those that find no room, and another client its turn", () => {
    const { bench } = plant();
    const clients = series(10, () => bench.connect());
    for (const client of clients) for (let id = 0; id < PIPELINED; id++) client.send(mbap(id, DEVICE_UNIT, readPdu(1)));
    const answered = () => clients.flatMap((client) => client.messages);
    bench.world.until(() => answered().length === 10 * PIPELINED - 16, 100_000);
    const refused = answered().filter((reply) => reply.endsWith("8306"));
    assert.ok(refused.length >= 10 * PIPELINED - 32, `${refused.length} were refused within 100 ms`);
    assert.deepEqual(bench.admin.read(1, 1, DEVICE_UNIT), [42]);
    bench.advance(1000);
    for (const { messages } of clients) {
      assert.deepEqual(
        messages.map((reply) => parseInt(reply.slice(0, 4), 16)).sort((a, b) => a - b),
        series(PIPELINED),
      );
    }
    bench.assertIdle();
  });

  it("web clients get 503 at once, but for four that are served and four that wait", () => {
    const { bench } = plant();
    const clients = series(80, () => browse(bench));
    bench.advance(1);
    for (const client of clients.slice(8)) {
      const { status, headers } = client.response();
      assert.deepEqual([status, headers["retry-after"], client.socket.state > 1], [503, "1", true]);
    }
    assert.ok(bench.millis < 200, `it is ${bench.millis} ms`);
    for (const client of clients.slice(0, 8)) assert.equal(client.post(READ_TYPE).hex, TYPE_REPLY);
  });
});
