/** The library against the lock and the ranges of simulated gateways. Their state is read by another client. */
import assert from "node:assert/strict";
import { keysIn, LinkedClient } from "../../tools/client/client.js";
import { Device } from "../../tools/client/device.js";
import { AccessError, ExceptionError } from "../../tools/client/errors.js";
import { linkOnLine } from "../../tools/client/link.js";
import { lock, restrict, SECRET, statusOf, tryWrite, connectFrom, REFUSED } from "../access/support.js";
import { adapterOn, FACTORY } from "../meb/lines.js";
import { Bench, device } from "../support/bench.js";
import { bytes, show } from "../support/bytes.js";
import { lastingLink } from "./support.js";

const TIMEOUT = 8042;

function clientOn(connection, keys) {
  return new LinkedClient(
    { registers: new Device(connection, 255), connection, close: async () => connection.close() },
    keys,
  );
}

const overTcp = (bench, password = undefined) => clientOn(lastingLink(bench), keysIn({ password }));
const because =
  (reason, message = /./) =>
  (error) => {
    assert.ok(error instanceof AccessError, String(error));
    assert.equal(error.reason, reason);
    assert.match(error.message, message);
    return true;
  };

describe("the library and the setup lock", () => {
  it("asks for no password while it meets no lock", async () => {
    const bench = new Bench();
    const client = clientOn(lastingLink(bench), { password: () => assert.fail("it asked") });
    await client.set("port1.timeout", "2s");
    const before = await client.readConfig();
    lock(bench);
    await client.write(1, [7]);
    assert.equal(await client.readConfig(), before);
    assert.equal((await client.access()).lock, "locked");
  });

  it("opens the lock for its own connection alone", async () => {
    const bench = lock(new Bench());
    const client = overTcp(bench, SECRET);
    await client.set("port1.timeout", "2s");
    await client.set("port1.check", "crc");
    assert.equal(bench.register(TIMEOUT), 200);
    assert.equal(tryWrite(bench.admin, TIMEOUT, [300]), REFUSED);
  });

  it("opens it again when the opening has lapsed", async () => {
    const bench = lock(new Bench());
    const client = overTcp(bench, SECRET);
    await client.set("port1.timeout", "2s");
    bench.advance(61_000);
    await client.applyConfig("format: 1\nport1:\n  timeout: 3s\n");
    assert.deepEqual([bench.register(TIMEOUT), statusOf(bench.admin).lock], [300, "locked"]);
  });

  it("tells a missing password from a wrong one, and guesses once", async () => {
    const bench = lock(new Bench());
    await assert.rejects(overTcp(bench).applyConfig("format: 1\nport1:\n  timeout: 3s\n"), because("locked"));
    await assert.rejects(overTcp(bench, 5).set("port1.timeout", "2s"), because("wrong-password", /in 2 s/));
    assert.deepEqual([bench.register(TIMEOUT), statusOf(bench.admin).wrong], [100, 1]);
  });

  it("waits out the pause after someone else's wrong password", async () => {
    const bench = lock(new Bench());
    tryWrite(bench.admin, 8172, [5, 1]);
    bench.advance(1200);
    const waits = [];
    const onWait = (seconds) => (waits.push(seconds), bench.advance(1000 * seconds));
    await clientOn(lastingLink(bench), { password: () => SECRET, onWait }).set("port1.timeout", "2s");
    assert.deepEqual([waits, bench.register(TIMEOUT)], [[1], 200]);
  });

  it("sets, changes and removes the password", async () => {
    const bench = new Bench();
    const client = overTcp(bench);
    await client.setPassword(11);
    assert.equal(bench.register(8172), 0xffff);
    await overTcp(bench, 11).setPassword(12);
    await assert.rejects(client.setPassword(0), /from 1 to 65535/);
    await overTcp(bench, 12).setPassword(undefined);
    assert.deepEqual([bench.register(8172), statusOf(bench.admin).wrong], [0, 0]);
  });

  it("opens the lock to set a route, and sends the device's write once", async () => {
    const bench = new Bench();
    bench.setPort(1);
    const slave = device(500);
    bench.slaves(1, { 5: slave });
    lock(bench);
    await assert.rejects(overTcp(bench).route("2,5").write(1, [9]), because("locked"));
    assert.deepEqual([slave.registers[0], bench.register(1)], [500, 0]);
    await overTcp(bench, SECRET).route("2,5").write(1, [9]);
    assert.deepEqual([slave.registers[0], bench.statistic(1, 0) + bench.register(1)], [9, 1]);
  });

  it("sends no password to a device that is no Mebgate", async () => {
    const sent = [];
    const exchange = async (_, pdu) => (sent.push(show(pdu)), Uint8Array.from(bytes(pdu[0] === 3 ? "83 02" : "86 01")));
    const client = clientOn({ peer: "meter", exchange, close() {} }, keysIn({ password: SECRET }));
    await assert.rejects(client.write(TIMEOUT, [1]), ExceptionError);
    assert.deepEqual(sent, ["061F690001", "031FF0000C"]);
  });

  it("locks a serial port again when it closes", async () => {
    const bench = lock(new Bench());
    const dialect = { protocol: "symax", check: { crc: false, checkSpan: 0 }, route: [] };
    const { open } = adapterOn(bench.lines[0]);
    const onLine = async (password) =>
      new LinkedClient(linkOnLine(await open(FACTORY), { dialect }, 5000), keysIn({ password }));
    const first = await onLine(SECRET);
    await first.set("port2.timeout", "2s");
    assert.equal((await first.access()).lock, "open");
    await first.close();
    await assert.rejects((await onLine(undefined)).set("port2.timeout", "3s"), because("locked"));
    assert.equal(bench.register(TIMEOUT + 32), 200);
  });

  it("changes a remote gateway with a password for each, and locks it again", async () => {
    const near = new Bench();
    const far = near.neighbour([near.lines[0]]);
    for (const each of [near, far]) each.setPort(1, { mode: "net" });
    lock(near, 11);
    lock(far, 12);
    const client = overTcp(near, 11);
    const remote = await client.remote("2,204", { password: 12 });
    await remote.set("port2.timeout", "2s");
    assert.throws(() => remote.unit(1), TypeError);
    await remote.close();
    assert.deepEqual([near.register(TIMEOUT + 32), far.register(TIMEOUT + 32)], [100, 200]);
    const stranger = await client.remote("2,204");
    await assert.rejects(stranger.set("port2.timeout", "3s"), because("locked", /route 2,204 of/));
  });
});

describe("the library and other refusals of a change", () => {
  it("names a client that may only read", async () => {
    const bench = restrict(new Bench(), "readOnly");
    const client = overTcp({ connect: () => connectFrom(bench, "192.0.2.50") });
    await assert.rejects(client.write(1, [1]), because("read-only", /192\.0\.2\.50/));
    assert.equal((await client.access()).level, "read-only");
  });

  for (const [what, change] of [
    ["a setting", (client, options) => client.set("access.others", "read-only", options)],
    ["a file", (client, options) => client.applyConfig("format: 1\naccess:\n  others: read-only\n", "a", options)],
  ]) {
    it(`shuts itself out with ${what} only if that is allowed`, async () => {
      const bench = lock(new Bench());
      const client = overTcp(bench, SECRET);
      await assert.rejects(change(client, {}), because("shut-out", /192\.0\.2\.101/));
      assert.equal(bench.register(25101), 3);
      await change(client, { allowShutOut: true });
      assert.equal(bench.register(25101), 2);
    });
  }

  it("names a trial of new firmware", async () => {
    const bench = new Bench();
    bench.gateway.registers.settings.frozen = true;
    await assert.rejects(overTcp(bench).set("port1.timeout", "2s"), because("trial"));
    await assert.rejects(overTcp(bench).applyConfig("format: 1\nport1:\n  timeout: 3s\n"), because("trial"));
  });

  it("names the wear limit, and how long it lasts", async () => {
    const link = lastingLink(new Bench());
    // Wearing the allowance down takes a million writes, so these two replies are made up from docs/registers.md.
    const replies = { "061F6900C8": "86 06", "035EB10002": "03 04 0001 04B0" };
    const exchange = async (unit, pdu) =>
      show(pdu) in replies ? Uint8Array.from(bytes(replies[show(pdu)])) : link.exchange(unit, pdu);
    const client = clientOn({ ...link, exchange }, keysIn({}));
    await assert.rejects(client.set("port1.timeout", "2s"), { reason: "wear-limit", waitSeconds: 1200 });
  });

  it("keeps ranges in a file as they were written", async () => {
    const bench = new Bench();
    const lines = ["access:", "  range:", "    1: 192.0.2.0/24 full", "    2: 10.0.0.5-10.0.0.9 none"].join("\n");
    await overTcp(bench).applyConfig(`format: 1\n${lines}\n`);
    assert.deepEqual(bench.admin.read(25111, 10), [0xc000, 0x200, 0xc000, 0x2ff, 3, 0xa00, 5, 0xa00, 9, 1]);
    assert.ok((await overTcp(bench).readConfig()).includes(lines), "the saved file has the same lines");
  });
});
