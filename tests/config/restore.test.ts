import assert from "node:assert/strict";
import { SimFlash } from "../../hw/sim/flash.js";
import { RegisterFile } from "../../modules/registers/register-file.js";
import { LinkError } from "../../tools/client/errors.js";
import { registersOn } from "../../tools/client/serial/connect.js";
import { applySetup, readSetup, StaleSetupError, UnconfirmedError } from "../../tools/client/setup.js";
import { diffSetups, factorySetup, formatConfig, getValue, withValue } from "../../tools/config/index.js";
import { toBytes, toWords } from "../../tools/settings/bytes.js";
import { adapterOn, FACTORY } from "../meb/lines.js";
import { BareBench } from "../support/bare-bench.js";
import { Bench, gatewayWithLine } from "../support/bench.js";
import { ip, withCrc } from "../support/bytes.js";
import { TcpPeer } from "../support/peers.js";
import { dump, parse, randomWrites, registersOf } from "./support.js";

/** A register file with no ports, which no setup can cut us off from. */
function bareRegisters() {
  const file = new RegisterFile({ flash: new SimFlash(), log() {}, now: () => 0 });
  return {
    async read(register, count) {
      const into = new Uint8Array(2 * count);
      assert.equal(file.read(undefined, register, count, into, 0), 0);
      return toWords(into);
    },
    async write(register, values) {
      assert.equal(file.write(undefined, register, values.length, toBytes(values), 0), 0, `register ${register}`);
    },
  };
}

/** `before` runs ahead of each request, with a count from 1. If it returns a function, that makes the request. */
function meddled(registers, before) {
  let count = 0;
  const wrap = (method) => async (register, rest) => {
    const request = () => registers[method](register, rest);
    return ((await before(++count, method === "write" ? rest[0] : undefined)) ?? ((send) => send()))(request);
  };
  return { peer: "bench", read: wrap("read"), write: wrap("write") };
}

const COMMIT = 4;
const WANTED = parse("format: 1\nport2.baud: 19200\nethernet.unit.1-100: port1,N");
const lose = () => Promise.reject(new LinkError("no reply."));

describe("save, wipe and apply", () => {
  for (const [seed, sparseness] of [1, 2, 5, 5, 20, 20, 50, 50, 50, 200, 200, 200].entries()) {
    it(`give identical registers for random setup ${seed}, with 1 in ${sparseness} table words set`, async () => {
      const registers = bareRegisters();
      for (const [register, word] of randomWrites(seed, sparseness)) await registers.write(register, [word]);
      const before = await dump(registers);
      const text = formatConfig(await readSetup(registers));
      await registers.write(8174, [0x9090]);
      assert.notDeepEqual(await dump(registers), before);
      await applySetup(registers, parse(text));
      assert.deepEqual(await dump(registers), before);
    });
  }

  for (const [mode, dialect] of [
    [1, { protocol: "symax", check: { crc: false, checkSpan: 0 }, route: [] }],
    [14, { protocol: "rtu", unit: 255 }],
  ]) {
    it(`do so over a serial line in ${dialect.protocol}`, async () => {
      const bench = new Bench();
      const registers = registersOn(await adapterOn(bench.lines[0]).open(FACTORY), dialect, 5000);
      const wipe = () => (bench.admin.write(8174, [0x9090]), bench.admin.write(8040, [mode]), bench.advance(50));
      wipe();
      const isOurPort = (register) => (register >= 8035 && register < 8067) || (register > 17100 && register < 17200);
      for (const [register, word] of randomWrites(mode, 100, isOurPort)) await registers.write(register, [word]);
      const before = bench.gateway.registers.settings.bytes.slice();
      const text = formatConfig(await readSetup(registers));
      bench.gateway.registers.settings.restoreDefaults();
      bench.restart();
      wipe();
      await applySetup(registers, parse(text));
      bench.board.powerOff();
      assert.deepEqual(new RegisterFile(bench.board).settings.bytes, before);
    });
  }

  it("keep the stored bid, and not the countdown that its register shows", async () => {
    const bench = new Bench();
    bench.admin.write(8040, [12, 128, 1, 10, 109]);
    bench.advance(500);
    assert.notEqual(bench.register(8044), 109);
    assert.equal(getValue(await readSetup(registersOf(bench)), "port1.bid"), "109");
  });
});

describe("reading a setup", () => {
  it("takes one request on a blank box", async () => {
    let requests = 0;
    const setup = await readSetup(meddled(bareRegisters(), (count) => void (requests = count)));
    assert.deepEqual([requests, setup], [1, factorySetup()]);
  });

  it("starts again if the setup changes meanwhile, and gives up if it never stops", async () => {
    const registers = bareRegisters();
    await applySetup(registers, WANTED);
    const once = meddled(registers, (count) => (count === 2 ? registers.write(8042, [33]) : undefined));
    assert.deepEqual(await readSetup(once), withValue(WANTED, "port1.timeout", "330ms"));
    await assert.rejects(readSetup(meddled(registers, (count) => registers.write(8042, [count]))), /kept changing/);
  });

  it("refuses a gateway with another set of registers", () =>
    assert.rejects(readSetup({ peer: "box", read: async () => [1, 9999] }), /box has other settings than this/));
});

describe("applying a setup", () => {
  it("leaves a request on another port undisturbed", async () => {
    const { bench, client, line } = gatewayWithLine();
    const registers = registersOf(bench);
    const current = await readSetup(registers);
    client.send("0001 0000 0006 01 03 0000 0001");
    line.expect("01 03 0000 0001 840A");
    await applySetup(registers, withValue(current, "port2.mode", "modbus-gate"), { current });
    line.send(withCrc("01 03 02 1111"));
    client.expect("0001 0000 0005 01 03 02 1111");
    bench.assertIdle();
  });

  it("is acknowledged at the old line settings before the new ones apply", async () => {
    const bench = new Bench();
    const adapter = adapterOn(bench.lines[0]);
    const symax = { protocol: "symax", check: { crc: false, checkSpan: 0 }, route: [] };
    const line = await adapter.open(FACTORY);
    await applySetup(registersOn(line, symax, 5000), parse("format: 1\nport1: {mode: modbus-gate, baud: 19200}"));
    await line.close();
    bench.advance(100);
    const rtu = registersOn(await adapter.open({ ...FACTORY, baud: 19200 }), { protocol: "rtu", unit: 255 }, 5000);
    assert.deepEqual(await rtu.read(8040, 1), [14]);
  });

  it("is acknowledged at the old address and TCP port before the new ones apply", async () => {
    const bench = new BareBench();
    bench.dhcp();
    bench.advance(10);
    const moved = parse("format: 1\nethernet: {port: 1502, address: 192.0.2.9, dhcp: off, bootp: off}");
    await applySetup(registersOf(bench), moved);
    bench.advance(5000);
    const socket = bench.pc.connect(ip("192.0.2.9"), 1502);
    bench.advance(10);
    assert.deepEqual(new TcpPeer(bench.world, socket).read(8188), [0x9990]);
  });

  for (const [what, meddle, expected] of [
    ["a setup write", (bench) => bench.admin.write(8042, [33]), StaleSetupError],
    ["another client's stage", (bench) => bench.admin.write(24101, [1, 0, 1, 0, 0]), /another client began/],
    ["a long pause", (bench) => bench.advance(62_000), /stood still for 60 s; try again\. Nothing was applied\./],
  ]) {
    it(`is refused in words after ${what}`, async () => {
      const bench = new Bench();
      const registers = meddled(registersOf(bench), (count) => void (count === 4 && meddle(bench)));
      await assert.rejects(applySetup(registers, WANTED), expected);
      assert.deepEqual([bench.register(8068), bench.register(4005)], [13, 0]);
    });
  }

  it("with the setup that was read, is refused once the gateway holds another", async () => {
    const bench = new Bench();
    bench.admin.write(8042, [33]);
    await assert.rejects(applySetup(registersOf(bench), WANTED, { current: factorySetup() }), StaleSetupError);
  });

  it("finds out whether a commit with no reply was carried out", async () => {
    const registers = bareRegisters();
    const atCommit = (act) => meddled(registers, (_, command) => (command === COMMIT ? act : undefined));
    await assert.rejects(applySetup(atCommit(lose), WANTED), UnconfirmedError);
    assert.deepEqual(await readSetup(registers), factorySetup());
    await applySetup(
      atCommit((send) => send().then(lose)),
      WANTED,
    );
    assert.deepEqual(diffSetups(await readSetup(registers), WANTED), []);
  });
});
