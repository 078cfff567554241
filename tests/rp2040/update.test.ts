/** A field update of the real image to a later one, by the client that `meb update` uses. */
import assert from "node:assert/strict";
import { SocketState } from "../../hw/board.js";
import { Device } from "../../tools/client/device.js";
import { signBundle } from "../../tools/client/bundle-signing.js";
import { readEvents } from "../../tools/client/diagnostics/index.js";
import { LinkError } from "../../tools/client/errors.js";
import { describeImage } from "../../tools/client/image.js";
import { enrolKey, readUpdateStatus, updateFirmware } from "../../tools/client/update.js";
import { Box } from "../../tools/emulator/box.js";
import { plan } from "../../tools/emulator/defines.js";
import { bytes, show } from "../support/bytes.js";
import { TcpPeer } from "../support/peers.js";
import { linkOver, newKey, OWNER } from "../update/support.js";
import { needsFirmware, pressButton } from "./support/rail.js";

const LATER = "99.0.0";
const SECOND = 1e6;
const WHOLE_SWAP = 60 * SECOND;

const bundleOf = ({ image }, key = OWNER) => signBundle(image, describeImage(image), key);
const part = (flash, name, length = plan(`${name}_SIZE`)) =>
  Buffer.from(flash.subarray(plan(name), plan(name) + length));
const runs = (box, { image }) => part(box.chip.flash.bytes, "SLOT_1", image.length).equals(image);

class Site extends Box {
  clock = { now: () => this.world.time / 1000, sleep: async (millis) => this.world.advance(millis * 1000) };

  open = async () => {
    const peer = new TcpPeer(this.world, this.connect());
    const close = () => peer.socket.close();
    const exchange = async (unit, pdu) => {
      const reply = peer.begin(unit, show(pdu));
      this.world.until(() => peer.messages.length > 0 || peer.socket.state !== SocketState.Open, 5 * SECOND);
      if (peer.messages.length === 0) throw new LinkError("no reply");
      return bytes(reply());
    };
    return linkOver(new Device({ peer: "the emulator", exchange, close }, 255), close);
  };

  async use(action) {
    const link = await this.open();
    return action(link).finally(link.close);
  }

  update(bundle, onProgress?) {
    return updateFirmware(this.open, bundle, { clock: this.clock, onProgress });
  }

  /** Runs through whatever the boot stage has to do. */
  comeUp() {
    this.world.until(() => this.chip.idle, WHOLE_SWAP);
    return this.runUntilListening();
  }
}

describe("a field update of the RP2040", function () {
  this.timeout(600_000);
  const old = needsFirmware();
  const later = needsFirmware(undefined, LATER);
  const faulty = needsFirmware("tests/rp2040/support/faulty-program.ts");

  /** One whole update, which leaves the flash as cuts along the way would have. The tests start from those. */
  const story = { cuts: [], routed: [], longestWait: 0 };
  let site;

  before(async () => {
    site = new Site(old.uf2);
    site.addDemo();
    await site.use((link) => enrolKey(link, OWNER.publicKey));
    const { flash } = site.chip;
    story.settings = part(flash.bytes, "SETTINGS");

    let phase = "sending";
    let count = 0;
    flash.onOperation = (erase, offset) => {
      const inJournal = offset >= plan("JOURNAL") && offset < plan("SLOT_1");
      const wanted = phase === "swapping" ? erase && ++count % 170 === 0 : inJournal || ++count % 3000 === 0;
      if (wanted) story.cuts.push({ phase, flash: flash.ifCutAt(0.02) });
    };
    const times = { began: site.world.time };
    site.chip.onReset = () => {
      times.restarted = site.world.time;
      story.installed = flash.bytes.slice();
      phase = "swapping";
    };
    const other = new TcpPeer(site.world, site.connect());
    let reports = 0;
    story.result = await site.update(await bundleOf(later), (progress) => {
      times[progress.phase] ??= site.world.time;
      if (progress.phase === "trial") story.onTrial ??= ((phase = "confirming"), flash.bytes.slice());
      if (progress.phase === "checking") phase = "installing";
      if (progress.phase !== "checking" && (progress.phase !== "sending" || reports++ % 200 !== 0)) return;
      const began = site.world.time;
      story.routed.push(other.read(10, 2, 1).join());
      story.longestWait = Math.max(story.longestWait, site.world.time - began);
    });
    site.chip.onReset = flash.onOperation = undefined;
    if (process.env.FIGURES) console.log({ ...times, ended: site.world.time, longestWait: story.longestWait });
  });

  function poweredOnWith(flash) {
    const box = new Site(old.uf2);
    box.chip.flash.bytes.set(flash);
    box.chip.powerCycle();
    return box;
  }

  async function assertRuns(box, firmware, { onTrial = false, rolledBack = false } = {}) {
    const status = await box.comeUp().use(readUpdateStatus);
    assert.deepEqual(
      [runs(box, firmware), status.version, status.onTrial, status.rolledBack],
      [true, describeImage(firmware.image).version, onTrial, rolledBack],
    );
    assert.ok(part(box.chip.flash.bytes, "SETTINGS").equals(story.settings), "the settings have changed");
  }

  it("installs the later image, confirms it, and keeps it and the settings through a power cut", async () => {
    assert.deepEqual([story.result.outcome, story.result.version, site.chip.watchdogResets], ["updated", LATER, 1]);
    const { events } = await site.use(readEvents);
    assert.match(events.map(({ text }) => text).join("\n"), /confirmed/);
    site.chip.powerCycle();
    await assertRuns(site, later);
    assert.deepEqual(new TcpPeer(site.world, site.connect()).read(10, 2, 1), [1010, 1011]);
  });

  it("goes on routing while the image arrives and is checked", () => {
    assert.deepEqual([...new Set(story.routed)], ["1010,1011"]);
    assert.ok(story.routed.length > 15, `only ${story.routed.length} requests`);
    assert.ok(story.longestWait < SECOND / 4, `a request waited ${story.longestWait} us`);
  });

  it("refuses a bundle whose signature is wrong, and writes nothing", async () => {
    const forged = await bundleOf(later, { ...newKey(), publicKey: OWNER.publicKey });
    const { flash } = site.chip;
    const before = flash.erases + flash.programs;
    await assert.rejects(site.update(forged), /header was tampered with/);
    assert.equal(flash.erases + flash.programs, before);
  });

  for (const [what, outcome, sabotage] of [
    ["hangs", /hung/, (chip, on) => pressButton(chip, on)],
    ["crashes", /crashed/, (chip, on) => chip.ports[0].setCts(!on)],
  ]) {
    it(`brings back the old image and its settings when the new one wrecks them and ${what}`, async () => {
      // With no page it is the shorter image, so it can take the other's place without an upload.
      const flash = story.installed.slice();
      flash.set(faulty.image, plan("SLOT_2"));
      const box = poweredOnWith(flash);
      await assertRuns(box, faulty, { onTrial: true });
      box.chip.flash.bytes.fill(0x55, plan("SETTINGS"), plan("SETTINGS") + 40_000);
      box.chip.onReset = () => sabotage(box.chip, false);
      let reports = 0;
      const result = await box.update(await bundleOf(faulty), () => reports++ === 0 && sabotage(box.chip, true));
      assert.equal(result.outcome, "rolled-back");
      assert.match(result.message, outcome);
      await assertRuns(box, old, { rolledBack: true });
    });
  }

  it("brings back the old image when nobody reaches the new one, and logs that", async () => {
    const box = poweredOnWith(story.installed);
    await assertRuns(box, later, { onTrial: true });
    box.world.advance(290 * SECOND);
    assert.equal(box.chip.watchdogResets, 0);
    box.runUntil("give up the trial", () => box.chip.watchdogResets > 0);
    await assertRuns(box, old, { rolledBack: true });
    const { events } = await box.use(readEvents);
    assert.match(events.map(({ text }) => text).join("\n"), /failed its trial/);
  });

  it("starts the old image or the new, with its settings, after a cut in each phase", async () => {
    const outcomes = [];
    for (const { phase, flash } of story.cuts) {
      const box = poweredOnWith(flash).comeUp();
      const { onTrial, rolledBack } = await box.use(readUpdateStatus);
      const isOld = runs(box, old);
      await assertRuns(box, isOld ? old : later, { onTrial, rolledBack });
      outcomes.push(`${phase}: ${onTrial ? "trial" : rolledBack ? "rolled back" : isOld ? "old" : "new"}`);
    }
    assert.deepEqual(
      [...new Set(outcomes)],
      ["sending: old", "installing: old", "swapping: trial", "confirming: rolled back", "confirming: new"],
    );
  });

  it("finishes the swap and the rollback although the power fails at every 101st operation", async () => {
    const box = poweredOnWith(story.installed);
    const { chip, world } = box;
    let operations = 0;
    let cuts = 0;
    const cut = world.alarm(() => (cuts++, chip.powerCycle()));
    chip.flash.onOperation = (erase) => {
      if (++operations % 101 === 0) cut.set(erase ? chip.flash.eraseMicros / 2 : chip.flash.programMicros / 2);
    };
    world.until(() => chip.idle, WHOLE_SWAP);
    chip.powerCycle();
    await assertRuns(box, old, { rolledBack: true });
    assert.ok(cuts > 80, `only ${cuts} cuts`);
  });

  it("runs what is flashed by USB in the middle of a trial, whatever the journal said", async () => {
    const box = poweredOnWith(story.onTrial);
    box.chip.load(faulty.uf2);
    await assertRuns(box, faulty);
  });

  it("falls back on the image before when one bit of the confirmed one decays", async () => {
    site.chip.flash.bytes[plan("SLOT_1") + 400_000] ^= 0x10;
    site.chip.powerCycle();
    await assertRuns(site, old, { rolledBack: true });
  });
});
