import assert from "node:assert/strict";
import { readEvents } from "../../tools/client/diagnostics/index.js";
import { LinkError } from "../../tools/client/errors.js";
import { enrolKey } from "../../tools/client/update.js";
import { dump, registersOf } from "../config/support.js";
import { writePdu } from "../support/bytes.js";
import { Box, bundleOf, CONFIRM, imageOf, newKey, OWNER } from "./support.js";

const [OLD, NEW] = [imageOf("1.0.0"), imageOf("1.1.0")];
const [TOO_EARLY, NO_TRIAL, ON_TRIAL] = [3, 4, 7];
const ON_TRIAL_PROBLEM = 1 << 10;

describe("an update's trial", () => {
  let box, bundle;

  beforeEach(async () => {
    box = await Box.owned();
    box.routeUnit(1, [2, 5]);
    bundle = await bundleOf("1.1.0");
  });

  async function untilTrial() {
    await box.updateUntil(bundle, ({ phase }) => phase === "restarting");
    box.world.until(() => box.starts === 1, 10e6);
    box.advance(500);
  }

  async function assertRolledBack() {
    const { version, rolledBack, onTrial } = await box.status();
    assert.deepEqual([version, rolledBack, onTrial, box.runs(OLD)], ["1.0.0", true, false, true]);
    const { events } = await box.use(readEvents);
    assert.equal(events.find(({ text }) => text.startsWith("The last update failed its trial"))?.severity, "warning");
  }

  it("ends with the new image confirmed, which then survives a restart with the settings and the key", async () => {
    const settings = await dump(registersOf(box));
    const { keyId } = await box.status();
    const phases = new Set();
    const result = await box.update(bundle, { onProgress: ({ phase }) => phases.add(phase) });
    assert.deepEqual(result, {
      outcome: "updated",
      previousVersion: "1.0.0",
      version: "1.1.0",
      message: "The gateway runs 1.1.0, confirmed.",
    });
    assert.deepEqual(
      [...phases].filter((phase) => phase !== "checking"),
      ["sending", "restarting", "trial"],
    );
    assert.match((await box.events()).join("\n"), /on trial.*The new firmware was confirmed from 192\.0\.2\.101/s);
    box.advance(400_000);
    assert.equal(box.starts, 1);
    box.board.powerOff();
    box.advance(4000);
    assert.deepEqual(await box.status(), {
      board: "sim",
      version: "1.1.0",
      updatable: true,
      keyId,
      onTrial: false,
      trialSecondsLeft: 0,
      rolledBack: false,
    });
    assert.ok(box.runs(NEW), "the new image is not whole");
    assert.deepEqual(await dump(registersOf(box)), settings);
  });

  it("is not confirmed before 10 s, by another version's client, or by traffic alone", async () => {
    await untilTrial();
    assert.equal(await box.command(CONFIRM, 1, 1, 0), TOO_EARLY);
    box.advance(10_000);
    assert.equal(await box.command(CONFIRM, 1, 0, 0), NO_TRIAL);
    assert.equal((await box.status()).onTrial, true);
    assert.deepEqual([await box.command(CONFIRM, 1, 1, 0), await box.command(CONFIRM, 1, 1, 0)], [0, 0]);
    assert.equal((await box.status()).onTrial, false);
  });

  it("brings the old image back after 300 s of silence", async () => {
    await untilTrial();
    box.advance(295_000);
    assert.equal((await box.status()).version, "1.1.0");
    box.advance(10_000);
    await assertRolledBack();
    assert.equal(await box.command(CONFIRM, 1, 1, 0), NO_TRIAL);
  });

  const FAULTS = {
    "a hang": [(board) => board.stall(60e6), "hung"],
    "a dead network": [(board) => board.host.vanish(), "was not reached, or met an error"],
    "a power cut": [(board) => box.world.after(5e6, () => board.powerOff()), "was cut off by a reset"],
    "a task that throws": [
      (board) => (board.panel.buttonPressed = () => assert.fail("planted")),
      "was not reached, or met an error",
    ],
  };
  for (const [name, [plant, words]] of Object.entries(FAULTS)) {
    it(`brings the old image back after ${name}, says so, and takes the next update`, async () => {
      const settings = await dump(registersOf(box));
      box.onStart = (board) => box.starts === 1 && plant(board);
      assert.deepEqual(await box.update(bundle), {
        outcome: "rolled-back",
        previousVersion: "1.0.0",
        version: "1.0.0",
        message: `Version 1.1.0 ${words} in its trial, so the gateway runs 1.0.0 again.`,
      });
      await assertRolledBack();
      assert.deepEqual(await dump(registersOf(box)), settings);
      assert.equal((await box.update(bundle)).outcome, "updated");
      assert.equal((await box.status()).rolledBack, false);
    });
  }

  it("gives up at once an image that cannot read the settings, since it would run unlocked on the defaults", async () => {
    const { flash } = box.options;
    await box.updateUntil(bundle, ({ phase }) => phase === "restarting");
    const stored = flash.bytes.slice();
    flash.bytes.fill(0x55);
    box.onStart = () => flash.bytes.set(stored);
    assert.ok(
      box.world.until(() => box.starts === 1, 10e6),
      "no restart",
    );
    const trial = box.board;
    box.advance(4000);
    assert.match(trial.logged.at(-1), /cannot read the settings/);
    await assertRolledBack();
  });

  it("freezes the settings from the install to the confirmation", async () => {
    const write = () => box.connect().ask(255, writePdu(8036, [15]));
    await box.updateUntil(bundle, ({ phase }) => phase === "restarting");
    assert.equal(write(), "9006");
    box.advance(15_000);
    box.admin = box.connect();
    assert.deepEqual([write(), box.problems], ["9006", ON_TRIAL_PROBLEM]);
    assert.equal(await box.begin(await bundleOf("1.2.0")), ON_TRIAL);
    await assert.rejects(
      box.use((link) => enrolKey(link, newKey().publicKey, { oldKey: OWNER })),
      /on trial/,
    );
    assert.equal(await box.command(CONFIRM, 1, 1, 0), 0);
    assert.deepEqual([write(), box.problems], ["101F630001", 0]);
  });

  it("is confirmed by a second client if the first has died, with nothing sent again", async () => {
    await untilTrial();
    const phases = new Set();
    assert.equal((await box.update(bundle, { onProgress: ({ phase }) => phases.add(phase) })).outcome, "updated");
    assert.deepEqual([[...phases], box.starts], [["trial"], 1]);
  });

  it("is not confirmed by a bundle that the gateway would not have taken", async () => {
    await untilTrial();
    for (const other of [{ board: "esp32" }, { key: newKey() }]) {
      await assert.rejects(box.update(await bundleOf("1.1.0", other)), /another update is on trial/);
    }
  });

  it("installs the running version again when asked to", async () => {
    const image = imageOf("1.0.0", 300);
    assert.equal((await box.update(await bundleOf("1.0.0", { image }))).outcome, "updated");
    assert.ok(box.runs(image), "the image was not replaced");
  });

  it("says what to expect of a gateway that never comes back", async () => {
    box.onStart = (board) => board.host.vanish();
    const error = await box.update(bundle).catch((error) => error);
    assert.ok(error instanceof LinkError, String(error));
    assert.match(error.message, /Unless it was confirmed, the new firmware is gone again/);
  });

  it("does not confirm another gateway that has taken the address", async () => {
    const other = await Box.owned({ version: "1.1.0" });
    const open = () => (box.starts === 0 ? box.open() : other.open());
    await assert.rejects(box.update(bundle, {}, open), /another gateway answers now/);
  });
});
