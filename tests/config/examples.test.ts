import assert from "node:assert/strict";
import { Ajv } from "ajv";
import { load as loadYaml } from "js-yaml";
import { applySetup } from "../../tools/client/setup.js";
import { formatConfig, warningsOf } from "../../tools/config/index.js";
import { configSchema } from "../../tools/docs/config-schema.js";
import { Bridge } from "../mbplus/bridge.js";
import { FACTORY } from "../meb/lines.js";
import { Bench, device } from "../support/bench.js";
import { hex, readPdu } from "../support/bytes.js";
import { data } from "../support/symax.js";
import { EXAMPLES, fileOf, load, registersOf } from "./support.js";

describe("schema/config.schema.json", () => {
  const shipped = JSON.parse(fileOf("schema/config.schema.json"));
  let validate;
  before(() => (validate = new Ajv({ allowUnionTypes: true }).compile(shipped)));

  it("is what the register schema gives now", () =>
    assert.ok(JSON.stringify(shipped) === JSON.stringify(configSchema()), 'the file is stale; run "npm run docs"'));

  for (const path of [...EXAMPLES, "tests/fixtures/config-v1.yaml"]) {
    it(`takes ${path} as it is written and as it is saved, and it draws no warning`, () => {
      const setup = load(path);
      for (const text of [String(fileOf(path)), formatConfig(setup)]) {
        assert.ok(validate(loadYaml(text)), JSON.stringify(validate.errors));
      }
      assert.deepEqual(warningsOf(setup), []);
    });
  }

  it("refuses wrong names and values", () => {
    for (const line of ["port1: {baud: 19220}", "port3: {}", "port1: {drop: 200}", "ethernet: {unit: {1: fast}}"]) {
      assert.equal(validate(loadYaml(`format: 1\n${line}`)), false, line);
    }
  });
});

describe("the examples", () => {
  async function benchWith(name, bench = new Bench()) {
    await applySetup(registersOf(bench), load(`examples/${name}.yaml`));
    bench.advance(100);
    return bench;
  }

  /** Another gateway on SY/MAX Ethernet, whose unit 1 takes the route. */
  function peerAt(bench, drop, route) {
    const peer = bench.neighbour();
    peer.admin.write(8003, [drop, 0, 0, 0, 0, 272]);
    peer.routeUnit(1, route);
    bench.advance(3000);
    return peer;
  }

  it("tcp-to-rtu reaches each slave under its own address, and refuses other units", async () => {
    const bench = await benchWith("tcp-to-rtu");
    bench.slaves(1, { 1: device(0x100), 32: device(0x3200) });
    const client = bench.connect();
    assert.deepEqual(
      [1, 32, 33].map((unit) => client.ask(unit, readPdu(2))),
      ["03020101", "03023201", "830A"],
    );
  });

  it("tcp-to-symax reaches a SY/MAX device, here the mailbox of a second gateway", async () => {
    const bench = await benchWith("tcp-to-symax");
    bench.neighbour([bench.lines[0]]).admin.write(5, [0x1234]);
    assert.equal(bench.connect().ask(1, readPdu(5)), "03021234");
  });

  it("synet-programming carries a request from Ethernet drop 76 to the Net-to-Net line", async () => {
    const bench = await benchWith("synet-programming");
    const network = bench.neighbour([undefined, bench.lines[1]]);
    network.admin.write(8067, [114, 13, 1, 2, 0, 2]);
    network.admin.write(5, [0x1234]);
    assert.equal(peerAt(bench, 76, [76, 19, 114, 204]).connect().ask(1, readPdu(5)), "03021234");
  });

  it("powerlogic reaches a monitor, and a node behind the Modbus Plus bridge", async () => {
    const bench = await benchWith("powerlogic");
    bench.symax(1, { format: FACTORY }).onRequest = ({ route, body }) => data(hex(body)[1], 1, [route.at(-1)]);
    new Bridge(bench.network, "192.0.2.50", 15).add("16.0.0.0.0", device(0x1600));
    const model650 = peerAt(bench, 42, [42, 71, 15, 16]);
    assert.deepEqual([bench.connect().read(1, 1, 3), model650.connect().read(1, 1, 1)], [[3], [0x1600]]);
  });

  for (const [side, drop] of [
    ["a", 42],
    ["b", 51],
  ]) {
    it(`ethernet-over-mbplus-${side} leads its bridge's unit to Ethernet drop ${drop}`, async () => {
      const bench = await benchWith(`ethernet-over-mbplus-${side}`);
      peerAt(bench, drop, []).admin.write(1, [0x1234]);
      assert.deepEqual(bench.connect().read(1, 1, drop), [0x1234]);
    });
  }

  for (const [name, addresses, bridges, units] of [
    ["mbplus-over-ethernet", ["192.0.2.1", "192.0.2.2"], ["192.0.2.50", "192.0.2.51"], [17, 16]],
    ["mbplus-over-tcp", ["192.0.2.7", "198.51.100.7"], ["192.0.2.50", "198.51.100.50"], [2, 2]],
  ]) {
    it(`${name} leads from each gateway to the PLC behind the other's bridge`, async () => {
      const a = new Bench({ address: addresses[0] });
      const b = a.neighbour([], { address: addresses[1] });
      new Bridge(a.network, bridges[0], 33).add("16.0.0.0.0", device(0x1600));
      new Bridge(a.network, bridges[1], 34).add("17.0.0.0.0", device(0x1700));
      await benchWith(`${name}-a`, a);
      await benchWith(`${name}-b`, b);
      a.advance(3000);
      assert.deepEqual([a.connect().read(1, 1, units[0]), b.connect().read(1, 1, units[1])], [[0x1700], [0x1600]]);
    });
  }
});
