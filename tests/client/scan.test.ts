import assert from "node:assert/strict";
import { readDevices, readEvents } from "../../tools/client/diagnostics/index.js";
import { scanLine } from "../../tools/client/scan.js";
import { Bench, device, FORMAT, gatewayWithLine } from "../support/bench.js";
import { readPdu, routeEntry, series, withCrc } from "../support/bytes.js";
import { gatewayOn, lastingLink, passingLink } from "./support.js";

const [FAILED, TIMEOUTS, LATE] = [6, 33, 35];

async function scan(bench, options = {}, link = lastingLink(bench)) {
  return scanLine(await gatewayOn(link), link, 1, options, async (millis) => bench.advance(millis));
}

function line(devices, { twoWire = false, baud = 19200, timeout = 100 } = {}) {
  const bench = new Bench({ twoWire });
  bench.setPort(1, { baud, timeout, options: twoWire ? 0xc0 : 0 });
  return { bench, slaves: bench.slaves(1, devices, { format: { ...FORMAT, baud } }) };
}

const addresses = (result) => result.devices.map((each) => each.address);
const refusing = (code) => ({ answer: ([fn]) => Uint8Array.of(fn | 0x80, code) });

describe("a connection's probe time", () => {
  it("gives one short try, which is no failure and marks nobody down", () => {
    const { bench, client, line } = gatewayWithLine();
    client.write(16501, [...routeEntry([2, 5]), 40]);
    for (let i = 0; i < 4; i++) {
      assert.equal(client.ask(1, readPdu(1, 1), 60), "830B");
      line.expect(withCrc("05 03 0000 0001"));
      line.expectNothing(1100);
    }
    assert.deepEqual([bench.statistic(1, FAILED), bench.statistic(1, TIMEOUTS)], [0, 0]);
    bench.connect().begin(5, readPdu(1, 1));
    for (let i = 0; i < 3; i++) line.expect(withCrc("05 03 0000 0001"));
  });

  it("never lets the late reply answer another request", () => {
    const { bench, client, line } = gatewayWithLine();
    client.write(16501, [...routeEntry([2, 5]), 40]);
    assert.equal(client.ask(1, readPdu(1, 1)), "830B");
    line.expect(withCrc("05 03 0000 0001"));
    const reply = bench.connect().begin(5, readPdu(2, 1));
    line.expectNothing(900);
    line.send(withCrc("05 03 02 1111"));
    line.expect(withCrc("05 03 0001 0001"));
    line.send(withCrc("05 03 02 2222"));
    assert.equal(reply(), "03022222");
    assert.equal(bench.statistic(1, LATE), 1);
  });

  it("reaches a device that is marked down", () => {
    const { client, line } = gatewayWithLine();
    assert.equal(client.ask(5, readPdu(1, 1)), "830B");
    client.write(16501, [...routeEntry([2, 5]), 40]);
    line.onFrame = () => line.post(withCrc("05 03 02 1111"));
    assert.equal(client.ask(1, readPdu(1, 1)), "03021111");
  });
});

describe("scanning a line", () => {
  it("asks 247 addresses in under 40 s at the factory timeout, with reads alone, and leaves the flash alone", async () => {
    const { bench, slaves } = line({ 1: device(0), 17: device(0), 247: device(0) }, { baud: 9600 });
    const functions = new Set();
    const serve = slaves.station.onFrame;
    slaves.station.onFrame = (address, pdu) => (functions.add(pdu[0]), serve(address, pdu));
    const settings = bench.gateway.registers.settings.bytes.slice();
    const start = bench.millis;
    const result = await scan(bench);
    assert.deepEqual([addresses(result), result.warnings, result.complete], [[1, 17, 247], [], true]);
    assert.ok(bench.millis - start < 40_000, `it took ${bench.millis - start} ms`);
    assert.deepEqual([...functions], [3, 4]);
    assert.deepEqual(bench.gateway.registers.settings.bytes, settings);
    bench.assertIdle();
  });

  it("leaves absent addresses out of the health table and the event log", async () => {
    const { bench } = line({});
    const { registers } = await gatewayOn(lastingLink(bench));
    const before = await readEvents(registers);
    await scan(bench, { to: 20 });
    assert.deepEqual(await readDevices(registers), []);
    const { events } = await readEvents(registers, before);
    assert.deepEqual(
      events.filter(({ severity }) => severity === "warning"),
      [],
    );
  });

  it("counts a device's exception as present, even 06 and 0A, over a link with no lasting connection", async () => {
    const { bench } = line({ 2: refusing(2), 3: refusing(6), 5: refusing(10) });
    const { devices } = await scan(bench, { to: 6 }, passingLink(bench));
    assert.deepEqual(
      devices.map(({ route, exception }) => `${route} ${exception}`),
      ["2,2 2", "2,3 6", "2,5 10"],
    );
  });

  it("finds slow devices on two wires, wherever their replies fall, and invents none", async () => {
    for (let delay = 56; delay < 1000; delay += delay < 125 ? 2 : 173) {
      const { bench, slaves } = line({ 2: device(0), 4: device(0), 5: refusing(2), 9: refusing(2) }, { twoWire: true });
      slaves.delay = (address) => (address === 4 ? 0 : 1000 * delay);
      assert.deepEqual(addresses(await scan(bench, { to: 9 })), [2, 4, 5, 9], `with replies after ${delay} ms`);
    }
  });

  it("warns of a device that is slower than the port's timeout", async () => {
    const { bench, slaves } = line({ 2: device(0) }, { timeout: 20 });
    slaves.delay = () => 230_000;
    const result = await scan(bench, { to: 3 });
    assert.match(result.warnings.join(), /slower than port1.timeout/);
  });

  it("leaves a client that polls flat out at least 40% of its rate, with every value right", async () => {
    const { bench } = line({ 1: device(100) });
    bench.routeUnit(1, [2, 1]);
    const poller = bench.connect();
    const replies = [];
    const poll = () => poller.begin(1, readPdu(8, 1));
    poller.socket.waker = {
      wake: () => poller.messages.splice(0).forEach((each) => (replies.push(each.slice(14)), poll())),
    };
    poll();
    bench.advance(1000);
    const alone = replies.splice(0).length;
    const start = bench.millis;
    assert.deepEqual(addresses(await scan(bench, { to: 100 })), [1]);
    const rate = (1000 * replies.length) / (bench.millis - start);
    assert.ok(rate > 0.4 * alone, `${rate} polls a second, against ${alone}`);
    assert.deepEqual([...new Set(replies)], ["0302006B"]);
  });

  it("stops when told to, and says that it did", async () => {
    const { bench } = line({ 1: device(0), 9: device(0) });
    const controller = new AbortController();
    const result = await scan(bench, {
      signal: controller.signal,
      onProgress: ({ done }) => done === 3 && controller.abort(),
    });
    assert.deepEqual([addresses(result), result.complete], [[1], false]);
  });

  it("does not take the gateway's own refusals for devices", async () => {
    const { bench } = line({ 1: device(0) });
    bench.setPort(1, { mode: "idec", timeout: 5 });
    assert.deepEqual(addresses(await scan(bench, { to: 2 })), []);
    bench.setPort(1, { mode: "symax", timeout: 5 });
    assert.deepEqual(addresses(await scan(bench)), []);
    bench.setPort(1, { drop: 102 });
    await assert.rejects(scan(bench), /no path to port1\. port1\.drop is also another port's drop/);
    bench.setPort(1, { mode: "peripheral" });
    await assert.rejects(scan(bench), /port1.mode is peripheral, in which there is nothing to scan for/);
  });

  it("finds the other gateways of a Multidrop line", async () => {
    const near = new Bench();
    const far = near.neighbour([near.lines[0]]);
    [near, far].forEach((bench, i) => {
      bench.admin.write(8035 + 8, [5, i + 1, 2]);
      bench.setPort(1, { mode: "multidrop", drop: 2 + i, options: 0xc0 });
    });
    const { devices } = await scan(near, { to: 4 });
    assert.deepEqual(
      devices.map((each) => each.route),
      ["2,3 modbus"],
    );
  });
});

describe("routes that share a connection", () => {
  it("each reach their own device, however the calls interleave", async () => {
    const { bench } = line({ 1: device(100), 2: device(200) });
    const link = lastingLink(bench);
    const gateway = await gatewayOn(link);
    const devices = await Promise.all([1, 2].map((address) => gateway.route(link, routeEntry([2, address]))));
    const values = await Promise.all(series(4, (i) => devices[i % 2].read(1, 1)));
    assert.deepEqual(values.flat(), [100, 200, 100, 200]);
  });
});
