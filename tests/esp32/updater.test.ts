/** What the board adds to ESP-IDF's rollback: the settings come back with the image. */
import assert from "node:assert/strict";
import { Boot } from "../../hw/board.js";
import { Esp32Updater } from "../../hw/esp32/updater.js";
import { PartitionFlash } from "../../hw/esp32/flash.js";
import { esp32Rig } from "./rig.js";

const IMAGE = Uint8Array.of(0xe9, 1, 2, 3);

describe("the ESP32's updater", () => {
  /** A box with settings in two sectors, and an image in its spare slot. */
  function box() {
    const { chip, board } = esp32Rig();
    chip.flash.bytes.fill(0x11, 0, 5000);
    board.updater.slot.erase(0);
    board.updater.slot.program(0, IMAGE, 0, IMAGE.length);
    const restart = () => (chip.ota.bootloader(), new Esp32Updater(chip.sdk, new PartitionFlash(chip.sdk, "settings")));
    const wreck = () => chip.flash.bytes.fill(0x22, 3000, 9000);
    return { chip, updater: board.updater, before: chip.flash.bytes.slice(), restart, wreck };
  }
  const same = (a, b) => Buffer.compare(a, b) === 0;

  it("tries a new image, and keeps it and its settings once it is confirmed", () => {
    const { chip, updater, restart, wreck } = box();
    assert.deepEqual([updater.boot, updater.install(IMAGE.length)], [Boot.Settled, true]);
    const trial = restart();
    assert.deepEqual([trial.boot, trial.install(IMAGE.length)], [Boot.Trial, false]);
    assert.throws(() => trial.slot.erase(0), /holds the old image/);
    assert.throws(() => trial.slot.program(0, IMAGE, 0, 4), /holds the old image/);
    const after = wreck().slice();
    assert.deepEqual([trial.confirm(), trial.boot], [true, Boot.Settled]);
    assert.deepEqual([restart().boot, chip.ota.running, same(chip.flash.bytes, after)], [Boot.Settled, 1, true]);
  });

  it("brings the settings back after a failed trial, once only", () => {
    const { chip, updater, before, restart, wreck } = box();
    updater.install(IMAGE.length);
    restart();
    wreck();
    assert.deepEqual([restart().boot, chip.ota.running, same(chip.flash.bytes, before)], [Boot.RolledBack, 0, true]);
    const later = wreck().slice();
    assert.deepEqual([restart().boot, same(chip.flash.bytes, later)], [Boot.RolledBack, true]);
  });

  it("does not undo later changes when an image was refused", () => {
    const { chip, updater, restart, wreck } = box();
    updater.slot.erase(0);
    assert.equal(updater.install(IMAGE.length), false);
    const later = wreck().slice();
    assert.deepEqual([restart().boot, same(chip.flash.bytes, later)], [Boot.Settled, true]);
  });

  it("installs nothing if the settings cannot be copied", () => {
    const { chip, updater, restart } = box();
    chip.flashFails = true;
    assert.deepEqual([updater.install(IMAGE.length), restart().boot], [false, Boot.Settled]);
  });

  it("leaves the old image its settings after a cut at any operation on them or their copy", () => {
    let cuts = 0;
    for (let finished = false; !finished; cuts++) {
      const { chip, updater, before, restart, wreck } = box();
      // The board logs what the SDK throws, and carries on. Nothing takes effect after a cut, though.
      chip.operationsLeft = cuts;
      updater.install(IMAGE.length);
      if (restart().boot === Boot.Trial) wreck();
      restart();
      finished = chip.operationsLeft > 0;
      chip.operationsLeft = Infinity;
      assert.ok(restart().boot !== Boot.Trial && same(chip.flash.bytes, before), `a cut after ${cuts} operations`);
    }
    assert.ok(cuts > 40, `only ${cuts} operations`);
  });
});
