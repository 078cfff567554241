import assert from "node:assert/strict";
import { Box } from "../../tools/emulator/box.js";
import { buildFirmware } from "../../tools/firmware/build.js";
import { readPdu } from "../support/bytes.js";
import { TcpPeer } from "../support/peers.js";
import { steadyMemory } from "./support/rail.js";

const ROUND = 40;

/** A new connection, and then reads, writes and refusals from the gateway and from its slaves. */
function round(box, seed) {
  const client = new TcpPeer(box.world, box.connect());
  for (let i = 0; i < ROUND / 10; i++) {
    const value = (seed * 251 + i) & 0xffff;
    for (const unit of [255, 255, 255, 1 + (i % 3)]) {
      client.write(20, [value, unit], unit);
      assert.deepEqual(client.read(20, 2, unit), [value, unit]);
    }
    assert.equal(client.read(1, 125).length, 125);
    assert.equal(client.ask(i % 2 ? 255 : 2, readPdu(60_000)), "8302");
  }
  if (seed % 2) client.socket.close();
  else client.socket.reset();
}

function settle(box) {
  box.world.advance(500_000);
  return steadyMemory(box.chip);
}

describe("the RP2040 image's memory", () => {
  it("is as it was after 2,000 transactions on 50 connections", async function () {
    this.timeout(600_000);
    const box = new Box((await buildFirmware()).uf2);
    box.addDemo();
    for (const seed of [1, 2]) round(box, seed);
    const before = settle(box);
    for (let seed = 1; seed <= 2000 / ROUND; seed++) round(box, seed);
    assert.deepEqual(settle(box), before);
    assert.equal(box.chip.watchdogResets, 0);
  });
});
