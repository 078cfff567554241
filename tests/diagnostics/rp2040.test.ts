import assert from "node:assert/strict";
import { readDevices, readStatus } from "../../tools/client/diagnostics/index.js";
import { Box } from "../../tools/emulator/box.js";
import { needsFirmware, steadyMemory } from "../rp2040/support/rail.js";
import { TcpPeer } from "../support/peers.js";
import { linesOf, registersOf, startTrace } from "./support.js";

describe("diagnostics on the emulated RP2040", () => {
  const firmware = needsFirmware();

  it("trace a request, withhold the password, and give all of the heap back", async function () {
    this.timeout(120_000);
    const box = new Box(firmware.uf2);
    box.addDemo();
    const client = new TcpPeer(box.world, box.connect());
    const heap = () => {
      box.world.advance(100_000);
      return steadyMemory(box.chip);
    };
    const work = () => {
      client.write(20, [7], 1);
      client.ask(255, "06 1FEB C5A7");
    };
    work();
    const before = heap();
    const reader = await startTrace(client);
    work();
    assert.ok(heap().chunkBytes > before.chunkBytes + 4096, "the ring is on the heap");
    assert.deepEqual(
      linesOf(await reader.poll()).map((line) => line.replace(/#\d+ |40 .. 00 00 00 06 /, "")),
      [
        "ethernet received unit 1: write register 20 = 7",
        "port1 sent address 1: write register 20 = 7",
        "port1 received address 1: wrote register 20",
        "ethernet sent unit 1: wrote register 20",
        "ethernet received FF 06 [4 of 12 bytes withheld: they may hold the password]",
        "ethernet sent FF 06 [4 of 12 bytes withheld: they may hold the password]",
      ],
    );
    await reader.stop();
    assert.deepEqual(heap(), before);
    assert.equal((await readStatus(registersOf(client))).board, "rp2040");
    assert.equal((await readDevices(registersOf(client)))[0].answers, 2);
  });
});
