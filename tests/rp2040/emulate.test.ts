/** `npm run emulate`, as a user meets it. */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import net from "node:net";
import { buildFirmware } from "../../tools/firmware/build.js";
import { Client, hex } from "../interop/support/client.js";
import { mbpoll, pymodbusSlave, sequence } from "../interop/support/peers.js";
import { Program, ROOT } from "../interop/support/program.js";
import { Scope, until } from "../interop/support/scope.js";

const emulate = (scope, ...args) => new Program(scope, "npm", ["run", "emulate", "--", ...args], "SIGTERM");
const portOf = async (program) => Number((await program.prints(/^ready modbus=127\.0\.0\.1:(\d+)\s/m))[1]);
/** Without npm's start-up. */
const direct = (scope, ...args) => new Program(scope, process.execPath, ["dist/tools/emulator/main.js", ...args]);

async function takenPort(scope) {
  const server = net.createServer().listen(0, "127.0.0.1");
  scope.defer(() => server.close());
  await once(server, "listening");
  return { server, port: (server.address() as net.AddressInfo).port };
}

describe("npm run emulate", () => {
  const suite = new Scope(after);
  const scope = new Scope(afterEach);
  let emulator, port;

  before(async function () {
    this.timeout(600_000);
    await buildFirmware();
    // This compiles the tools, which may take longer than `portOf` waits.
    execFileSync(process.execPath, ["tools/setup/emulate.js", "--help"], { cwd: ROOT });
    emulator = emulate(suite, "--modbus-port", 0, "--http-port", 0, "--telnet-port", 0);
    port = await portOf(emulator);
  });

  it("lets mbpoll read and write a slave through the image", async () => {
    assert.deepEqual(await mbpoll(scope, port, "-a 2 -r 11 -c 125"), sequence(2011, 125));
    await mbpoll(scope, port, "-a 3 -r 30", 7, 8);
    assert.deepEqual(await mbpoll(scope, port, "-a 3 -r 29 -c 3"), [3029, 7, 8]);
  });

  it("serves the console, and Modbus through it, to the emulator's own origin only", async () => {
    const origin = `http://${/ http=(\S+)/.exec(emulator.stdout)[1]}`;
    assert.match(await (await fetch(origin)).text(), /<title>Mebgate/);
    const post = (from) =>
      fetch(`${origin}/modbus`, {
        method: "POST",
        headers: { origin: from, "content-type": "application/octet-stream" },
        body: hex("0001 0000 0006 01 03 0009 0001"),
      });
    assert.deepEqual(Buffer.from(await (await post(origin)).arrayBuffer()), hex("0001 0000 0005 01 03 02 03F2"));
    assert.equal((await post("http://elsewhere.example")).status, 403);
  });

  it("switches telnet on for --telnet-port", async () => {
    const socket = net.connect(Number(/ telnet=\S+:(\d+)/.exec(emulator.stdout)[1]), "127.0.0.1");
    scope.defer(() => socket.destroy());
    let heard = "";
    socket.on("data", (data) => (heard += data));
    await until("the greeting", () => /mebgate/i.test(heard));
  });

  it("shows the firmware's log", () => assert.match(emulator.stderr, /The address is 192\.0\.2\.10\./));

  it("answers a client that has finished sending, and then closes", async () => {
    const client = await Client.connect(scope, port);
    client.socket.end(hex("0001 0000 0006 01 03 0009 0001"));
    assert.deepEqual(await client.take(11), hex("0001 0000 0005 01 03 02 03F2"));
    await until("the close", () => client.closed);
  });

  it("carries more pipelined requests than the W5500 can hold", async () => {
    const client = await Client.connect(scope, port);
    client.socket.write(hex("0001 0000 0006 FF 03 1FFB 0001".repeat(400)));
    assert.deepEqual(await client.take(11 * 400), hex("0001 0000 0005 FF 03 02 9990".repeat(400)));
  });

  it("leads the box's connections to 192.0.2.1 to a server on this computer, or to its refusal", async () => {
    const client = await Client.connect(scope, port);
    await client.write(255, 7200, 0xc000, 0x0201, 0xffff, 0xffff);
    await client.write(255, 4050, 0x0103, 0x0000, 0x0500);
    await client.write(255, 2996, await pymodbusSlave(scope, "tcp"));
    await client.write(10, 5, 1234, 5678);
    assert.deepEqual(await client.read(10, 5, 2), [1234, 5678]);

    const closed = await takenPort(scope);
    closed.server.close();
    await client.write(255, 2996, closed.port);
    await assert.rejects(client.read(10, 5), /exception 0b/);
    assert.deepEqual(await mbpoll(scope, port, "-a 1 -r 10"), [1010]);
  });

  it("ends cleanly on SIGTERM, with a client connected", async () => {
    const client = await Client.connect(scope, port);
    assert.equal(await emulator.stop("SIGTERM"), 0);
    await until("the close", () => client.closed);
  });

  it("ends cleanly on SIGINT", async () => {
    const program = direct(scope, "--modbus-port", 0, "--http-port", "off");
    await portOf(program);
    assert.equal(await program.stop("SIGINT"), 0);
  });

  it("says that a port is taken", async () => {
    const program = direct(scope, "--modbus-port", (await takenPort(scope)).port);
    assert.equal(await program.ended(), 1);
    assert.match(program.stderr, /^error: port \d+ on 127\.0\.0\.1 is in use; .* --modbus-port\n$/);
  });

  it("refuses bad arguments", async () => {
    for (const [args, message] of [
      [["--modbus-port", "70000"], /A port is a number from 1 to 65535/],
      [["--modbus-prot", "1"], /unknown option '--modbus-prot'\n\(Did you mean --modbus-port\?\)/],
    ]) {
      const program = direct(scope, ...args);
      assert.equal(await program.ended(), 2);
      assert.match(program.stderr, message);
    }
  });
});
