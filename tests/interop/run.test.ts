import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DROP, meb, SELF, SoftGateway } from "./support/gateway.js";
import { Scope } from "./support/scope.js";

describe("meb run", () => {
  const scope = new Scope(afterEach);

  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    it(`stops cleanly on ${signal}, with a client connected`, async () => {
      const state = scope.directory();
      const gateway = await SoftGateway.start(scope, "--state", state);
      assert.equal(await gateway.program.stop(signal), 0);
      assert.deepEqual(readdirSync(state), ["flash.bin"]);
    });
  }

  it("keeps acknowledged settings through SIGKILL, and loses the mailbox", async () => {
    const state = join(scope.directory(), "not", "there", "yet");
    const first = await SoftGateway.start(scope, "--state", state);
    await first.set(1, 42);
    await first.routeUnit(9, DROP[2], 17);
    await first.setTimeout(1, 1230);
    assert.equal(await first.program.stop("SIGKILL"), "SIGKILL");

    const second = await SoftGateway.start(scope, "--state", state);
    assert.deepEqual(await second.client.read(SELF, 4045, 2), [0x0102, 0x6611]);
    assert.deepEqual([await second.get(8042), await second.get(1)], [123, 0]);
  });

  it("refuses a state directory or a port that another gateway has, and leaves that one alone", async () => {
    const state = scope.directory();
    const first = await SoftGateway.start(scope, "--state", state);
    const sameState = meb(scope, "run", "--state", state, "--modbus-port", 0);
    const samePort = meb(scope, "run", "--modbus-port", first.port);
    assert.deepEqual([await sameState.ended(), await samePort.ended()], [1, 1]);
    assert.match(sameState.stderr, /is in use by another gateway \(process \d+\)/);
    assert.match(samePort.stderr, new RegExp(`port ${first.port} on 127.0.0.1 is in use.*--modbus-port`));
    await first.setTimeout(1, 1230);
    assert.equal(await first.get(8042), 123);
  });

  it("refuses a flash file of the wrong size, and leaves it as it is", async () => {
    const state = scope.directory();
    writeFileSync(join(state, "flash.bin"), "precious");
    const run = meb(scope, "run", "--state", state, "--modbus-port", 0);
    assert.equal(await run.ended(), 1);
    assert.match(run.stderr, /flash\.bin has 8 bytes, but a flash image has 131072/);
    assert.equal(readFileSync(join(state, "flash.bin"), "utf8"), "precious");
  });

  it("says that settings are in memory, and where each service listens", async () => {
    const { program } = await SoftGateway.start(scope, "--http-port", "0", "--telnet-port", "0");
    assert.match(program.stdout, /Settings are in memory/);
    assert.match(program.stdout, /^ready modbus=127\.0\.0\.1:\d+ http=127\.0\.0\.1:\d+ telnet=127\.0\.0\.1:\d+$/m);
  });

  const mistakes: [string, RegExp][] = [
    ["--modbus-port 65536", /A port is a number from 1 to 65535/],
    ["--modbus-port 5020 --http-port 5020", /port 5020 is given to two services/],
    ["--bind plant-pc", /Give an IPv4 address/],
    ["--demo --port1 absent-device", /leave out --port1/],
    ["--port1 absent-device --port2 absent-device", /the same device/],
    ["--handshake both --port1 absent-device", /add --port2 DEVICE/],
    ["--state --demo", /the path is missing/],
  ];
  for (const [args, message] of mistakes) {
    it(`exits with 2 for ${args}`, async () => {
      const run = meb(scope, "run", ...args.split(" "));
      assert.equal(await run.ended(), 2);
      assert.match(run.stderr, message);
    });
  }
});
