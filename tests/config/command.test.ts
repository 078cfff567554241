import assert from "node:assert/strict";
import { mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { NodeBoard } from "../../hw/node/board.js";
import { start } from "../../main.js";
import { Device } from "../../tools/client/device.js";
import { Gateway } from "../../tools/client/gateway.js";
import { TcpTransport } from "../../tools/client/tcp.js";
import { factorySetup } from "../../tools/config/index.js";
import { storeConfig } from "../../tools/meb/config-file.js";
import { parseSerialFlags } from "../../tools/meb/serial-flags.js";
import { whereAfter } from "../../tools/meb/whereabouts.js";
import { meb } from "../meb/support.js";
import { dump, parse, randomWrites } from "./support.js";

describe("meb config", () => {
  let folder, board, transport, registers, host;

  beforeEach(async () => {
    folder = mkdtempSync(join(tmpdir(), "meb-config-"));
    board = new NodeBoard({ ports: [undefined, undefined], log() {} });
    const port = await board.network.bind({ address: "127.0.0.1", port: 0 });
    start(board);
    transport = await TcpTransport.connect({ host: "127.0.0.1", port }, 5000);
    registers = new Device(transport, 255);
    host = `--host 127.0.0.1:${port}`;
  });

  afterEach(async () => {
    transport.close();
    await board.close();
    rmSync(folder, { recursive: true });
  });

  it("saves a random setup over TCP, and restores it after a wipe", async () => {
    // Polling, peers, the bridge and services stay off, so that no random address is ever called.
    const mayCall = (n) => (n >= 7200 && n < 8035) || (n > 17300 && n < 17520) || (n >= 2996 && n < 3000);
    for (const [register, word] of randomWrites(3, 40, mayCall)) await registers.write(register, [word]);
    const before = await dump(registers);
    const path = join(folder, "plant.yaml");
    assert.equal((await meb(`config save ${path} ${host}`)).status, 0);
    await registers.write(8174, [0x9090]);
    const { status, stdout } = await meb(`config apply ${path} ${host}`);
    assert.deepEqual([status, await dump(registers)], [0, before]);
    assert.match(stdout, /\nApplied .*plant.yaml to 127/);
  }).timeout(60_000);

  it("shows what a file would change, and applies nothing of one with a mistake", async () => {
    const [good, bad] = [join(folder, "good.yaml"), join(folder, "bad.yaml")];
    writeFileSync(good, "format: 1\nport1.baud: 300\n");
    writeFileSync(bad, "format: 1\nport1.baud: 300\nport2.baud: 19220\n");
    const [diff, apply] = await Promise.all([
      meb(`config diff ${good} --json ${host}`),
      meb(`config apply ${bad} ${host}`),
    ]);
    assert.deepEqual(JSON.parse(diff.stdout).changes, [{ name: "port1.baud", before: "9600", after: "300" }]);
    assert.deepEqual([apply.status, apply.stderr], [2, `meb: ${bad}:3: port2.baud is 19220; did you mean 19200?\n`]);
    assert.deepEqual(await registers.read(8036, 1), [13]);
  }).timeout(60_000);

  it("replaces a file only when told to, through a link too, and leaves nothing beside it", async () => {
    const [path, link] = [join(folder, "plant.yaml"), join(folder, "link.yaml")];
    writeFileSync(path, "mine");
    symlinkSync(path, link);
    await assert.rejects(storeConfig(path, "new", false), /exists, and was left as it is; add --force/);
    await assert.rejects(storeConfig(folder, "new", true), /is not a file/);
    await assert.rejects(storeConfig(join(folder, "no/such.yaml"), "new", true), /cannot write .*no such file/);
    assert.equal(readFileSync(path, "utf8"), "mine");
    await storeConfig(link, "new", true);
    assert.deepEqual([readFileSync(path, "utf8"), readdirSync(folder)], ["new", ["link.yaml", "plant.yaml"]]);
  });

  it("says where the gateway is after a change to the way in", async () => {
    const LEASE = 2;
    const box = { askingPort: async () => "port1", read: async ([setting]) => [{ setting, words: [LEASE] }] };
    const where = (lines, serial, gateway = box) =>
      whereAfter(gateway, serial, factorySetup(), parse(`format: 1\n${lines}`));
    const moved = "ethernet: {address: 192.0.2.7, dhcp: off, bootp: off}";
    const cable = parseSerialFlags({});
    assert.equal(await where(moved), "from now on use --host 192.0.2.7:502");
    assert.equal(await where(moved, undefined, await Gateway.identify(registers)), undefined);
    assert.match(await where("ethernet.port: 1502"), /DHCP or BOOTP server, and listens on port 1502/);
    assert.match(
      await where("port1: {mode: modbus-ascii, line: 1200 7E1}", cable),
      /use --protocol ascii --baud 1200 --data-bits 7$/,
    );
    assert.match(await where("port1.mode: peripheral", cable), /no longer answers meb/);
    assert.equal(await where("port2.baud: 300", cable), undefined);
  });
});
