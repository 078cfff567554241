import assert from "node:assert/strict";
import { Box } from "../../tools/emulator/box.js";
import { buildFirmware } from "../../tools/firmware/build.js";
import { steadyMemory } from "../rp2040/support/rail.js";
import { Bench } from "../support/bench.js";
import { routeEntry, series } from "../support/bytes.js";
import { TcpPeer } from "../support/peers.js";
import { join, share, Station } from "./support.js";

describe("the RP2040 image among peers", () => {
  it("asks, answers and shares registers with a simulated gateway, in 300 slots and 5 KB that it gives back", async function () {
    this.timeout(600_000);
    const box = new Box((await buildFirmware()).uf2);
    const image = { admin: new TcpPeer(box.world, box.runUntilListening().connect()) };
    const peer = new Bench({ network: box.lan.network, address: "192.0.2.20" });
    const memory = () => steadyMemory(box.chip);
    peer.routeUnit(1, [20, 10], true);
    image.admin.write(4005, routeEntry([10, 20]));
    const off = memory();
    share(join(peer, 20), { node: 1, nodes: 2, from: 201, count: 50, interval: 24 });
    share(join(image, 10), { node: 2, nodes: 2, from: 251, count: 50, interval: 24 });

    const exchange = (base) => {
      const values = series(123, (i) => base + i);
      for (const { admin } of [image, peer]) {
        admin.write(1, values, 1);
        assert.deepEqual(admin.read(1, 123, 1), values);
      }
      peer.admin.write(250, [base]);
      image.admin.write(251, [base + 1]);
      peer.advance(60);
      for (const { admin } of [image, peer])
        assert.deepEqual([...admin.read(250, 2), ...admin.read(3303)], [base, base + 1, 3]);
    };
    exchange(1000);
    const on = memory();
    exchange(2000);
    assert.deepEqual(memory(), on);
    const cost = { slots: on.slots - off.slots, chunkBytes: on.chunkBytes - off.chunkBytes };
    assert.ok(cost.slots <= 300 && cost.chunkBytes <= 5120, JSON.stringify(cost));
    assert.deepEqual(image.admin.read(16389), [0]);

    image.admin.write(8008, [260]);
    image.admin.write(8030, [0]);
    peer.advance(100);
    assert.ok(memory().chunkBytes - off.chunkBytes < 100, "the tables were kept");
  });

  it("keeps up as one of eight nodes that send 50 registers every 24 ms", async function () {
    this.timeout(600_000);
    const box = new Box((await buildFirmware()).uf2);
    const image = { admin: new TcpPeer(box.world, box.runUntilListening().connect()) };
    const nodes = series(8, (i) =>
      i === 3 ? image : new Bench({ network: box.lan.network, address: `192.0.2.${20 + i}` }),
    );
    nodes.forEach((each, i) => share(each, { node: i + 1, nodes: 8, from: 50 * i + 1, count: 50, interval: 24 }));
    box.world.advance(100_000);
    const station = new Station(box.lan.network);
    const [sent, received] = image.admin.read(16630, 2);
    const start = box.world.time;
    box.world.advance(480_000);
    const [sentNow, receivedNow, stale] = image.admin.read(16630, 3);
    const cycles = (box.world.time - start) / 24_000;
    assert.ok(Math.abs(sentNow - sent - cycles) <= 1, `${sentNow - sent} blocks sent in ${cycles} cycles`);
    assert.ok(Math.abs(receivedNow - received - 7 * cycles) <= 2, `${receivedNow - received} blocks received`);
    assert.deepEqual([stale, image.admin.read(3303)], [0, [0xff]]);
    const order = station.all("block").map(({ field }) => field(14, 15));
    assert.match(order.join(""), /(0102030405060708){18}/);
  });
});
