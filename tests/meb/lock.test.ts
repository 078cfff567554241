import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { SoftGateway } from "../interop/support/gateway.js";
import { Cable } from "../interop/support/program.js";
import { Scope, until } from "../interop/support/scope.js";
import { mebArgs } from "../support/meb.js";
import { meb } from "./support.js";

const TIMEOUT = 8074;

describe("meb with the setup lock and the address ranges", function () {
  this.timeout(120_000);
  const scope = new Scope(afterEach);
  const at = (gateway) => (line, env) => meb(`${line} --host 127.0.0.1:${gateway.port}`, env);

  async function locked(...flags) {
    const gateway = await SoftGateway.start(scope, ...flags);
    await gateway.set(8172, 4711, 3);
    await gateway.set(8172, 0, 2);
    return gateway;
  }

  it("locks, changes with the password, and unlocks", async () => {
    const gateway = await SoftGateway.start(scope);
    const run = at(gateway);
    assert.match((await run("lock", { MEB_NEW_PASSWORD: "4711" })).stdout, /^Locked the setup of 127/);
    const refused = await run("set port2.timeout 2s");
    assert.equal(refused.status, 1);
    assert.match(refused.stderr, /is locked.*--password or MEB_PASSWORD/);
    assert.equal((await run("set port2.timeout 2s", { MEB_PASSWORD: "4711" })).status, 0);
    assert.deepEqual([await gateway.get(TIMEOUT), await gateway.get(25001)], [200, 1]);
    assert.match((await run("unlock --password 4712")).stderr, /is wrong\. Try again in \d s/);
    assert.match((await run("status")).stdout, /^Setup +locked; wrong passwords: 1.*\nAccess +full for 127.0.0.1/m);
    assert.match((await run("unlock --password 4711")).stdout, /^Removed the password/);
    assert.equal(await gateway.get(8172), 0);
  });

  it("asks on a terminal, and shows nothing that is typed", async () => {
    const gateway = await locked();
    const command = `'${process.execPath}' '${mebArgs()}' lock --host 127.0.0.1:${gateway.port}`;
    const child = spawn("script", ["-qec", command, "/dev/null"]);
    scope.defer(() => child.kill());
    let screen = "";
    child.stdout.on("data", (chunk) => (screen += chunk));
    const ended = once(child, "close");
    for (const [question, answer] of [
      ["New password", "31850"],
      ["The same again", "31850"],
      ["Password of", "4711"],
    ]) {
      await until(question, () => screen.includes(question));
      child.stdin.write(`${answer}\r`);
    }
    assert.deepEqual(await ended, [0, null]);
    assert.match(screen, /Changed the password/);
    assert.doesNotMatch(screen.replaceAll(`:${gateway.port}`, ""), /31850|4711/);
    await gateway.set(8172, 31850, 1);
  });

  it("leaves the password out of a serial capture", async () => {
    const cable = await new Cable(scope).plug();
    const gateway = await locked("--port1", cable.near);
    const { status, stderr } = await meb(
      `set port2.timeout 2s --password 4711 --trace --parity none --serial ${cable.far}`,
    );
    assert.deepEqual([status, await gateway.get(TIMEOUT)], [0, 200]);
    // Register 8172 is at SY/MAX address 3FD6.
    assert.doesNotMatch(stderr, /3F D6 12 67/);
    assert.equal(stderr.match(/is not shown/g).length, 2);
  });

  it("changes a remote gateway, and never the entry gateway in its place", async () => {
    const [near, far] = await Promise.all([SoftGateway.start(scope), locked()]);
    await near.addServer(1, far.port);
    await near.set(8172, 99, 3);
    const run = at(near);
    const changed = await run("set port2.timeout 2s --route 0,1 --password 4711 --entry-password 99");
    assert.deepEqual(changed, { status: 0, stdout: "port2.timeout 2s\n", stderr: "" });
    assert.match((await run("set port2.timeout 3s --unit 9 --password 99")).stderr, /unit 9 has no route/);
    await near.routeUnit(9, 0, 1);
    assert.match((await run("set port2.timeout 3s --unit 9")).stderr, /unit 9 of .* is locked/);
    assert.deepEqual([await near.get(TIMEOUT), await far.get(TIMEOUT)], [100, 200]);
  });

  it("shuts itself out only when told to, and then says why it is refused", async () => {
    const gateway = await SoftGateway.start(scope, "--demo");
    const run = at(gateway);
    const line = "set access.range.1 127.0.0.0/8 read-only";
    assert.match((await run(line)).stderr, /full access from 127.0.0.1.*--allow-shut-out/);
    assert.equal(await gateway.get(25115), 0);
    assert.match((await run(`${line} --allow-shut-out`)).stderr, /no longer has full access/);
    assert.match((await run("write 1 5 --unit 1")).stderr, /lets 127.0.0.1 only read/);
  });
});
