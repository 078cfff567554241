/** The web console on the image that users flash, and its share of the W5500's eight sockets. */
import assert from "node:assert/strict";
import { SocketState } from "../../hw/board.js";
import { SimHost } from "../../hw/sim/network.js";
import { TcpSlaves } from "../../hw/sim/slaves.js";
import { buildPage } from "../../tools/console/build.js";
import { Box } from "../../tools/emulator/box.js";
import { BROWSER_HEADERS, READ_TYPE, TYPE_REPLY, WebClient } from "../http/support.js";
import { device } from "../support/bench.js";
import { ip, mbap, readPdu, routeEntry, series } from "../support/bytes.js";
import { TcpPeer } from "../support/peers.js";
import { needsFirmware } from "./support/rail.js";

const HOST = "192.0.2.10";
const SERVER_UNIT = 9;
const POLL_MICROS = 20_000;

describe("the web console on the RP2040", function () {
  this.timeout(120_000);
  const firmware = needsFirmware();
  let box;

  const settled = (socket) => (box.world.advance(20_000), socket);
  const modbus = () => new TcpPeer(box.world, settled(box.connect()));
  const browse = () => new WebClient(box.world, settled(box.connect(80)), HOST);
  const callOut = (client) => assert.deepEqual(client.read(1, 1, SERVER_UNIT), [7000]);
  const assertServed = (clients) => clients.forEach((client) => assert.deepEqual(client.read(8188), [0x9990]));
  const allOn = (client) => (client.write(8008, [272]), client.write(17503, [1]));

  /** Returns a first Modbus client. Unit 9 leads to a Modbus/TCP server. */
  function start() {
    box = new Box(firmware.uf2).runUntilListening();
    new TcpSlaves(new SimHost(box.lan.network, ip("192.0.2.50")), new Map([[1, device(7000)]]), 502);
    const client = modbus();
    client.write(7200, [0xc000, 0x0232, 0xffff, 0xffff]);
    client.write(4000 + 5 * SERVER_UNIT, routeEntry([0, 0, 1], true));
    return client;
  }

  /** Each client reads once in every period. Returns a function that gives the slowest reply, in microseconds. */
  function poll(clients) {
    let slowest = 0;
    for (const [i, client] of clients.entries()) {
      let sentAt;
      const ask = () => ((sentAt = box.world.time), client.send(READ_TYPE));
      client.socket.waker = {
        wake() {
          if (client.messages.length === 0) return;
          assert.deepEqual(client.messages.splice(0), [TYPE_REPLY]);
          slowest = Math.max(slowest, box.world.time - sentAt);
          box.world.after(POLL_MICROS, ask);
        },
      };
      box.world.after((i * POLL_MICROS) / clients.length, ask);
    }
    return () => slowest;
  }

  it("loads and works with every feature on, while four clients poll and a server is connected", async () => {
    const page = Buffer.from(await buildPage());
    const clients = [start(), ...series(3, modbus)];
    allOn(clients[0]);
    callOut(clients[0]);
    const slowest = poll(clients);
    const web = browse();
    assert.ok(web.request("GET", "/", BROWSER_HEADERS).body.equals(page), "the page is not the one that was built");
    const headers = { ...BROWSER_HEADERS, Origin: `http://${HOST}` };
    for (let i = 0; i < 3; i++) {
      const { hex } = web.post(READ_TYPE + mbap(2, SERVER_UNIT, readPdu(1, 1)), headers);
      assert.equal(hex, TYPE_REPLY + mbap(2, SERVER_UNIT, "03 02 1B58"));
    }
    assert.equal(web.post(READ_TYPE, { Host: "rebound.example" }).status, 403);
    box.world.advance(50_000);
    assert.equal(browse().post(READ_TYPE).hex, TYPE_REPLY);
    assert.deepEqual(
      clients.map(({ socket }) => socket.state),
      series(4, () => SocketState.Open),
    );
    assert.ok(slowest() > 0 && slowest() < 25_000, `a Modbus reply took ${slowest()} microseconds`);
  });

  it("gives up the sockets that it has borrowed, down to its last", () => {
    const first = start();
    const browsers = series(8, browse).filter((each) => each.isOpen);
    assert.ok(browsers.length >= 4, `only ${browsers.length} could connect`);
    const clients = [first, ...series(3, modbus)];
    callOut(first);
    allOn(first);
    assertServed(clients);
    // The chip ends a connection without a word, so a browser finds out only when it sends.
    for (const each of browsers.filter(({ isOpen }) => isOpen)) each.beginPost(READ_TYPE);
    box.world.advance(100_000);
    const answered = browsers.filter(({ isOpen }) => isOpen);
    assert.deepEqual(
      answered.map((each) => each.response().hex),
      [TYPE_REPLY],
    );
  });

  it("leaves room for a fifth client to replace an idle one, or else for telnet", () => {
    const clients = [start(), ...series(3, modbus)];
    callOut(clients[0]);
    const web = browse();
    assertServed(clients);
    const fifth = modbus();
    // The first has asked more than once, so the next in age gives way.
    assertServed([fifth, clients[0], ...clients.slice(2)]);
    fifth.write(17503, [1]);
    box.world.advance(20_000);
    const telnet = settled(box.connect(23));
    assert.deepEqual([telnet.state, box.connect().state], [SocketState.Open, SocketState.Closed]);
    assert.equal(web.post(READ_TYPE).hex, TYPE_REPLY);
  });
});
