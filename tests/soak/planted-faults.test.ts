/** The soak runs on Node here, so that a method of the gateway can be spoilt for one test. */
import assert from "node:assert/strict";
import { Master } from "../../drivers/modbus-serial/master.js";
import { Devices } from "../../drivers/serial/devices.js";
import { At } from "../../modules/packet/packet.js";
import { PacketPool } from "../../modules/packet/pool.js";
import { ReadCache } from "../../modules/reuse/read-cache.js";
import { Reuse } from "../../modules/reuse/reuse.js";
import { Router } from "../../modules/router/router.js";
import { makePlan } from "../../tools/soak/make-plan.js";
import { runShard } from "../../tools/soak/sim/shard.js";

/** One call in `period` goes to `instead`, which gets the real method as its last argument. */
function soakWith(Class, method, period, instead) {
  const real = Class.prototype[method];
  let calls = 0;
  Class.prototype[method] = function (...args) {
    return ++calls % period === 0 ? instead.call(this, ...args, real) : real.apply(this, args);
  };
  try {
    return runShard({ seed: 1, transactions: 200_000, plan: makePlan() });
  } finally {
    Class.prototype[method] = real;
  }
}

function assertCaught({ failures, stories }, kind, words) {
  assert.ok(failures[kind] > 0, stories.flat().join("\n") || "it saw nothing");
  assert.match(stories.map((story) => story.at(-1)).join("\n"), words);
}

describe("the soak's checker catches a gateway that", function () {
  this.timeout(300_000);

  it("forgets that a device may still send a late reply", () => {
    const report = soakWith(Devices, "expire", 1, function () {
      this.debts.length = 0;
      return 1e6;
    });
    assertCaught(report, "wrongValues", /function \d+ for \d+ at address \d+ of unit .* got /);
  });

  it("changes one bit of one reply in 1,000", () => {
    const report = soakWith(Router, "reply", 1000, function (packet, ...rest) {
      packet.data[At.Body + packet.length - 1] ^= 1;
      rest.pop().call(this, packet, ...rest);
    });
    assertCaught(report, "wrongValues", / got | as good/);
  });

  it("keeps what it has cached through a write", () => {
    assertCaught(
      soakWith(ReadCache, "forget", 1, () => {}),
      "wrongValues",
      /function [34] .* got /,
    );
  });

  it("shares a reply with a read of another device", () => {
    const report = soakWith(Reuse, "share", 1, function (packet, real) {
      for (const device of [1, 2, 3]) real.call(this, { ...packet, device });
    });
    assertCaught(report, "wrongValues", /function [34] .* got /);
  });

  it("sends one write in 50 to the device next door", () => {
    const report = soakWith(Master, "take", 50, function (packet, real) {
      if (packet.data[At.Body] === 16) packet.device = packet.device === 1 ? 2 : 1;
      return real.call(this, packet);
    });
    assertCaught(report, "misdirectedWrites", /reached .* instead/);
  });

  it("drops one answer in 5,000", () => {
    const report = soakWith(Router, "answer", 5000, function (packet, real) {
      if (packet.asker) packet.asker.pending--;
      packet.asker = undefined;
      return real.call(this, packet);
    });
    assertCaught(report, "unanswered", /got no answer/);
  });

  it("loses one packet in 20,000", () => {
    const report = soakWith(PacketPool, "release", 20_000, (packet) => void (packet.asker = undefined));
    assertCaught(report, "leakedPackets", /is idle with \d+ of \d+ packets free/);
  });
});
