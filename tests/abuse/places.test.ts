import assert from "node:assert/strict";
import { browse, READ_TYPE, TYPE_REPLY, WebClient, webBench } from "../http/support.js";
import { Bench } from "../support/bench.js";
import { mbap, readPdu, series } from "../support/bytes.js";
import { TcpPeer } from "../support/peers.js";
import { TELNET, User } from "../telnet/support.js";
import { connectFrom, pcAt } from "./support.js";

const from = (bench, last, port = 502) => connectFrom(pcAt(bench.network, last), bench.board.host.address, port);
const open = (clients) => clients.map((client) => client.isOpen);

describe("when every place is taken", () => {
  let bench;
  const clientAt = (last) => new TcpPeer(bench.world, from(bench, last));

  /** Clients at these addresses that have each asked twice, the first longest ago. */
  function regulars(...addresses) {
    bench = new Bench({ maxInbound: 4 });
    bench.admin.socket.close();
    return addresses.map(clientAt).map((client) => (client.read(1), client.read(1), client));
  }

  it("a newcomer is closed at once if each place is a host's only one, and in use", () => {
    const clients = regulars(11, 12, 13, 14);
    assert.deepEqual(open(series(40, (i) => clientAt(11 + i))), Array(40).fill(false));
    assert.deepEqual([open(clients), clients[0].read(2055)], [[true, true, true, true], [40]]);
  });

  it("a client that has been idle for 10 s gives way", () => {
    const clients = regulars(11, 12, 13, 14);
    bench.advance(9900);
    clients[0].read(1);
    assert.equal(clientAt(15).isOpen, false);
    bench.advance(100);
    assert.deepEqual(open([clientAt(15), ...clients]), [true, true, false, true, true]);
  });

  for (const [what, misbehave] of [
    ["has asked nothing", (client) => client.send("0001 0000")],
    [
      "has left its replies unread",
      (client) => series(20, () => (client.send(mbap(1, 255, readPdu(1, 125))), bench.advance(1))),
    ],
  ]) {
    it(`a client that ${what} for 1 s gives way before one that has been idle for longer`, () => {
      const clients = regulars(11, 12, 13);
      bench.advance(60_000);
      const hog = clientAt(14);
      misbehave(hog);
      bench.advance(1000);
      assert.deepEqual(open([clientAt(15), hog, ...clients]), [true, false, true, true, true]);
    });
  }

  it("the host that has most places gives one up, until the shares are even", () => {
    const clients = regulars(11, 11, 11, 11);
    const others = series(3, () => clientAt(12));
    assert.deepEqual(
      [open(clients), open(others)],
      [
        [false, false, true, true],
        [false, true, true],
      ],
    );
  });

  it("a host that leaves a connection behind with each request is served in place of its last", () => {
    const clients = regulars(11, 12, 13);
    for (let i = 0; i < 40; i++) assert.deepEqual(clientAt(14).read(8188), [0x9990]);
    assert.deepEqual(open(clients), [true, true, true]);
  });

  it("a web client that waits for a device keeps its place, and a newcomer gets 503 after 5 s", () => {
    bench = webBench();
    bench.setPort(1, { timeout: 700 });
    series(4, (i) => bench.routeUnit(1 + i, [2, 1 + i]));
    const clients = series(4, (i) => browse(bench).beginPost(mbap(1, 1 + i, readPdu(1))));
    const began = bench.millis;
    assert.equal(browse(bench).post(READ_TYPE).status, 503);
    assert.deepEqual([Math.floor((bench.millis - began) / 1000), open(clients)], [5, [true, true, true, true]]);
  });

  it("a telnet user who has entered a line keeps the console", () => {
    bench = new Bench();
    bench.admin.write(TELNET, [1]);
    const user = new User(bench.world, from(bench, 11, 23));
    user.next();
    user.ask("read 1");
    bench.advance(200_000);
    assert.match(new User(bench.world, from(bench, 12, 23)).next(), /in use from 192\.0\.2\.11/);
    assert.deepEqual(user.ask("read 1"), ["1 0"]);
  });
});

describe("a client with no access", () => {
  const BARRED = 66;
  let bench;
  /** The first range, with the level "none". */
  const bar = () => bench.admin.write(25111, [0xc000, 0x0200 + BARRED, 0xc000, 0x0200 + BARRED, 1]);

  beforeEach(() => {
    bench = webBench({ maxInbound: 2 });
    bench.admin.write(TELNET, [1]);
  });

  it("is closed without a word by each server, and takes nobody's place", () => {
    bar();
    const idlers = [502, 80, 80, 80, 80, 23].map((port) => new TcpPeer(bench.world, from(bench, 11, port)));
    bench.advance(2000);
    for (const port of [502, 80, 23]) {
      for (let i = 0; i < 40; i++) {
        const client = new TcpPeer(bench.world, from(bench, BARRED, port));
        assert.deepEqual([client.isOpen, client.socket.received], [false, []]);
      }
    }
    assert.deepEqual(open([bench.admin, ...idlers]), Array(7).fill(true));
  });

  it("loses the connections that it had", () => {
    const web = new WebClient(bench.world, from(bench, BARRED, 80));
    assert.equal(web.post(READ_TYPE).hex, TYPE_REPLY);
    const clients = [web, ...[502, 23].map((port) => new TcpPeer(bench.world, from(bench, BARRED, port)))];
    assert.deepEqual(open(clients), [true, true, true]);
    bar();
    assert.deepEqual(open([...clients, bench.admin]), [false, false, false, true]);
  });
});
