import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PcapWriter } from "../../tools/client/diagnostics/index.js";
import { meb, startDemo } from "../meb/support.js";
import { Bench, device } from "../support/bench.js";
import { readPdu } from "../support/bytes.js";
import { startTrace } from "./support.js";
import { mebArgs } from "../support/meb.js";

/** The fields of each packet that passes the filter, as tshark decodes it with no settings of ours. */
function tshark(file, filter, ...fields) {
  const options = ["-n", "-r", file, "-Y", filter, "-T", "fields", ...fields.flatMap((field) => ["-e", field])];
  const output = execFileSync("tshark", options, { encoding: "utf8", stdio: ["ignore", "pipe", "ignore"] });
  return output
    .split("\n")
    .filter(Boolean)
    .map((line) => line.trim().replace(/\s+/g, " "));
}

describe("the diagnostic commands", function () {
  this.timeout(60_000);
  let demo, folder;
  before(async () => {
    folder = mkdtempSync(join(tmpdir(), "mebgate-trace-"));
    demo = await startDemo();
  });
  after(async () => {
    rmSync(folder, { recursive: true });
    await demo.stop();
  });

  it("write a capture in which tshark finds Modbus/TCP, RTU and ASCII, each reply paired with its request", async () => {
    const bench = new Bench();
    bench.setPort(1);
    bench.setPort(2, { mode: "ascii" });
    bench.slaves(1, { 5: device(100) });
    bench.slaves(2, { 6: device(200) }, { ascii: true });
    bench.routeUnit(1, [2, 5]);
    bench.routeUnit(2, [102, 6]);
    const reader = await startTrace(bench.admin);
    bench.admin.read(11, 2, 1);
    bench.admin.ask(2, "06 0003 0007");
    bench.admin.ask(1, readPdu(9000));
    bench.advance(10);
    bench.wire(1).send("01 02 03");
    bench.advance(10);
    const writer = new PcapWriter(0);
    const file = join(folder, "sim.pcap");
    writeFileSync(file, Buffer.concat([writer.header, ...(await reader.poll()).frames.map((f) => writer.record(f))]));
    const fields = ["_ws.col.Protocol", "mbtcp.unit_id", "modbus.func_code", "modbus.request_frame"];
    const more = ["modbus.regnum16", "modbus.regval_uint16", "modbus.exception_code", "_ws.expert"];
    assert.deepEqual(
      tshark(file, "ip", ...fields, ...more).map((line) => line.replace("Modbus/TCP ", "")),
      [
        ...["1 3", "5 3", "5 3 2 10,11 110,111", "1 3 1 10,11 110,111"],
        ...["2 6", "6 6", "6 6 6", "2 6 5"],
        ...["1 3", "5 3", "5 3 2", "1 3 2"],
        "UDP",
      ],
    );
  });

  it("trace the demo into a file, and switch the trace off at Ctrl-C", async () => {
    const file = join(folder, "demo.pcap");
    const { host } = demo;
    const words = mebArgs("trace", "--port", "1", "--pcap", file, "--host", host);
    const child = spawn(process.execPath, words, { timeout: 50_000 });
    let output = "";
    child.stdout.on("data", (data) => (output += data));
    await once(child.stderr, "data");
    await demo.meb("read 1 2 --unit 1");
    child.kill("SIGINT");
    assert.deepEqual(await once(child, "close"), [0, null]);
    assert.match(output, /port1 +-> address 1: read registers 1-2\n.*port1 +<- address 1: values \d+ \d+\n/);
    assert.deepEqual(tshark(file, "modbus", "modbus.func_code"), ["3", "3"]);
    assert.equal((await demo.meb("read 21901")).stdout, "21901 0\n");
  });

  it("report on the demo, and refuse a port that is not there", async () => {
    await demo.meb("read 1 --unit 1");
    const [status, stats, events, refusal] = await Promise.all([
      demo.meb("status"),
      demo.meb("stats --count 2 --interval 50ms --json"),
      demo.meb("events"),
      meb("trace --port 3 --host 127.0.0.1:1"),
    ]);
    assert.match(status.stdout, /^port1 address 1 +up +\d+ +0 +0 +[\d.]+ ms/m);
    const samples = stats.stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).ports.map(({ name }) => name));
    assert.deepEqual(samples, Array(2).fill(["ethernet", "port1", "port2"]));
    assert.match(events.stdout, /up 00:00:00 {2}Started\./);
    assert.equal(refusal.status, 2);
    assert.match(refusal.stderr, /ethernet, port1, port2 or mbplus/);
  });
});
