import assert from "node:assert/strict";
import { LOST } from "../../hw/sim/line.js";
import { Device } from "../../tools/client/device.js";
import { ExceptionError, LinkError } from "../../tools/client/errors.js";
import { Gateway } from "../../tools/client/gateway.js";
import { registersOn } from "../../tools/client/serial/connect.js";
import { adapterOn, FACTORY } from "../meb/lines.js";
import { join } from "../peers/support.js";
import { set } from "../shared-line/support.js";
import { device, FORMAT } from "../support/bench.js";
import { mbap, readPdu, routeEntry, seeded, show } from "../support/bytes.js";
import { Box, bundleOf, imageOf, INSTALL, linkOver, transportTo } from "./support.js";

const NEW = imageOf("1.1.0");

function overCable(cable, dialect, format) {
  const adapter = adapterOn(cable);
  return async () => {
    const line = await adapter.open(format);
    return linkOver(registersOn(line, dialect, 5000), line.close);
  };
}

function alongRoute(near, drops, modbus = false) {
  return async () => {
    const transport = transportTo(near);
    const gateway = await Gateway.identify(new Device(transport, 255));
    return linkOver(await gateway.route(transport, routeEntry(drops, modbus)), transport.close);
  };
}

function behind(box, nearMode, farMode = nearMode) {
  const near = box.neighbour([box.lines[0]]);
  near.setPort(1, { mode: nearMode });
  box.setPort(1, { mode: farMode });
  return near;
}

const SYMAX = { protocol: "symax", check: { crc: false, checkSpan: 0 }, route: [] };

/** Each sets a box up, and gives the client's `open`. */
const LINKS = {
  "Modbus/TCP": (box) => box.open,
  "SY/MAX at 9600 baud": (box) => overCable(box.lines[0], SYMAX, FACTORY),
  "Modbus RTU at 19200 baud"(box) {
    box.setPort(1);
    return overCable(box.lines[0], { protocol: "rtu", unit: 255 }, FORMAT);
  },
  "a route over Net-to-Net": (box) => alongRoute(behind(box, "net"), [2, 204]),
  "a route over Net-to-Net, tunnelled": (box) => alongRoute(behind(box, "net"), [2, 204], true),
  "a route over Modbus RTU": (box) => alongRoute(behind(box, "gate"), [2, 255]),
  "a route over Multidrop"(box) {
    const near = box.neighbour([box.lines[0]]);
    set(near, { baud: 15, drop: 10, priority: 1, nodes: 2, mode: "multidrop" });
    set(box, { baud: 15, drop: 20, priority: 2, nodes: 2, mode: "multidrop" });
    return alongRoute(near, [10, 20]);
  },
  "a route over RNIM"(box) {
    const near = box.neighbour([box.lines[0]]);
    const shared = { baud: 15, network: 7, ctsDelay: 0, rnimTimeout: 50 };
    set(near, { ...shared, drop: 10, retries: 2, mode: "rnimMaster" });
    set(box, { ...shared, drop: 20, mode: "rnimSlave" });
    return alongRoute(near, [10, 20]);
  },
  "a route over SY/MAX Ethernet"(box) {
    const near = box.neighbour();
    for (const each of [box, near]) each.admin.write(8035, [190]);
    join(near, 11);
    join(box, 12);
    box.advance(1000);
    return alongRoute(near, [11, 12]);
  },
  "SY/MAX to one gateway, and Modbus/TCP from there"(box) {
    const near = box.neighbour();
    near.setOutbound(9, "192.0.2.1");
    return overCable(near.lines[0], { ...SYMAX, route: [201, 0, 9] }, FACTORY);
  },
};

/** A client that reads a meter on port 2 every 100 ms, until the box restarts. */
function poll(box) {
  box.setPort(2);
  box.slaves(2, { 5: device(500) });
  box.routeUnit(1, [102, 5]);
  const client = box.connect();
  const { board } = box;
  const tally = { asked: 0, answers: () => client.messages };
  const alarm = box.world.alarm(() => {
    if (!board.loop) return;
    client.send(mbap(1, 1, readPdu(3)));
    tally.asked++;
    tally.answers();
    alarm.set(100_000);
  });
  alarm.set(0);
  return tally;
}

describe("an update's link", () => {
  let box, bundle;

  beforeEach(async () => {
    box = await Box.owned();
    bundle = await bundleOf("1.1.0");
  });

  for (const [name, setUp] of Object.entries(LINKS)) {
    it(`may be ${name}, while the gateway goes on routing`, async () => {
      const open = setUp(box);
      const polls = poll(box);
      assert.equal((await box.update(bundle, {}, open)).outcome, "updated");
      assert.deepEqual([box.runs(NEW), box.starts], [true, 1]);
      assert.deepEqual([...new Set(polls.answers())], [mbap(1, 1, show("03 02 01F6"))]);
      assert.ok(
        polls.asked >= 10 && polls.answers().length >= polls.asked - 1,
        `of ${polls.asked} polls, some were lost`,
      );
    });
  }

  it("may break before or after any one request", async () => {
    const small = await bundleOf("1.1.0", { length: 600 });
    for (const delivered of [false, true]) {
      for (let broken = 2, requests = Infinity; broken <= requests; broken++) {
        const box = await Box.owned();
        requests = 0;
        const flaky =
          (call) =>
          async (...args) => {
            if (++requests !== broken) return call(...args);
            if (delivered) await call(...args);
            throw new LinkError("broken");
          };
        const open = async () => {
          const { read, write, close } = await box.open();
          return { read: flaky(read), write: flaky(write), close };
        };
        assert.equal((await box.update(small, {}, open)).outcome, "updated", `request ${broken}`);
        assert.deepEqual([box.starts, box.firmware.running.erases[0]], [1, 1], `request ${broken}`);
      }
    }
  }).timeout(60_000);

  it("may lose characters on a Modbus line whose master repeats requests", async () => {
    const open = LINKS["a route over Modbus RTU"](box);
    const random = seeded(3);
    let lost = 0;
    box.lines[0].tamper = (character) => (random(400) === 0 ? (lost++, LOST) : character);
    assert.equal((await box.update(bundle, {}, open)).outcome, "updated");
    assert.ok(box.runs(NEW) && lost > 10, `${lost} characters were lost`);
  });

  it("may stay down, and another client then goes on by another link from where it stood", async () => {
    const onProgress = ({ done }) => done > 3000 && (box.lines[0].tamper = () => LOST);
    const serial = LINKS["SY/MAX at 9600 baud"](box);
    await assert.rejects(box.update(bundle, { onProgress }, serial), /firmware is unchanged. Repeat the update/);
    const sent = [];
    assert.equal((await box.update(bundle, { onProgress: ({ done }) => sent.push(done) })).outcome, "updated");
    assert.deepEqual([sent[0], [...box.firmware.running.erases]], [3016, [1, 1, 0, 0]]);
  });

  it("is opened anew when the restart has shut the setup lock", async () => {
    // Like HTTP, this link outlives a restart.
    const read = (...args) => box.use((link) => link.read(...args));
    const open = async () => {
      const { starts } = box;
      const write = async (...args) => {
        if (box.starts !== starts) throw new ExceptionError(1, "writing", "locked");
        await box.use((link) => link.write(...args));
        if (args[1][0] === INSTALL) box.advance(5000);
      };
      return { read, write };
    };
    assert.equal((await box.update(bundle, {}, open)).outcome, "updated");
  });

  it("is not retried if it fails at the start, where the address is the likely cause", async () => {
    box.board.host.vanish();
    await assert.rejects(box.update(bundle), /cannot connect$/);
  });

  it("is given up if the gateway keeps restarting in the transfer", async () => {
    const onProgress = ({ done }) => done > 1000 && box.board.powerOff();
    await assert.rejects(box.update(bundle, { onProgress }), /keeps being cut off/);
  });
});
