import assert from "node:assert/strict";
import { Device } from "../../tools/client/device.js";
import { applySetup, readSetup } from "../../tools/client/setup.js";
import { withValue } from "../../tools/config/index.js";
import { hex, withCrc } from "../support/bytes.js";
import { needsFirmware, Rail } from "./support/rail.js";

describe("the RP2040 image's staging", () => {
  const firmware = needsFirmware();

  it("takes a set of changes over RTU in one step", async () => {
    const rail = new Rail(firmware);
    async function exchange(unit, pdu) {
      rail.advance(5);
      rail.master.send(withCrc([unit, ...pdu]));
      return hex(rail.master.next(4000).hex).subarray(1, -2);
    }
    const registers = new Device({ peer: "the chip", exchange, close() {} }, 255);
    const current = await readSetup(registers);
    const wanted = withValue(withValue(current, "ethernet.unit.1-32", "port1,N"), "port1.baud", "9600");
    await applySetup(registers, wanted, { current });
    assert.deepEqual([await registers.read(4160, 2), await registers.read(8036, 1)], [[2, 0x0220], [13]]);
  }).timeout(300_000);
});
