/** The image that users flash, on the emulated box's network. */
import assert from "node:assert/strict";
import { SocketState } from "../../hw/board.js";
import { RegisterDevice } from "../../hw/sim/device.js";
import { SimHost } from "../../hw/sim/network.js";
import { TcpSlaves } from "../../hw/sim/slaves.js";
import { Box } from "../../tools/emulator/box.js";
import { buildFirmware } from "../../tools/firmware/build.js";
import { hex, ip, mbap, readPdu, routeEntry, series, show, words } from "../support/bytes.js";
import { TcpPeer } from "../support/peers.js";

const SECOND = 1_000_000;
const MODULE_TYPE = [8188, 0x9990];
const CLIENTS = 4;
const SOCK_LISTEN = 0x14;
const SOCK_UDP = 0x22;

describe("the RP2040 image on a network", function () {
  this.timeout(120_000);
  let uf2;
  before(async function () {
    this.timeout(600_000);
    ({ uf2 } = await buildFirmware());
  });

  const start = (options = {}) => new Box(uf2, options).runUntilListening();
  const clientOf = (box) => new TcpPeer(box.world, box.connect());
  const assertServed = (client) => assert.deepEqual(client.read(MODULE_TYPE[0]), [MODULE_TYPE[1]]);

  it("gets its address by DHCP, and renews it without disturbing a client", () => {
    const box = new Box(uf2);
    const { dhcp } = box.lan;
    const heard = [];
    dhcp.leaseSeconds = 6;
    dhcp.onRequest = ({ type }, to) => heard.push([type, to]);
    const client = clientOf(box.runUntilListening());
    assert.deepEqual(client.read(16453, 6), [0xc000, 0x020a, 0xffff, 0xff00, 0xc000, 0x0201]);
    box.world.advance(4 * SECOND);
    const everyone = ip("255.255.255.255");
    assert.deepEqual(heard, [
      [1, everyone],
      [3, everyone],
      [3, ip("192.0.2.1")],
    ]);
    assertServed(client);
  });

  it("answers at 169.254.10.10 when there is no DHCP server", () => {
    const box = new Box(uf2);
    box.lan.dhcp.silent = true;
    box.lan.pc.address = ip("169.254.3.4");
    assert.equal(box.runUntilListening().address, ip("169.254.10.10"));
    assertServed(clientOf(box));
  });

  it("makes its hardware address from the flash chip's unique id", () => {
    // 02, then the low five bytes of the 64-bit FNV-1a hash of the id, worked out in Python.
    for (const [id, mac] of [
      ["e661 4103 e745 2d2f", "027A02555040"],
      ["e661 4103 e745 2d30", "027A025584ED"],
    ]) {
      const box = start({ uniqueId: hex(id) });
      assert.deepEqual([show(box.w5500.mac), words(clientOf(box).read(3300, 3))], [mac, mac]);
    }
  });

  it("keeps its settings through a reset and a power cut", () => {
    const box = new Box(uf2);
    box.addDemo();
    clientOf(box).write(2997, [321]);
    for (const restart of [() => box.chip.pressReset(), () => box.chip.powerCycle()]) {
      restart();
      const client = clientOf(box.runUntilListening());
      assert.deepEqual([client.read(2997), client.read(10, 2, 2)], [[321], [2010, 2011]]);
    }
  });

  it("serves four clients, and a fifth in place of the one that has been idle longest", () => {
    const box = start();
    const sockets = series(CLIENTS, () => box.lan.pc.connect(box.address, 502));
    box.world.advance(10_000);
    const clients = sockets.map((socket) => new TcpPeer(box.world, socket));
    for (let round = 0; round < 10; round++) {
      clients.forEach(assertServed);
      clients.push(clientOf(box));
      assertServed(clients[CLIENTS]);
      const oldest = clients.shift();
      assert.deepEqual([oldest.isOpen, ...clients.map(({ isOpen }) => isOpen)], [false, true, true, true, true]);
    }
  });

  it("answers pipelined requests in order, to a client that reads nothing until its window is full", () => {
    const box = start();
    const client = clientOf(box);
    client.write(1, series(100));
    const ids = series(200);
    client.send(ids.map((id) => mbap(id, 255, readPdu(1, 100))).join(""));
    box.world.advance(SECOND);
    assertServed(clientOf(box));
    for (const id of ids) client.expect(mbap(id, 255, "03 C8" + words(series(100))));
  });

  it("answers pipelined requests for slaves, also when they come a byte at a time", () => {
    const box = new Box(uf2);
    box.addDemo();
    const client = clientOf(box);
    for (const byte of hex([1, 2, 3].map((unit) => mbap(unit, unit, readPdu(10))).join(""))) {
      client.send([byte]);
      box.world.advance(300);
    }
    for (const unit of [1, 2, 3]) client.expect(mbap(unit, unit, "03 02" + words([1000 * unit + 10])));
  });

  it("reaches servers in turn through its one outbound connection, near or beyond the router", () => {
    const box = start();
    const client = clientOf(box);
    const addresses = ["192.0.2.50", "198.51.100.7", "192.0.2.99"].map(ip);
    addresses.forEach((address, entry) => {
      client.write(7200 + 4 * entry, [address >>> 16, address & 0xffff, 0xffff, 0xffff]);
      client.write(4000 + 5 * (10 + entry), routeEntry([0, entry, 9], true));
    });
    for (const entry of [0, 1]) {
      const device = new RegisterDevice(1);
      device.registers[0] = 500 + entry;
      new TcpSlaves(new SimHost(box.lan.network, addresses[entry]), new Map([[9, device]]));
    }
    for (let turn = 0; turn < 12; turn++) assert.deepEqual(client.read(1, 1, 10 + (turn % 2)), [500 + (turn % 2)]);
    assert.equal(client.ask(12, readPdu(1)), "830B");
    assert.deepEqual(client.read(1, 1, 10), [500]);
  });

  it("keeps a connection while the cable is pulled and put back, and has its lease confirmed", () => {
    const box = new Box(uf2);
    box.addDemo();
    const client = clientOf(box);
    const heard = [];
    box.lan.dhcp.onRequest = ({ type }) => heard.push(type);
    const reply = client.begin(1, readPdu(10));
    box.world.advance(5000);
    box.w5500.setCable(false);
    client.expectNothing(1000);
    box.w5500.setCable(true);
    assert.equal(reply(), "030203F2");
    box.world.advance(SECOND);
    assert.deepEqual(heard, [3]);
    assertServed(client);
  });

  it("frees a vanished client's place, resets a chip that has had no link for a minute, and then serves again", () => {
    const box = start();
    assertServed(clientOf(box));
    box.w5500.setCable(false);
    box.world.advance(43 * SECOND);
    assert.deepEqual(
      [[...box.w5500.statuses].sort(), box.w5500.resets],
      [[...series(7, () => SOCK_LISTEN), SOCK_UDP], 1],
    );
    box.world.advance(19 * SECOND);
    assert.equal(box.w5500.resets, 2);
    box.w5500.setCable(true);
    assert.deepEqual(clientOf(box.runUntilListening()).read(2701, 4), [0xc000, 0x0201, 0, 0]);
  });

  for (const [what, upset] of [
    ["resets by itself", (w5500) => w5500.glitch()],
    ["hangs with its output low", (w5500) => w5500.hang(0x00)],
    ["hangs with its output high", (w5500) => w5500.hang(0xff)],
  ]) {
    it(`recovers a W5500 that ${what} within a frame, with no restart and no wrong value`, () => {
      const box = start();
      const { chip, w5500 } = box;
      const wired = chip.spi;
      clientOf(box).write(1, [0xa5c3, 2, 3]);
      // While the request's values are being read from the chip, and while the reply's are being written to it.
      for (const [request, pick] of [
        ["10 0000 0003 06 A5C3 0002 0003", (_mosi, miso) => miso],
        [readPdu(1, 3), (mosi) => mosi],
      ]) {
        const client = clientOf(box);
        let last = 0;
        chip.spi = (mosi) => {
          const miso = wired(mosi);
          last = ((last << 8) | pick(mosi, miso)) & 0xffff;
          if (last === 0xa5c3) upset(w5500);
          return miso;
        };
        client.begin(255, request);
        box.runUntil("move the values", () => last === 0xa5c3);
        chip.spi = wired;
        assert.deepEqual(clientOf(box.runUntilListening()).read(1, 3), [0xa5c3, 2, 3]);
        client.begin(255, readPdu(1));
        box.runUntil("reset the old connection", () => client.socket.state === SocketState.Closed);
        assert.deepEqual(client.messages, []);
      }
      assert.equal(box.chip.watchdogResets, 0);
      assert.match(box.chip.log.join("\n"), /W5500 has stopped answering or lost its settings.*\n.*W5500 is working/);
    });
  }
});
