/** Real sockets on loopback, at a gateway that the test starts. */
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import net from "node:net";
import { meb, SELF, SoftGateway } from "../interop/support/gateway.js";
import { Scope, until } from "../interop/support/scope.js";
import { hex, mbap, readPdu } from "../support/bytes.js";
import { bytesOf, habits, Port } from "./crowd.js";

const LIMIT = { [Port.Modbus]: 64, [Port.Http]: 8, [Port.Telnet]: 1 };
const [CONNECTIONS, PACKETS] = [2061, 16387];
const ROGUE = "127.0.0.66";

describe("meb run, with ten times its limit of", function () {
  this.timeout(120_000);
  const scope = new Scope(after);
  let gateway;
  let ports;

  const isAnswered = async (client) => assert.deepEqual(await client.read(SELF, 8188), [0x9990]);

  before(async () => {
    const program = meb(scope, "run", "--modbus-port", 0, "--http-port", 0, "--telnet-port", 0);
    gateway = await SoftGateway.attach(scope, program);
    const portOf = async (service) =>
      Number((await program.prints(new RegExp(`${service}=\\S*127\\.0\\.0\\.1:(\\d+)`)))[1]);
    ports = { [Port.Modbus]: gateway.port, [Port.Http]: await portOf("http"), [Port.Telnet]: await portOf("telnet") };
    await gateway.setUpPort(1, "modbus-gate");
    await gateway.routeUnit(1, 2, 1);
  });

  /** Never reads. It is kept within the usual limit of 1,024 open files. */
  async function crowdAt(port, count, bytes) {
    const crowd = [];
    for (let i = 0; i < count; i++) {
      const socket = net.connect({ host: "127.0.0.1", port, localAddress: ROGUE }).pause();
      socket.on("error", () => {});
      scope.defer(() => socket.destroy());
      await once(socket, "connect").catch(() => {});
      if (bytes.length > 0) socket.write(bytes);
      crowd.push(socket);
      if (i % 16 === 0) await isAnswered(gateway.client);
    }
    return crowd;
  }

  /** Resident kilobytes. */
  function usage() {
    const status = readFileSync(`/proc/${gateway.program.child.pid}/status`, "utf8");
    return Number(/VmRSS:\s*(\d+)/.exec(status)[1]);
  }

  async function disperse(crowd) {
    for (const socket of crowd) socket.resetAndDestroy();
    await until("the connections to close", async () => (await gateway.get(CONNECTIONS)) === 1);
    await until(
      "the packets to come back",
      async () => String(await gateway.client.read(SELF, PACKETS, 3)) === "160,159,0",
    );
  }

  for (const [i, { name, port }] of habits("").entries()) {
    it(`${name}, serves old and new clients, and gets every place and packet back`, async () => {
      const { sends } = habits(`127.0.0.1:${ports[Port.Http]}`)[i];
      const crowd = await crowdAt(ports[port], 10 * LIMIT[port], bytesOf(sends));
      assert.ok((await gateway.get(CONNECTIONS)) <= 64, "too many connections");
      const newcomer = await gateway.connect();
      await isAnswered(newcomer);
      newcomer.socket.end();
      if (port === Port.Http) {
        const response = await fetch(`http://127.0.0.1:${ports[port]}/modbus`, {
          method: "POST",
          headers: { "Content-Type": "application/octet-stream" },
          body: hex(mbap(1, SELF, readPdu(8188))),
        });
        assert.deepEqual(new Uint8Array(await response.arrayBuffer()), hex(mbap(1, SELF, "03 02 9990")));
      }
      await disperse(crowd);
      if (process.env.FIGURES) console.log(`${usage()} KB`);
    });
  }

  it("clients that each send 1 MB and never read, holds far less than they sent", async () => {
    const megabyte = Buffer.alloc(12 * 87_382, hex(mbap(1, SELF, readPdu(1, 125))));
    const before = usage();
    const crowd = await crowdAt(gateway.port, 640, megabyte);
    await isAnswered(await gateway.connect());
    const grown = usage() - before;
    if (process.env.FIGURES) console.log(`${before} KB, and then ${grown} KB more`);
    assert.ok(grown < 160 * 1024, `it grew by ${grown} KB`);
    for (const socket of crowd) socket.resetAndDestroy();
    await isAnswered(gateway.client);
  });
});
