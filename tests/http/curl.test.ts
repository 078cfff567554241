/** The soft gateway's web server, as curl meets it. */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { hex } from "../interop/support/client.js";
import { meb, SoftGateway } from "../interop/support/gateway.js";
import { Scope } from "../interop/support/scope.js";
import { READ_TYPE } from "./support.js";

const BINARY = ["-H", "Content-Type: application/octet-stream"];
const STATUS = ["-o", "/dev/null", "-w", "%{http_code}"];

describe("meb run, to curl", () => {
  const suite = new Scope(after);
  let gateway, port;
  before(async () => {
    gateway = await SoftGateway.start(suite, "--demo", "--http-port", "0");
    port = / http=127\.0\.0\.1:(\d+)/.exec(gateway.program.stdout)[1];
  });

  const curl = (path, args, input = undefined) =>
    execFileSync("curl", ["-q", "-sS", "--noproxy", "*", "-m", "10", ...args, `http://127.0.0.1:${port}${path}`], {
      input,
    });
  const post = (messages, args) => curl("/modbus", ["--data-binary", "@-", ...args], hex(messages));

  it("serves the console", () => assert.match(curl("/", ["--compressed"]).toString(), /<title>Mebgate/));

  it("carries a write and a read to a slave", () => {
    assert.deepEqual(
      post("0001 0000 0006 02 06 001D 1234  0002 0000 0006 02 03 001D 0001", BINARY),
      hex("0001 0000 0006 02 06 001D 1234  0002 0000 0005 02 03 02 1234"),
    );
  });

  it("answers to localhost, and to no other name, port or origin", () => {
    const statusWith = (header) => Number(post(READ_TYPE, [...BINARY, ...STATUS, "-H", header]));
    const own = [`Host: localhost:${port}`, `Origin: http://127.0.0.1:${port}`];
    const others = [`Host: rebound.example:${port}`, "Host: 127.0.0.1:80", "Origin: http://127.0.0.1"];
    assert.deepEqual([...own, ...others].map(statusWith), [200, 200, 403, 403, 403]);
  });

  it("refuses a form, and delivers its 413 to a client that is still sending", () => {
    assert.equal(Number(post(READ_TYPE, STATUS)), 415);
    assert.equal(Number(post("00".repeat(300_000), [...BINARY, ...STATUS])), 413);
  });

  it("listens where the flag says, whatever the registers say", async () => {
    await gateway.set(17501, 0, 502);
    assert.equal(Number(curl("/", STATUS)), 200);
  });

  it("names the flag when its port is taken", async () => {
    const second = meb(suite, "run", "--modbus-port", 0, "--http-port", port);
    assert.equal(await second.ended(), 1);
    assert.match(second.stderr, /is in use.*--http-port/);
  });
});
