import assert from "node:assert/strict";
import { SimFlash } from "../../hw/sim/flash.js";
import { RegisterFile } from "../../modules/registers/register-file.js";
import { tears } from "../store/tears.js";
import { Bench } from "../support/bench.js";
import { hex, series, words } from "../support/bytes.js";
import { lock, OPEN, REFUSED, SECRET, SET, statusOf, tryWrite } from "./support.js";

const DAY = 86_400;

/** A locked register file alone, with a clock in seconds, so that days pass quickly. */
class Box {
  seconds = 0;
  readonly flash = new SimFlash();

  constructor() {
    this.restart();
    this.registers.write(undefined, 8172, 2, hex(words([SECRET, SET])), 0);
  }

  restart() {
    this.flash.restorePower();
    this.registers = new RegisterFile({ flash: this.flash, log() {}, now: () => (this.seconds * 1e6) | 0 });
    this.registers.reload();
  }

  pass(seconds) {
    this.seconds += seconds;
    this.registers.access.lock.settle();
  }

  /** Each try comes from a new asker. Gives "right", "wrong", "early", or the number of another fault. */
  try(password) {
    const asker = { port: { index: 1 } };
    const fault = this.registers.write(asker, 8172, 2, hex(words([password, OPEN])), 0);
    if (fault !== 4) return fault || "right";
    return { 2: "wrong", 3: "early" }[this.read(25006, asker)];
  }

  read(register, asker?) {
    const into = Buffer.alloc(2);
    this.registers.read(asker, register, 1, into, 0);
    return into.readUInt16BE();
  }

  get wait() {
    return this.read(25002);
  }
}

describe("guessing the password", () => {
  it("costs 2 s for one typo, on every connection, and even the right one must wait", () => {
    const bench = lock(new Bench());
    const other = bench.connect();
    assert.deepEqual([tryWrite(bench.admin, 8172, [1]), statusOf(bench.admin).refusal], [REFUSED, "wrong-password"]);
    assert.equal(tryWrite(other, 8172, [SECRET]), REFUSED);
    assert.deepEqual([statusOf(other).refusal, statusOf(other).wait], ["too-soon", 2]);
    bench.advance(2000);
    assert.equal(tryWrite(other, 8172, [SECRET]), "done");
  });

  it("doubles the wait up to 64 s. Early tries add nothing, and a restart starts it again", () => {
    const box = new Box();
    const waits = series(8, () => {
      assert.equal(box.try(1), "wrong");
      const { wait } = box;
      box.pass(wait - 1);
      box.restart();
      box.pass(wait - 1);
      assert.deepEqual([box.try(SECRET), box.try(2), box.wait], ["early", "early", 1]);
      box.pass(1);
      return wait;
    });
    assert.deepEqual(waits, [2, 4, 8, 16, 32, 64, 64, 64]);
  });

  for (const [name, turn] of Object.entries({
    "waits as little as it can": () => {},
    "restarts the box after each guess": (box) => box.restart(),
    "follows the owner's right password": (box) => {
      box.pass(box.wait);
      assert.equal(box.try(SECRET), "right");
    },
    "pauses to be forgiven": (box, guesses) => guesses % 7 === 0 && series(6, () => box.pass(600)),
  })) {
    it(`would take 48 days for one who ${name}`, () => {
      const box = new Box();
      let guesses = 0;
      while (box.seconds < DAY / 8) {
        box.pass(box.wait);
        assert.equal(box.try(1), "wrong");
        turn(box, ++guesses);
      }
      // The first six come sooner.
      const days = ((box.seconds / (guesses - 6)) * 65535) / DAY;
      assert.ok(days > 48, `${days} days`);
    });
  }

  it("does the same to the flash for a right and a wrong guess until the guess is paid for", () => {
    const [right, wrong] = [SECRET, 1].map((password) => {
      const box = new Box();
      const seen = [];
      box.flash.onOperation = () => seen.push(box.flash.bytes.slice());
      box.try(password);
      return seen;
    });
    assert.ok(right.length > 0, "a right guess was not paid for");
    assert.deepEqual(wrong.slice(0, right.length), right);
  });

  for (const [name, tear] of Object.entries(tears())) {
    it(`gains nothing from a power cut once a guess is seen to be wrong: ${name}`, () => {
      const box = new Box();
      const waits = series(9, () => {
        const { wait } = box;
        box.pass(wait);
        // The cut falls in the first flash operation that a right guess would not make.
        const probe = new Box();
        probe.flash.bytes.set(box.flash.bytes);
        probe.restart();
        probe.pass(wait);
        const before = probe.flash.operations;
        assert.equal(probe.try(SECRET), "right");
        box.flash.cutPower(probe.flash.operations - before, tear);
        box.try(1);
        box.restart();
        return wait;
      });
      assert.deepEqual(waits.slice(-2), [64, 64]);
      box.pass(64);
      assert.equal(box.try(SECRET), "right");
    });
  }

  it("looks at no password while the flash cannot count it", () => {
    const box = new Box();
    box.flash.worn.push(...series(box.flash.erases.length));
    const STORAGE = 9;
    assert.deepEqual([box.try(1), box.try(SECRET)], [STORAGE, STORAGE]);
  });

  it("costs the owner no wait at a restart, and a run of right passwords two flash writes", () => {
    const box = new Box();
    const start = box.flash.operations;
    assert.equal(box.try(SECRET), "right");
    const oneWrite = box.flash.operations - start;
    for (let i = 0; i < 500; i++) {
      box.pass(1);
      assert.equal(box.try(SECRET), "right");
    }
    box.pass(60);
    assert.equal(box.flash.operations - start, 2 * oneWrite);
    for (let i = 0; i < 2; i++) {
      box.restart();
      assert.equal(box.try(SECRET), "right");
    }
  });

  it("writes no more to the flash once the wait is at its longest, and forgives all in an hour", () => {
    const box = new Box();
    const guess = () => [box.pass(box.wait), assert.equal(box.try(1), "wrong")];
    series(6, guess);
    const { operations } = box.flash;
    series(200, guess);
    assert.equal(box.flash.operations, operations);
    series(6, () => box.pass(600));
    box.restart();
    assert.deepEqual([box.wait, box.try(1), box.wait], [0, "wrong", 2]);
  });
});
