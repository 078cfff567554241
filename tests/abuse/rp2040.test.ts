import assert from "node:assert/strict";
import { Box } from "../../tools/emulator/box.js";
import { needsFirmware, steadyMemory } from "../rp2040/support/rail.js";
import { TELNET } from "../telnet/support.js";
import { Crowd, habits, Poller, Port } from "./crowd.js";
import { pcAt, visit } from "./support.js";
import { device } from "../support/bench.js";

const NAME = "192.0.2.10";
const LIMIT = { [Port.Modbus]: 4, [Port.Http]: 4, [Port.Telnet]: 1 };
/** Microseconds after which a newcomer finds a place. */
const GRACE = { [Port.Modbus]: 0, [Port.Http]: 10e6, [Port.Telnet]: 10e6 };

describe("the RP2040 image, with ten times its limit of", function () {
  this.timeout(300_000);
  const firmware = needsFirmware();
  let box;
  let rogue;
  let guest;

  const memory = () => steadyMemory(box.chip);

  before(() => {
    box = new Box(firmware.uf2);
    box.addDemo().devices.set(1, device(42));
    box.set(8036, 18);
    box.set(TELNET, 1);
    [rogue, guest] = [66, 77].map((last) => pcAt(box.lan.network, last));
  });

  for (const habit of habits(NAME)) {
    it(`${habit.name}, serves old and new clients, and keeps its memory`, () => {
      const limit = LIMIT[habit.port];
      const round = (times) => {
        const poller = new Poller(box.lan.pc, box.address, 42);
        const crowd = new Crowd(rogue, box.address, habit);
        box.world.advance(300_000);
        // The chip itself refuses most of a burst, so the firmware is given time to meet each of the others.
        crowd.arrive(times * limit, 0);
        crowd.arrive(times * limit, 20_000);
        box.world.advance(100_000);
        const held = crowd.sockets.length;
        const crowded = memory();
        const { connected, faults, answers, slowestMicros } = poller;
        assert.deepEqual([connected, faults], [true, 0]);
        assert.ok(answers >= 3 && slowestMicros < 150_000, `${answers} answers, the slowest in ${slowestMicros} µs`);
        assert.ok(held > 0, "the crowd never got in");
        poller.socket.reset();
        box.world.advance(times > 1 ? GRACE[habit.port] : 0);
        const waited = times > 1 && visit(guest, box.address, NAME, habit.port);
        crowd.leave();
        // The scheduler keeps a closed web connection until its 30 s would have ended.
        box.world.advance(habit.port === Port.Http ? 31e6 : 1.2e6);
        const { slots, chunkBytes, freeRamBytes } = memory();
        if (process.env.FIGURES)
          console.log(
            [times, held, slowestMicros, waited, crowded.slots, crowded.chunkBytes, slots, chunkBytes].join(" "),
          );
        return { slots, chunkBytes, freeRamBytes, crowded };
      };
      const atRest = round(1);
      const after = round(10);
      assert.equal(after.freeRamBytes, atRest.freeRamBytes);
      assert.ok(after.slots <= atRest.slots, `${atRest.slots} slots, and then ${after.slots}`);
      // The scheduler's list of timers is a little longer at some moments than at others.
      assert.ok(after.chunkBytes <= atRest.chunkBytes + 32, `${atRest.chunkBytes} bytes, and then ${after.chunkBytes}`);
      assert.ok(after.crowded.slots <= atRest.crowded.slots, "ten times the crowd took more slots");
      assert.ok(after.crowded.chunkBytes <= atRest.crowded.chunkBytes + 16, "ten times the crowd took more bytes");
      assert.deepEqual([box.chip.watchdogResets, box.chip.log.filter((line) => /restarted/.test(line))], [0, []]);
    });
  }
});
