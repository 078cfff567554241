import assert from "node:assert/strict";
import { readEvents, readStatus } from "../../tools/client/diagnostics/index.js";
import { applySetup, readSetup } from "../../tools/client/setup.js";
import { withValue } from "../../tools/config/index.js";
import { BareBench } from "../support/bare-bench.js";
import { Bench, device, gatewayWithLine } from "../support/bench.js";
import { readPdu } from "../support/bytes.js";
import { registersOf } from "./support.js";

/** Returns a function that gives the text of each event since it was last called. */
async function follow(bench) {
  let log = await readEvents(registersOf(bench.admin));
  return async () => (log = await readEvents(registersOf(bench.admin), log)).events.map(({ text }) => text);
}

describe("the event log", () => {
  it("starts with the reset reason", async () => {
    const { events } = await readEvents(registersOf(new Bench().admin));
    assert.deepEqual([events[0].sequence, events[0].text], [1, "Started. Reset reason: power-on."]);
  });

  it("says who changed which setting, before the problem that this raises, and nothing for an unchanged value", async () => {
    const bench = new Bench();
    const news = await follow(bench);
    for (const drop of [1, 0, 0, 2]) bench.admin.write(8035, [drop]);
    const changed = "Setup changed from 192.0.2.101: register 8035 (port1.drop).";
    const shared = (port) => `${port}.drop is also another port's drop, so routes through it have no path.`;
    assert.deepEqual(await news(), [
      ...[changed, changed, `Problem: ${shared("ethernet")}`, `Problem: ${shared("port1")}`],
      ...[changed, `No longer so: ${shared("ethernet")}`, `No longer so: ${shared("port1")}`],
    ]);
  });

  it("tells a write from a serial port, a whole configuration and a factory reset apart", async () => {
    const bench = new Bench();
    bench.setPort(2, { mode: "symax" });
    const news = await follow(bench);
    bench.symax(2).write([], 8042, [70]);
    const registers = registersOf(bench.admin);
    registers.withTimeout = () => registers;
    await applySetup(registers, withValue(await readSetup(registers), "port1.baud", "1200"));
    bench.admin.write(8174, [0x9090]);
    assert.deepEqual(await news(), [
      "Setup changed from port2: register 8042 (port1.timeout).",
      "A configuration was applied from 192.0.2.101.",
      "The factory setup was restored from 192.0.2.101.",
    ]);
  });

  it("notes a device going and coming back, once each", async () => {
    const { bench, client } = gatewayWithLine();
    const slaves = bench.slaves(1, { 1: device(0) });
    client.read(1, 1, 1);
    const news = await follow(bench);
    const { onFrame } = slaves.station;
    slaves.station.onFrame = undefined;
    for (let i = 0; i < 3; i++) assert.equal(client.ask(1, readPdu(1)), "830B");
    slaves.station.onFrame = onFrame;
    bench.advance(6000);
    for (let i = 0; i < 3; i++) client.read(1, 1, 1);
    assert.deepEqual(await news(), ["port1 address 1 stopped answering.", "port1 address 1 is answering."]);
  });

  it("notes the link and the address of a board that looks after its own", async () => {
    const bench = new BareBench();
    bench.dhcp();
    for (const linked of [true, false, true]) {
      bench.board.host.linked = linked;
      bench.advance(2000);
    }
    const { events } = await readEvents(registersOf(bench.connect()));
    assert.deepEqual(
      events.slice(1).map(({ text }) => text),
      [
        "The Ethernet link is up.",
        "The IP address is 192.0.2.50 (leased).",
        "The Ethernet link is down.",
        "The Ethernet link is up.",
      ],
    );
  });

  it("notes a task's restart", async () => {
    const { bench, client } = gatewayWithLine();
    const news = await follow(bench);
    bench.gateway.router.ports[1].sender.driver.run = () => assert.fail("planted");
    client.ask(1, readPdu(1));
    assert.ok((await news()).includes("A task was restarted after an internal error (1 so far)."), "not logged");
  });

  it("keeps the other events through a flood of one kind, and says how many it gave up", async () => {
    const bench = new Bench();
    for (const drop of [0, 2]) bench.admin.write(8035, [drop]);
    for (let i = 1; i <= 200; i++) bench.admin.write(8042, [i]);
    const { events, nextSequence } = await readEvents(registersOf(bench.admin));
    assert.equal(events.length, 36);
    assert.match(events[0].text, /^Started/);
    assert.equal(events.filter(({ text }) => text.startsWith("Problem")).length, 2);
    assert.equal(
      events.reduce((sum, each) => sum + 1 + each.missedBefore, 1),
      nextSequence,
    );
    assert.ok(nextSequence > 200, "each write was counted");
  });

  it("is read from its beginning again after a restart", async () => {
    const bench = new Bench();
    bench.setPort(1);
    const before = await readEvents(registersOf(bench.admin));
    bench.restart();
    const after = await readEvents(registersOf(bench.admin), before);
    assert.deepEqual([after.restarted, after.events[0].sequence], [true, 1]);
  });
});

describe("the status", () => {
  it("gives the board, the ports, the clients and an uptime that outlasts the clock", async () => {
    const bench = new Bench();
    bench.setPort(1);
    bench.advance(3 * 3600_000);
    const status = await readStatus(registersOf(bench.connect()));
    assert.deepEqual([status.board, status.uptimeSeconds, status.clients], ["sim", 10800, ["192.0.2.101"]]);
    assert.deepEqual(
      status.ports.map(({ mode, line }) => [mode, line?.format]),
      [
        ["modbus-tcp", undefined],
        ["modbus-gate", "19200 8E1"],
        ["symax", "9600 8E1"],
        ["off", undefined],
      ],
    );
  });
});
