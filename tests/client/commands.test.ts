import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { chooseUnits } from "../../tools/client/scan-units.js";
import { factorySetup, withValue } from "../../tools/config/index.js";
import { progressBar } from "../../tools/meb/scan.js";
import { meb, scriptedServers, startDemo } from "../meb/support.js";
import { mebArgs } from "../support/meb.js";

describe("meb scan and meb route", function () {
  this.timeout(60_000);
  let demo;
  before(async () => (demo = await startDemo()));
  after(() => demo.stop());

  it("finds the demo's slaves, and offers a route for the one that has none", async () => {
    await demo.meb("set ethernet.unit.2 none");
    const { status, stdout, stderr } = await demo.meb("scan port1 --to 3 --wait 1s");
    assert.deepEqual([status, stderr], [0, ""]);
    assert.match(stdout, /address 1, route 2,1 \(already unit 1\)\n {2}address 2, route 2,2\n/);
    assert.match(stdout, /units:\n {2}meb set ethernet.unit.2 2,2 --host 127\.0\.0\.1:\d+\n$/);
  });

  it("finds the PLC on a SY/MAX port", async () => {
    const { devices } = JSON.parse((await demo.meb("scan 2 --json")).stdout);
    assert.deepEqual(devices, [{ route: "102", slow: false, unit: 4, routed: true }]);
  });

  it("explains a live gateway's unit, and a file's route that has no path", async () => {
    const [live, file] = await Promise.all([
      demo.meb("route --unit 4"),
      meb("route 9,1 --config examples/tcp-to-rtu.yaml"),
    ]);
    assert.match(live.stdout, /^1\. ethernet.unit.4 has the route 102.*\n2\. Drop 102 is port2, in symax mode\.\n3\./);
    assert.match(file.stdout, /^Warning: No path: no port has drop 9/);
    assert.deepEqual([live.status, file.status], [0, 1]);
  });

  it("never suggests a unit that leads elsewhere, or that is another device's own address", () => {
    const setup = withValue(factorySetup(), "ethernet.unit.5", "102");
    const units = chooseUnits(
      setup,
      [5, 1].map((address) => ({ address, route: `2,${address}` })),
    );
    assert.deepEqual(
      units.map(({ unit }) => unit),
      [2, 1],
    );
  });

  it("draws its progress", () => {
    assert.equal(progressBar({ done: 1, total: 3, devices: [{}] }), "[##########--------------------] 33%, 1 found");
  });
});

describe("meb read --watch", function () {
  this.timeout(60_000);
  const serve = scriptedServers();

  it("shows a failed read as failed, and carries on after a lost connection", async () => {
    const server = await serve("03 02 0007", "83 0B", (socket) => socket.destroy(), "03 02 0008");
    const { status, stdout, stderr } = await server.meb("read 5 --unit 1 --count 4 --interval 1ms");
    const lines = stdout.trimEnd().split("\n");
    assert.deepEqual(
      lines.map((line) => line.split(" ")[1]),
      ["5=7", "FAILED:", "FAILED:", "5=8"],
    );
    assert.deepEqual([status, stderr], [1, "meb: 2 of 4 reads failed\n"]);
  });

  for (const [how, replies, stop] of [
    ["on Ctrl-C, even while it waits for a reply", 1, (child) => child.kill("SIGINT")],
    ["when its output is closed", 5000, (child) => child.stdout.destroy()],
  ]) {
    it(`ends cleanly ${how}`, async () => {
      const { port } = await serve(...Array(replies).fill("03 02 0007"));
      const line = `read 5 --json --interval 5ms --timeout 3600 --host 127.0.0.1:${port}`;
      const child = spawn(process.execPath, mebArgs(...line.split(" ")), { timeout: 30_000, killSignal: "SIGKILL" });
      let stderr = "";
      child.stderr.on("data", (data) => (stderr += data));
      const [first] = await once(child.stdout, "data");
      assert.deepEqual(JSON.parse(String(first).split("\n")[0]).values, { 5: 7 });
      stop(child);
      assert.deepEqual([...(await once(child, "close")), stderr], [0, null, ""]);
    });
  }
});
