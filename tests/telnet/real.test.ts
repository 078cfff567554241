import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { meb } from "../interop/support/gateway.js";
import { Scope, until } from "../interop/support/scope.js";

describe("the soft gateway's telnet console", function () {
  this.timeout(60_000);
  const scope = new Scope(afterEach);

  it("works with the telnet program, and runs nothing that curl posts", async () => {
    const gateway = meb(scope, "run", "--modbus-port", 0, "--http-port", 0, "--telnet-port", 0);
    const [, port] = await gateway.prints(/^ready.* telnet=127\.0\.0\.1:(\d+)/m);
    const post = ["--noproxy", "*", "--http0.9", "-m", "10", "--data-binary", "\r\nwrite 2 666\r\n"];
    await new Promise((resolve) => execFile("curl", [...post, `http://127.0.0.1:${port}/`], resolve));

    // The dash has it negotiate options, as it does on port 23.
    const telnet = spawn("telnet", ["--", "127.0.0.1", `-${port}`]);
    scope.defer(() => telnet.kill());
    let output = "";
    telnet.stdout.on("data", (chunk) => (output += chunk));
    await until("the prompt", () => output.includes("> "));
    telnet.stdin.write("set port1.baud 19200\nwrite 1 42\nread 1 2\nquit\n");
    await until("telnet to end", () => telnet.exitCode !== null);
    assert.match(output.replaceAll("\r", ""), /> port1.baud 19200\n> ok\n> 1 42\n2 0\n> /);
  });
});
