import assert from "node:assert/strict";
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { connect, enrolKey, parsePublicKey, updateFirmware } from "../../tools/client/index.js";
import { Cable } from "../interop/support/program.js";
import { Scope } from "../interop/support/scope.js";
import { meb, startDemo } from "../meb/support.js";
import { LiveBox } from "./live-box.js";
import { bundleOf, imageOf } from "./support.js";

/** A simulated image with the RP2040's header, label and CRC, as docs/boot.md gives them. */
function rawImage(version) {
  const image = Buffer.from(imageOf(version, 1000));
  image.write("MEB1", 0xc0);
  image.writeUInt32LE(image.length, 0xc4);
  image.write(`mebgate-image 1 rp2040 ${version};`, 0x100);
  image.writeUInt32LE(crc32(image.subarray(0, -4)), image.length - 4);
  return image;
}

async function succeeds(line, env?) {
  const result = await meb(line, env);
  assert.equal(result.status, 0, result.stderr);
  return result;
}

async function fails(line, status, words) {
  const result = await meb(line);
  assert.match(result.stderr, words);
  assert.equal(result.status, status);
  return result;
}

describe("meb keygen, sign, enrol and update", function () {
  this.timeout(120_000);
  const [suite, test] = [new Scope(after), new Scope(afterEach)];
  let at, key, id, bundle;

  before(async () => {
    const directory = suite.directory();
    at = (name) => join(directory, name);
    key = at("plant.key");
    id = /^Made key ([0-9A-F]{16})\./.exec((await succeeds(`keygen ${key}`)).stdout)[1];
    for (const version of ["1.1.0", "0.9.0"]) {
      writeFileSync(at("image.bin"), rawImage(version));
      await succeeds(`sign ${at("image.bin")} --key ${key}`);
    }
    bundle = at("mebgate-rp2040-1.1.0.meb");
  });

  async function ownedBox(device?, mode = "symax") {
    const box = await new LiveBox(test, device).start();
    const client = await connect({ host: box.host });
    await enrolKey(client, parsePublicKey(readFileSync(`${key}.pub`, "utf8")));
    await client.set("port1.mode", mode);
    await client.close();
    return box;
  }

  it("keeps the private key from other users, and never replaces a file", async () => {
    const before = readFileSync(key, "utf8");
    assert.equal(statSync(key).mode & 0o777, 0o600);
    await fails(`keygen ${key}`, 2, /exists, and was left as it is/);
    writeFileSync(at("half.pub"), "kept");
    await fails(`keygen ${at("half")}`, 2, /half\.pub exists/);
    await fails(`sign ${at("image.bin")} --key ${key} --out ${key}`, 2, /exists/);
    assert.deepEqual([readFileSync(key, "utf8"), existsSync(at("half"))], [before, false]);
  });

  it("names what is wrong with a file, before it reaches for a gateway", async () => {
    const { host, firmware } = await new LiveBox(test).start();
    const bytes = readFileSync(bundle);
    writeFileSync(at("short.meb"), bytes.subarray(0, 700));
    writeFileSync(at("changed.meb"), bytes.fill(7, 600, 604));
    await fails(`update ${at("short.meb")} --host ${host}`, 2, /short\.meb is truncated/);
    await fails(`update ${at("changed.meb")} --host ${host}`, 2, /changed\.meb was tampered with/);
    await fails(`update ${at("image.bin")} --host ${host}`, 2, /image\.bin is no signed bundle; "meb sign"/);
    await fails(`sign ${bundle} --key ${key}`, 2, /not a Mebgate firmware image/);
    await fails(`enrol ${key} --host ${host}`, 2, /no Ed25519 public key/);
    await fails(`update ${bundle} --host ${host}`, 1, /no key is enrolled.*meb enrol/);
    assert.equal(firmware.slot.operations, 0);
  });

  it("updates over TCP, goes back only with the flag, and reports a rollback", async () => {
    const box = await new LiveBox(test).start();
    assert.equal((await succeeds(`enrol ${key}.pub --host ${box.host}`)).stdout, `Enrolled key ${id}.\n`);
    const { stdout, stderr } = await succeeds(`update ${bundle} --host ${box.host}`);
    assert.equal(stdout, "The gateway runs 1.1.0, confirmed.\n");
    assert.match(stderr, /^Sending 0%\n.*Sending 100%\n.*restart\nRunning on trial\n$/s);

    const older = `update ${at("mebgate-rp2040-0.9.0.meb")} --host ${box.host}`;
    await fails(older, 1, /--allow-older permits that\. It is 0\.9\.0, and the gateway runs 1\.1\.0\./);
    box.crashes = true;
    const failed = await fails(`${older} --allow-older --json`, 1, /0\.9\.0 crashed in its trial.* runs 1\.1\.0 again/);
    assert.equal(JSON.parse(failed.stdout).outcome, "rolled-back");
    assert.match(
      (await succeeds(`update --host ${box.host}`)).stdout,
      new RegExp(`^Version 1.1.0 on rp2040.\nKey ${id} is enrolled.\nThe last update failed its trial`),
    );
  });

  it("updates a locked gateway with its password alone, and leaves it locked", async () => {
    const box = await ownedBox();
    await succeeds(`write 8172 4711 3 --host ${box.host}`);
    await fails(`update ${bundle} --host ${box.host}`, 1, /locked/);
    assert.equal(box.firmware.slot.operations, 0);
    await succeeds(`update ${bundle} --host ${box.host}`, { MEB_PASSWORD: "4711" });
    assert.equal(box.firmware.version, "1.1.0");
    await fails(`set port1.baud 19200 --host ${box.host}`, 1, /locked/);
  });

  for (const [name, mode, flags] of [
    ["SY/MAX", "symax", ""],
    ["RTU", "modbus-gate", "--protocol rtu"],
  ]) {
    it(`updates by cable in ${name}`, async () => {
      const cable = await new Cable(test).plug();
      const box = await ownedBox(cable.far, mode);
      await succeeds(`update ${bundle} --serial ${cable.near} --parity none --timeout 2s ${flags}`);
      assert.deepEqual([box.firmware.version, box.firmware.boot], ["1.1.0", 0]);
    });
  }

  it("updates the gateway at the end of a route, and not the one on the way", async () => {
    const cable = await new Cable(test).plug();
    const [near, far] = [await ownedBox(cable.near, "net-to-net"), await ownedBox(cable.far, "net-to-net")];
    await succeeds(`update ${bundle} --host ${near.host} --route 2,204 --timeout 2s`);
    assert.deepEqual([far.firmware.version, far.firmware.boot, near.firmware.slot.operations], ["1.1.0", 0, 0]);
  });

  it("replaces a key only with the old one, and names both keys of a mismatch", async () => {
    const { host } = await ownedBox();
    const next = at("next.key");
    await succeeds(`keygen ${next}`);
    await fails(`enrol ${next}.pub --host ${host}`, 1, /takes the old one/);
    await fails(`enrol ${next}.pub --old-key ${next} --host ${host}`, 1, new RegExp(`gateway has key ${id}, and`));
    await succeeds(`enrol ${next}.pub --old-key ${key} --host ${host}`);
    await fails(`update ${bundle} --host ${host}`, 1, new RegExp(`signed with key ${id}, and the gateway has key`));
  });

  it("does nothing that the library cannot", async () => {
    const { host, firmware } = await ownedBox();
    const { outcome } = await updateFirmware(() => connect({ host }), readFileSync(bundle));
    assert.deepEqual([outcome, firmware.version], ["updated", "1.1.0"]);
  });

  it("says that the soft gateway is updated with npm", async () => {
    const demo = await startDemo();
    test.defer(demo.stop);
    writeFileSync(at("node.meb"), await bundleOf("9.0.0", { board: "node" }));
    await fails(`update ${at("node.meb")} --host ${demo.host}`, 1, /soft gateway is updated with npm/);
  });
});
