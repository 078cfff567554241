import assert from "node:assert/strict";
import { SimFlash } from "../../hw/sim/flash.js";
import { RegisterFile } from "../../modules/registers/register-file.js";
import { Vault } from "../../modules/registers/vault.js";
import { Store } from "../../modules/store/store.js";
import { RegisterImage, STORED_SPANS } from "../../modules/registers/layout.js";
import { Bench } from "../support/bench.js";
import { hex, series, words, writePdu } from "../support/bytes.js";

const [ALLOWANCE, REFUSAL, REFILL, STAGE, CLEAR] = [24241, 24242, 24243, 24101, 8174];
const [OK, BUSY] = [0, 5];
const [WEAR, TRIAL] = [1, 2];
const WEAR_LIMIT = 2 ** 31;
const MINUTE = 60;
const TEN_YEARS = 3652.5 * 24 * 60 * MINUTE;
const RATED_ERASES = 100_000;
const WRITE_TIMEOUT = (value) => writePdu(8042, [value]);

/** Flash that has just been compacted, with so much of its allowance left. */
function flashWith(left) {
  const flash = new SimFlash();
  const store = new Store(flash, new RegisterImage(STORED_SPANS));
  store.load();
  store.wear.spend(999 - left);
  store.saveAll();
  flash.erases.fill(0);
  return flash;
}

/** The registers alone, on a clock that the test moves. */
class Box {
  seconds = 0;
  count = 0;

  constructor(readonly flash) {
    this.restart();
  }

  restart() {
    this.registers = new RegisterFile({ flash: this.flash, log() {}, now: () => (this.seconds * 1e6) | 0 });
    this.settings = this.registers.settings;
  }

  write(register, values) {
    return this.registers.write(undefined, register, values.length, hex(words(values)), 0);
  }

  wait(seconds) {
    this.seconds += seconds;
    this.registers.events.uptime();
  }

  stage(value, commit = true) {
    const token = [1, ++this.count & 0xffff];
    const { bytes } = this.settings;
    const at = this.settings.offsetOf(7200);
    const old = bytes.slice(at, at + 2);
    const halves = (crc = this.settings.crc()) => [crc >>> 16, crc & 0xffff];
    const present = halves();
    bytes.set(hex(words([value])), at);
    const wanted = halves();
    bytes.set(old, at);
    const fault =
      this.write(STAGE, [2, ...token, ...wanted, ...present]) || this.write(STAGE, [3, ...token, 7200, value]);
    return fault || (commit ? this.write(STAGE, [4, ...token]) : OK);
  }

  vault(value, count = 20) {
    return this.settings.write(
      Vault.First + Vault.Words - count,
      count,
      Buffer.alloc(2 * count, hex(words([value]))),
      0,
    );
  }
}

const next = (box) => ++box.count & 0xffff;
const block = (box, register) => box.write(register, Array(123).fill(next(box)));

describe("flash wear", () => {
  const WRITERS = {
    "one register": (box) => box.write(8061, [next(box)]),
    "123 registers": (box) => block(box, 7200),
    "123 registers at ever new addresses": (box) => block(box, 7200 + (box.count % 677)),
    "stages that are committed": (box) => box.stage(next(box)),
    "stages that are abandoned": (box) => box.stage(next(box), false),
    "a setting and the clear function in turn": (box) => box.write(8042, [33]) || box.write(CLEAR, [0x9090]),
    "the vault": (box) => box.vault(next(box)),
    "the vault and stages": (box) => box.vault(next(box)) && box.stage(next(box), false),
  };
  const HOURS = Number(process.env.WEAR_HOURS ?? 4);

  /** Writes until it is refused, more often than anything refills, and so gets all that a writer without pause would. */
  function hammer(box, write, everyMinutes, restartMinutes) {
    for (let minute = everyMinutes; minute <= 60 * HOURS; minute += everyMinutes) {
      box.wait(everyMinutes * MINUTE);
      while (write(box) === OK);
      if (minute % restartMinutes === 0) box.restart();
    }
  }

  for (const [what, write] of Object.entries(WRITERS)) {
    it(`by ${what} without pause stays within ten years' rating, with or without restarts`, () => {
      for (const restartMinutes of [Infinity, 60]) {
        // Each starts where it would come to rest: rations hold some at the top of the reserve, and the rest use it up.
        const box = new Box(flashWith(/stages|new|clear/.test(what) ? 0 : 100));
        hammer(box, write, what.includes("vault") ? 2.5 : 10, restartMinutes);
        const worst = Math.max(...box.flash.erases);
        const inTenYears = 1000 / 4 + (worst * TEN_YEARS) / (HOURS * 60 * MINUTE);
        if (process.env.WEAR_HOURS)
          console.log(`${worst} erases of one sector, so ${Math.round(inTenYears)} in ten years`);
        assert.ok(worst > 0 && inTenYears <= RATED_ERASES, `a sector was erased ${worst} times in ${HOURS} hours`);
      }
    }).timeout(15_000 * HOURS);
  }

  it("earns nothing by restarts, even with stages that are abandoned on a blank box", () => {
    const abandon = (box) =>
      series(10, () => (box.restart(), box.stage(next(box), false))).filter((fault) => fault === OK);
    const [blank, worn] = [new SimFlash(), flashWith(20)].map((flash) => new Box(flash));
    assert.deepEqual([abandon(blank).length, abandon(worn).length, Math.max(...worn.flash.erases)], [10, 5, 5]);
    const bench = new Bench({ flash: blank.flash });
    assert.deepEqual([bench.register(ALLOWANCE), bench.problems], [1000 - 1 - 10 * 4, 0]);
  });

  it("costs one erase for a stage, and none for what changes nothing", () => {
    const box = new Box(flashWith(500));
    assert.deepEqual([box.stage(1), box.write(8042, [33]), box.write(CLEAR, [0x9090]), box.vault(7)], [OK, OK, OK, OK]);
    const { operations } = box.flash;
    for (let i = 0; i < 10; i++) {
      assert.deepEqual(
        [box.write(CLEAR, [0x9090]), box.write(8042, [100]), box.stage(0), box.vault(7)],
        [OK, OK, OK, OK],
      );
    }
    assert.deepEqual([box.flash.operations, new Bench({ flash: box.flash }).register(ALLOWANCE)], [operations, 498]);
  });

  it("refuses a runaway writer with exception 06, names it, and leaves the reserve to others", () => {
    const bench = new Bench({ flash: flashWith(100) });
    const plc = bench.connect();
    const replies = series(50, (i) => plc.ask(255, WRITE_TIMEOUT(10 + i)));
    assert.deepEqual(replies, [...Array(4).fill("101F690001"), ...Array(46).fill("9006")]);
    assert.deepEqual([bench.register(8042), bench.problems, bench.register(REFUSAL)], [13, WEAR_LIMIT, WEAR]);
    assert.equal(plc.ask(255, WRITE_TIMEOUT(13)), "101F690001");
    const records = series(36, (i) => bench.admin.read(20107 + 10 * i, 10)).filter((record) => record[4] === 16);
    assert.deepEqual(
      records.map((record) => record.slice(5)),
      [[0, 8042, 0, 0xc000, 0x0265]],
    );
    bench.admin.write(8036, [15]);
    bench.admin.write(CLEAR, [0x9090]);
    assert.deepEqual(bench.admin.read(ALLOWANCE), [99]);
  });

  it("earns an erase back every 20 minutes, and ends its problem when nothing has been refused for so long", () => {
    const bench = new Bench({ flash: flashWith(100) });
    series(5, (i) => bench.admin.ask(255, WRITE_TIMEOUT(10 + i)));
    const look = (seconds) => (bench.advance(1000 * seconds), (bench.admin = bench.connect()).read(ALLOWANCE, 3));
    assert.deepEqual([look(1199), bench.problems], [[100, WEAR, 1], WEAR_LIMIT]);
    assert.deepEqual([look(2), bench.problems], [[101, WEAR, 1199], 0]);
    assert.deepEqual(look(10 * 3600), [131, WEAR, 1199]);
    assert.deepEqual([new Bench().register(ALLOWANCE), new Bench().register(REFILL)], [1000, 0]);
  });

  it("with no allowance still takes what needs no erase, the vault at its own pace, and the button", () => {
    const box = new Box(flashWith(0));
    assert.deepEqual([box.stage(1), box.write(CLEAR, [0x9090]), box.write(8042, [33])], [BUSY, BUSY, OK]);
    assert.deepEqual(
      series(5, (i) => box.vault(1 + i)),
      [OK, OK, OK, OK, BUSY],
    );
    box.wait(10);
    assert.deepEqual([box.vault(8), box.vault(9), box.settings.restoreDefaults(true)], [OK, BUSY, OK]);
    box.restart();
    assert.deepEqual([box.settings.word(8042), box.settings.word(Vault.First + 31), box.stage(1)], [100, 0, BUSY]);
  });
});

describe("settings that are frozen", () => {
  it("refuse each kind of change with exception 06 and a reason, and leave the flash alone", () => {
    const bench = new Bench();
    bench.admin.write(8042, [33]);
    bench.gateway.registers.settings.frozen = true;
    const { operations } = bench.board.flash;
    for (const request of [WRITE_TIMEOUT(34), writePdu(CLEAR, [0x9090]), writePdu(STAGE, [1, 0, 7, 1, 2])]) {
      assert.equal(bench.admin.ask(255, request), "9006");
    }
    bench.admin.write(8042, [33]);
    bench.admin.write(1, [5]);
    assert.deepEqual([bench.register(REFUSAL), bench.problems, bench.board.flash.operations], [TRIAL, 0, operations]);
    assert.deepEqual(bench.admin.read(24005, 3), [0, 0, 0]);
  });

  it("hold back the commit of an open stage until they thaw, but not the vault, which the stage keeps", () => {
    const box = new Box(flashWith(500));
    assert.equal(box.stage(77, false), OK);
    const commit = () => box.write(STAGE, [4, 1, box.count]);
    box.settings.frozen = true;
    assert.deepEqual([commit(), box.vault(9), box.settings.word(7200)], [BUSY, OK, 0]);
    box.settings.frozen = false;
    assert.equal(commit(), OK);
    box.restart();
    assert.deepEqual([box.settings.word(7200), box.settings.word(Vault.First + 31)], [77, 9]);
  });
});
