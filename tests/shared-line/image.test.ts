import assert from "node:assert/strict";
import { SimNetwork } from "../../hw/sim/network.js";
import { Box } from "../../tools/emulator/box.js";
import { buildFirmware } from "../../tools/firmware/build.js";
import { steadyMemory } from "../rp2040/support/rail.js";
import { Bench, MODES } from "../support/bench.js";
import { routeEntry, series } from "../support/bytes.js";
import { TcpPeer } from "../support/peers.js";
import { set, STAT } from "./support.js";

describe("the RP2040 image on a shared line", () => {
  it("asks and answers a simulated gateway in time, and leaves its heap as it was", async function () {
    this.timeout(600_000);
    const box = new Box((await buildFirmware()).uf2);
    const admin = new TcpPeer(box.world, box.runUntilListening().connect());
    const peer = new Bench({ network: new SimNetwork(box.world), lines: [box.lines[0]] });
    set(peer, { drop: 20, baud: 15, network: 7, ctsDelay: 0 });
    peer.routeUnit(1, [20, 2], true);
    admin.write(4005, routeEntry([2, 20], true));
    const memory = () => steadyMemory(box.chip);
    const exchange = () => {
      const values = series(123, () => 0x1010);
      for (const client of [admin, peer.admin]) {
        client.write(1, values, 1);
        assert.deepEqual(client.read(1, 123, 1), values);
      }
      box.world.advance(100_000);
    };
    for (const [ours, theirs] of [
      [[MODES.multidrop, 7, 100, 0, 1, 2], { priority: 2, nodes: 2, mode: "multidrop" }],
      [[MODES.chevron, 7, 0, 30, 220, 0], { mode: "rnimSlave" }],
      [[MODES.rnimSlave, 7, 0, 30, 0, 0], { rnimTimeout: 30, bid: 202, retries: 0, mode: "rnimMaster" }],
    ]) {
      admin.write(8036, [15, 1, 2, 0, ...ours]);
      set(peer, theirs);
      exchange();
      const before = memory();
      exchange();
      assert.deepEqual(memory(), before);
    }
    assert.deepEqual([admin.read(2081 + STAT.retries)[0], peer.statistic(1, STAT.retries)], [0, 0]);
  });
});
