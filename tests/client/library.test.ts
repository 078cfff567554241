import assert from "node:assert/strict";
import { LinkedClient } from "../../tools/client/client.js";
import { Device } from "../../tools/client/device.js";
import { ConfigError, connect } from "../../tools/client/index.js";
import { linkOnLine } from "../../tools/client/link.js";
import { adapterOn, FACTORY } from "../meb/lines.js";
import { scriptedServers } from "../meb/support.js";
import { Bench, device } from "../support/bench.js";
import { lastingLink } from "./support.js";

describe("the client library", () => {
  const serve = scriptedServers();

  function simulated() {
    const bench = new Bench();
    const connection = lastingLink(bench);
    return { bench, client: new LinkedClient({ registers: new Device(connection, 255), connection }) };
  }

  it("sends a unit's write by the table, even after a request by a route", async () => {
    const { bench, client } = simulated();
    const slaves = { 1: device(0), 2: device(0) };
    bench.setPort(1);
    bench.slaves(1, slaves);
    bench.routeUnit(7, [2, 1]);
    await client.route("2,2").write(1, [22]);
    await client.unit(7).write(1, [11]);
    assert.deepEqual([slaves[1].registers[0], slaves[2].registers[0]], [11, 22]);
  });

  it("applies nothing of a configuration with a mistake, and says where that is", async () => {
    const { client } = simulated();
    await client.set("port1.baud", 19200);
    const saved = await client.readConfig();
    await assert.rejects(
      client.applyConfig(saved.replace("19200", "19220"), "plant.yaml"),
      (error) => error instanceof ConfigError && /^plant.yaml:\d+: .*did you mean 19200/.test(error.message),
    );
    assert.deepEqual((await client.diffConfig(saved)).changes, []);
    await assert.rejects(client.get("port1.slave.200"), /outside the table/);
  });

  it("reaches a new box by cable, and says what a serial line cannot do", async () => {
    const bench = new Bench();
    const dialect = { protocol: "symax", check: { crc: false, checkSpan: 0 }, route: [] };
    const line = await adapterOn(bench.lines[0]).open(FACTORY);
    const client = new LinkedClient(linkOnLine(line, { dialect, localEcho: false }, 5000));
    assert.deepEqual(await Promise.all([client.get("port2.drop"), client.get("port1.drop")]), ["102", "2"]);
    assert.throws(() => client.route("2,5"), /needs a TCP connection/);
    assert.throws(() => client.unit(5), /SY\/MAX has no units/);
  });

  it("sends a device that is no Mebgate only what it was asked to, and never a route", async () => {
    const server = await serve("03 02 0007", "83 02");
    const client = await connect({ host: `127.0.0.1:${server.port}` });
    assert.deepEqual(await client.unit(1).read(1, 1), [7]);
    await assert.rejects(client.route("2,5").write(1, [1]), /is not a Mebgate/);
    await client.close();
    assert.deepEqual(server.requests, ["010300000001", "FF031FF0000C"]);
  });

  it("refuses bad options before it opens anything", async () => {
    const serial = "no-such-device";
    await assert.rejects(connect({}), /either host or serial/);
    await assert.rejects(connect({ host: "127.0.0.1:0" }), /the port of host is 0/);
    await assert.rejects(connect({ serial, baud: 19220 }), /baud is 19220; did you mean 19200\?/);
    await assert.rejects(connect({ serial, protocol: "rtu", route: "2,5" }), /it is for SY\/MAX/);
    await assert.rejects(connect({ serial }), /cannot open no-such-device/);
  });
});
