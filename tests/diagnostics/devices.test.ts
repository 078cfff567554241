import assert from "node:assert/strict";
import { LoadMeter, readDevices, readStatus } from "../../tools/client/diagnostics/index.js";
import { Bench, device, FORMAT, gatewayWithLine } from "../support/bench.js";
import { readPdu, withCrc, writePdu } from "../support/bytes.js";
import { read } from "../support/symax.js";
import { registersOf } from "./support.js";

const OK = "01 03 02 002A 399B";
const devicesOf = (bench) => readDevices(registersOf(bench.admin));

function gatewayWithPlcPort() {
  const bench = new Bench();
  bench.setPort(2, { mode: "symax" });
  bench.routeUnit(1, [102]);
  return bench;
}

async function causeAfterRead(bench) {
  assert.equal(bench.admin.ask(1, readPdu(1)), "830B");
  bench.advance(2000);
  return (await devicesOf(bench)).find(({ state }) => state !== "up").cause;
}

describe("device health", () => {
  it("counts answers and exceptions, and times the device without the queue", async () => {
    const { bench, client, line } = gatewayWithLine();
    const replies = [OK, "01 83 02 C0F1", OK];
    line.onFrame = () => line.post(replies.shift(), 30);
    for (const reply of [1, 2, 3].map(() => client.begin(1, readPdu(1)))) reply();
    const [slave, ...others] = await devicesOf(bench);
    assert.deepEqual(others, []);
    assert.deepEqual(
      [slave.name, slave.state, slave.answers, slave.exceptions, slave.failures, slave.lastException],
      ["port1 address 1", "up", 3, 1, 0, "exception 02 (illegal address)"],
    );
    // The slave's 3.5 characters of silence and 30 ms, then 7 characters, at 573 µs each.
    assert.deepEqual([slave.responseMillis, slave.slowestMillis], [36.1, 36.1]);
  });

  it("lists a PLC and each unit of a server, but no broadcast and nothing for the mailbox", async () => {
    const bench = gatewayWithPlcPort();
    bench.symax(2).asPlc();
    bench.setPort(1);
    bench.server("192.0.2.9", { 7: device(0) });
    bench.setOutbound(5, "192.0.2.9");
    bench.routeUnit(2, [0, 5, 7]);
    bench.routeUnit(3, [0, 5, 8]);
    bench.routeUnit(4, [2, 0]);
    for (const unit of [1, 2, 3, 4, 255]) bench.admin.ask(unit, writePdu(1, [5]));
    const devices = await devicesOf(bench);
    assert.deepEqual(
      devices.map(({ name }) => name),
      ["192.0.2.9 unit 7", "192.0.2.9 unit 8", "port2 device"],
    );
    for (const { state, responseMillis } of [devices[0], devices[2]]) {
      assert.ok(state === "up" && responseMillis > 0 && responseMillis < 20, `${state}, ${responseMillis} ms`);
    }
  });

  const faults = {
    "Nothing is heard at all": () => {},
    "Characters arrive damaged": ({ line }) => {
      line.configure({ ...FORMAT, parity: 1 });
      line.onFrame = () => line.post(OK);
    },
    "Replies have bad checksums": ({ line }) => (line.onFrame = () => line.post("01 03 02 002A 0102")),
    "A reply came from another address": ({ line }) => (line.onFrame = () => line.post("02 03 02 1111 3018")),
    "It answers too late. Raise port1.timeout (500 ms)": ({ bench, line }) => {
      bench.admin.write(17101, [1]);
      line.onFrame = () => line.post(OK, 700);
    },
    "CTS is off": ({ bench }) => bench.board.uarts[0].setCts(false),
    "Nothing is heard, though others answer": ({ client, line }) => {
      line.onFrame = (frame) => frame.startsWith("02") && line.post(withCrc("02 03 02 0001"));
      client.read(1, 1, 2);
    },
    "Nothing is heard from it any more": ({ client, line }) => {
      // Noise from before its last answer is no cause of its silence.
      line.send("01 02 03 04 05");
      line.onFrame = () => line.post(OK);
      client.read(1, 1, 1);
      line.onFrame = undefined;
    },
  };
  for (const [cause, arrange] of Object.entries(faults)) {
    it(`finds the cause: ${cause}`, async () => {
      const setup = gatewayWithLine();
      arrange(setup);
      assert.equal((await causeAfterRead(setup.bench)).slice(0, cause.length), cause);
    });
  }

  it("tells a PLC that refuses our check from one that is unplugged, and names the span once it is heard", async () => {
    const bench = gatewayWithPlcPort();
    assert.match(await causeAfterRead(bench), /^Nothing is heard at all/);
    const plc = bench.symax(2, { span: "body" });
    assert.match(await causeAfterRead(bench), /refuses our frames/);
    for (const tn of [1, 2]) {
      plc.unacknowledged = false;
      plc.send([], read(tn, 1));
      bench.advance(100);
    }
    assert.match(await causeAfterRead(bench), /Set port2.check-span to body/);
  });

  it("keeps a live device through a scan of more addresses than it has room for, until the mode changes", async () => {
    const { bench, client } = gatewayWithLine({ timeout: 2 });
    bench.slaves(1, { 1: device(0) });
    for (let address = 1; address <= 80; address++) {
      client.write(16501, [2, 0x200 + address, 0, 0, 0]);
      client.ask(1, readPdu(1));
    }
    const devices = await devicesOf(bench);
    assert.deepEqual([devices.length, devices[0].state, devices.at(-1).address], [54, "up", 80]);
    bench.setPort(1, { mode: "symax" });
    assert.deepEqual(await devicesOf(bench), []);
  });
});

describe("the load meter", () => {
  it("gives a line's load and rates, across the wrap of a counter", async () => {
    const { bench, client } = gatewayWithLine();
    bench.slaves(1, { 1: device(0) });
    bench.gateway.router.ports[1].stats.fill(65530, 15, 17);
    const meter = new LoadMeter();
    assert.equal(meter.sample(await readStatus(registersOf(bench.admin)), 0), undefined);
    for (let i = 0; i < 10; i++) client.read(1, 100, 1);
    const [, port] = meter.sample(await readStatus(registersOf(bench.admin)), 2000);
    // Ten times 8 + 205 characters of 11 bits at 19200 baud, in 2 s.
    assert.deepEqual([port.load.toFixed(3), port.sentPerSecond, port.errorsPerSecond], ["0.610", 5, 0]);
  });
});
