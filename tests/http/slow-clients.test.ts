import assert from "node:assert/strict";
import { mbap, readPdu, series } from "../support/bytes.js";
import { browse, headOf, READ_TYPE, TYPE_REPLY, webBench } from "./support.js";

const GET = headOf("GET / HTTP/1.1", { Host: "192.0.2.1" });

describe("a slow web client", () => {
  let bench;
  beforeEach(() => (bench = webBench()));
  afterEach(() => bench.assertIdle());

  /** Four times a second, Modbus is answered in the network's round trip, and every packet is free. */
  function pollFor(seconds, meanwhile = undefined) {
    for (let step = 0; step < 4 * seconds; step++) {
      meanwhile?.(step);
      bench.advance(250);
      bench.assertIdle();
      assert.equal(bench.admin.ask(255, readPdu(8188, 1), 0.3), "03029990");
    }
  }

  it("that says nothing is closed after 10 s", () => {
    const client = browse(bench);
    pollFor(9.5);
    assert.equal(client.isOpen, true);
    pollFor(1);
    assert.deepEqual([client.isOpen, client.socket.received], [false, []]);
  });

  it("that drips its head gets 408 after 5 s, however steadily it drips", () => {
    const client = browse(bench).send("GET / HTTP/1.1\r\n");
    pollFor(4.5, (step) => client.send(`X-${step}: 1\r\n`));
    assert.equal(client.socket.received.length, 0);
    pollFor(1, (step) => client.send(`Y-${step}: 1\r\n`));
    assert.deepEqual([client.socket.received.length, client.response().status, client.isOpen], [1, 408, false]);
  });

  it("that stops in its body gets 408, and none of the body is run", () => {
    const client = browse(bench).beginPost("0001 0000 0006 FF 06 0000 002A", { "Content-Length": 24 });
    pollFor(5.5);
    assert.deepEqual([client.response().status, bench.register(1)], [408, 0]);
  });

  it("that sends a byte at a time is served, if it ends in time", () => {
    const client = browse(bench);
    for (const character of GET) {
      client.send(character);
      bench.advance(50);
    }
    assert.equal(client.response().status, 200);
  });

  it("that does not read the page, or its replies, is closed after 30 s", () => {
    const page = browse(bench).send(GET);
    const replies = browse(bench).beginPost(mbap(1, 255, readPdu(1, 125)).repeat(16));
    pollFor(29.5);
    assert.deepEqual([page.isOpen, replies.isOpen], [true, true]);
    pollFor(1);
    assert.deepEqual([page.isOpen, replies.isOpen], [false, false]);
  });

  it("gives its place to a newcomer when all four are taken", () => {
    const spares = series(4, (i) => browse(bench).send("GET /".slice(0, i)));
    const before = bench.millis;
    assert.equal(browse(bench).post(READ_TYPE).hex, TYPE_REPLY);
    assert.ok(bench.millis - before < 700, `it took ${bench.millis - before} ms`);
    assert.equal(spares.filter((spare) => spare.isOpen).length, 3);
  });

  it("leaves nothing behind, and the server starts afresh after a quiet minute", () => {
    const crowd = series(12, () => browse(bench).send("GET / HT"));
    pollFor(15);
    assert.deepEqual([crowd.filter((client) => client.isOpen), bench.board.host.sockets.length], [[], 1]);
    bench.advance(61_000);
    assert.equal(browse(bench).post(READ_TYPE).hex, TYPE_REPLY);
  });
});
