import assert from "node:assert/strict";
import { Box } from "../../tools/emulator/box.js";
import { needsFirmware } from "../rp2040/support/rail.js";
import { TcpPeer } from "../support/peers.js";
import { CONFIRM, LABEL, LEVEL, OPEN, range, RANGES, REFUSED, SECRET, statusOf, tryWrite } from "./support.js";

describe("access control in the RP2040 image", function () {
  this.timeout(120_000);
  const firmware = needsFirmware();

  it("locks, slows a guess, opens for one connection, and holds it to its range", () => {
    const box = new Box(firmware.uf2).runUntilListening();
    const [owner, other] = [1, 2].map(() => new TcpPeer(box.world, box.connect()));
    owner.write(8172, [SECRET]);
    owner.write(8030, [0x8000]);
    assert.deepEqual([tryWrite(other, 8172, [1]), tryWrite(owner, 8172, [SECRET, OPEN])], [REFUSED, REFUSED]);
    box.world.advance(2e6);
    owner.write(8172, [SECRET, OPEN]);
    assert.deepEqual([tryWrite(owner, LABEL, [1]), tryWrite(other, LABEL, [2])], ["done", REFUSED]);

    // It spans the address at which a signed comparison turns over.
    const wide = range("100.0.0.0", "192.0.2.255", "readOnly");
    assert.equal(tryWrite(owner, RANGES, wide), REFUSED);
    owner.write(CONFIRM, [1]);
    owner.write(RANGES, wide);
    const { level, address } = statusOf(other);
    assert.deepEqual([level, address, tryWrite(other, 1, [1])], [LEVEL.readOnly, box.lan.pc.address, REFUSED]);
    assert.deepEqual(other.read(16389), [0]);
  });
});
