import assert from "node:assert/strict";
import { cpSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseConnection } from "../../tools/meb/connection.js";
import { parseHost } from "../../tools/meb/host.js";
import { meb, node, scriptedServers } from "./support.js";

describe("meb usage", () => {
  const serve = scriptedServers();

  it("prints the package's version", async () => {
    const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));
    assert.deepEqual(await meb("--version"), { status: 0, stdout: `${version}\n`, stderr: "" });
  });

  const commands = ["run", "read", "write", "get", "set", "lock", "probe"];

  it("has an example of each common command in its help", async () => {
    const { status, stdout } = await meb("--help");
    assert.equal(status, 0);
    for (const command of commands) assert.match(stdout, new RegExp(`^  meb ${command} `, "m"));
  });

  for (const command of commands) {
    it(`has an example in the help of ${command}`, async () => {
      assert.match((await meb(`${command} --help`)).stdout, new RegExp(`^  meb ${command} `, "m"));
    });
  }

  it("exits 2 with no command", async () => {
    const { status, stderr } = await meb("");
    assert.equal(status, 2);
    assert.match(stderr, /Usage: meb/);
  });

  for (const [line, message] of [
    ["raed 1", /unknown command.*\n.*read/],
    ["read", /missing required argument/],
    ["read 1 2 3", /too many arguments/],
    ["read 1 --unit 1 --route 2,5", /cannot be used with/],
    ["read 0", /the register is 0; .* 1 to 65536/],
    ["read 65536 2", /the count is 2; it must be 1/],
    ["read 1 --unit 256", /--unit is 256/],
    ["read 1 --timeout 0", /--timeout is 0/],
    ["write 1 1 --route none", /at least one drop/],
    ["write 1 5 65536", /register 2 is 65536; .* -32768 to 65535/],
    ["write 1 1.5", /whole number/],
    ["write 65536 1 2", /past register 65536/],
    [`write 1${" 0".repeat(124)}`, /124 values; one write takes 123 at most/],
    ["get --serial absent-device", /'--serial <device>' cannot be used with option '--host/],
    ["read 1 --baud 9600", /--baud is for --serial DEVICE/],
    ["read 1 --trace", /--trace is for --serial DEVICE/],
    ["set port1.baud 9600 --password 65536", /^meb: --password must be a whole number from 1 to 65535\n$/],
    ["lock", /--new-password or MEB_NEW_PASSWORD/],
    ["lock --new-password 0", /--new-password must be/],
    ["set access.range.1 192.0.2.7/24 full", /first address, such as 192.0.2.0\/24/],
    ["set access.range.1 192.0.2.9-192.0.2.1 full", /lower address first/],
    ["set access.range.1 192.0.2.0/24", /none, read-only or full/],
    ["get port1.buad", /did you mean port1.baud\?/],
    ["set port1.baud 19220", /^meb: port1.baud is 19220; did you mean 19200\?\n$/],
    ["set system.type 1", /system.type is read-only/],
    ["set connection.route 2,5", /--route/],
  ]) {
    it(`exits 2 for "${line.slice(0, 40)}" without connecting`, async () => {
      const server = await serve();
      const { status, stdout, stderr } = await server.meb(line);
      assert.match(stderr, message);
      assert.deepEqual([status, stdout, server.sockets.length], [2, "", 0]);
    });
  }

  for (const [purpose, flags, message] of [
    ["read", { unit: "5" }, /--unit is for Modbus; add --protocol rtu/],
    ["read", { protocol: "rtu", route: "2,5" }, /--route is for SY\/MAX/],
    ["read", { protocol: "ascii", check: "crc" }, /--check is for SY\/MAX/],
    ["read", { protocol: "rtu", checkSpan: "body" }, /--check-span is for SY\/MAX/],
    ["read", { protocol: "rtu", dataBits: "7" }, /--data-bits 7 is for --protocol ascii/],
    ["setup", { protocol: "rtu", unit: "0" }, /--unit 0 is a broadcast/],
    ["read", { protocol: "tcp" }, /--protocol is tcp; it may be symax, rtu or ascii/],
    ["read", { baud: "9601" }, /--baud is 9601; did you mean 9600\?/],
    ["read", { route: "1,2,3,4,5,6,7,8,9" }, /8 drops at most/],
  ]) {
    it(`refuses ${JSON.stringify(flags)} on a serial line`, () => {
      assert.throws(() => parseConnection({ serial: "absent-device", ...flags }, purpose), message);
    });
  }

  for (const [line, message] of [
    ["read 32769", /the register is 32769; .* 1 to 32768/],
    ["probe --protocol symax --unit 1", /--unit is for Modbus/],
    ["probe --unit 9-3", /the lower unit first/],
  ]) {
    it(`exits 2 for "${line}" without opening the device`, async () => {
      const { status, stderr } = await meb(`${line} --serial absent-device`);
      assert.match(stderr, message);
      assert.equal(status, 2);
    });
  }

  it("takes port 502 for an address alone, and reads its numbers as decimal", () => {
    assert.deepEqual(parseHost("192.0.2.010"), { host: "192.0.2.10", port: 502 });
    assert.deepEqual(parseHost("gate.example:5020"), { host: "gate.example", port: 5020 });
    assert.deepEqual(parseHost("2001:db8::1"), { host: "2001:db8::1", port: 502 });
    assert.deepEqual(parseHost("[2001:db8::1]:503"), { host: "2001:db8::1", port: 503 });
    for (const text of ["", ":502", "a:", "a:0", "a:65536", "192.0.2", "192.0.2.256", "http://a", "[a]"]) {
      assert.throws(() => parseHost(text), /--host is/, text);
    }
  });

  it("says what to run when it has not been built", async () => {
    const folder = mkdtempSync(join(tmpdir(), "meb-"));
    try {
      for (const file of ["bin/meb.js", "package.json"])
        cpSync(new URL(`../../${file}`, import.meta.url), join(folder, file));
      const { status, stderr } = await node([join(folder, "bin/meb.js")]);
      assert.equal(status, 2);
      assert.match(stderr, /run "npm ci"/);
    } finally {
      rmSync(folder, { recursive: true });
    }
  });
});
