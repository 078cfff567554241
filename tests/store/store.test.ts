import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { crc32, gunzipSync } from "node:zlib";
import { SimFlash } from "../../hw/sim/flash.js";
import { SimFirmware } from "../../hw/sim/updater.js";
import { RegisterFile } from "../../modules/registers/register-file.js";
import { Bench } from "../support/bench.js";
import { hex, seeded, series, show, words, writePdu } from "../support/bytes.js";
import { imageOf, nodeCrypto, SLOT_BYTES } from "../update/support.js";
import { tears } from "./tears.js";

const BANK = 32768;
const [UNREADABLE, DAMAGED, NEWER, FAILED] = [1, 2, 4, 8];

const boot = (flash) => new RegisterFile({ flash, log() {}, now: () => 0 });
const write = (registers, register, values) =>
  registers.write(undefined, register, values.length, hex(words(values)), 0);
const contents = (registers) => Buffer.from(registers.settings.bytes).toString("base64");
const cloneOf = (flash) => new SimFlash(flash.bytes.slice());
const block = (value) => series(120, (i) => (value + i) & 0xffff);

/** Flash that has been round all its banks, so that old ones lie about, and whose next large write fills a bank. */
function flashAboutToCompact(compactions) {
  const flash = new SimFlash();
  const registers = boot(flash);
  write(registers, 8036, [15]);
  for (let value = 0, seen = 0; ; value++) {
    const before = flash.bytes.slice();
    const operations = flash.operations;
    write(registers, 7200, block(value));
    if (flash.operations > operations + 1 && ++seen === compactions) return new SimFlash(before);
  }
}

describe("flash store", () => {
  describe("with the power cut at each flash operation", () => {
    const used = () => {
      const flash = new SimFlash();
      write(boot(flash), 8036, [15]);
      return flash;
    };
    const change = (registers) => write(registers, 7200, block(0x5000));

    for (const [name, prepare, act, least] of [
      ["of the first save", () => new SimFlash(), change, 40],
      ["of a save", used, change, 1],
      ["of a compaction into a blank bank", () => flashAboutToCompact(1), change, 40],
      ["of a compaction over an old bank", () => flashAboutToCompact(5), change, 40],
      ["of a return to factory settings", used, (registers) => write(registers, 8174, [0x9090]), 40],
    ]) {
      it(`${name}, holds wholly the old or wholly the new, and carries on`, () => {
        const start = prepare();
        const whole = cloneOf(start);
        const reference = boot(whole);
        const old = contents(reference);
        assert.equal(act(reference), 0);
        const fresh = contents(reference);
        assert.notEqual(fresh, old);
        assert.ok(whole.operations >= least);

        const outcomes = new Set();
        for (let cut = 0; cut < whole.operations; cut++) {
          for (const [how, tear] of Object.entries(tears())) {
            const flash = cloneOf(start);
            const dying = boot(flash);
            flash.cutPower(cut, tear);
            const acknowledged = act(dying) === 0;
            flash.restorePower();
            const restarted = boot(flash);
            const found = contents(restarted);
            const where = `operation ${cut}, ${how}`;
            assert.ok(found === fresh || (found === old && !acknowledged), where);
            assert.equal(restarted.problems.flags & ~(name.includes("first") ? UNREADABLE : 0), 0, where);
            outcomes.add(found);
            assert.equal(write(restarted, 8042, [33]), 0, where);
            assert.ok(contents(boot(flash)) === contents(restarted), where);
          }
        }
        assert.equal(outcomes.size, 2);
      }).timeout(60_000);
    }

    it("loses no acknowledged write in a long run of writes and cuts", () => {
      const random = seeded(2024);
      const flash = new SimFlash();
      const ways = Object.values(tears());
      let known = series(800, () => 0);
      for (let cuts = 0; cuts < 150; cuts++) {
        const registers = boot(flash);
        flash.cutPower(random(150), ways[random(ways.length)]);
        let attempted = known;
        while (flash.powered) {
          known = attempted;
          const values = series(1 + random(123), () => random(65536));
          const at = random(800 - values.length);
          attempted = known.toSpliced(at, values.length, ...values);
          write(registers, 7200 + at, values);
        }
        flash.restorePower();
        const { settings } = boot(flash);
        const found = series(800, (i) => settings.word(7200 + i));
        assert.ok(
          [known, attempted].some((values) => values.join() === found.join()),
          `cut ${cuts}`,
        );
        known = found;
      }
    });

    it("sends no reply to a write that is not yet on flash", () => {
      const bench = new Bench();
      bench.admin.write(8036, [15]);
      bench.board.flash.cutPower(0, () => 0);
      bench.admin.begin(255, writePdu(8036, [16]));
      bench.admin.expectNothing(1000);
      bench.restart();
      assert.equal(bench.register(8036), 15);
    });
  });

  it("writes the bytes that docs/flash-format.md describes", () => {
    const flash = new SimFlash();
    const registers = boot(flash);
    write(registers, 8036, [15]);
    write(registers, 8042, [50]);
    const bytes = Buffer.from(flash.bytes);
    assert.equal(show(bytes.subarray(0, 12)), show("4D454247 0001 0000 00000001"));
    assert.equal(bytes.readUInt32BE(16), crc32(bytes.subarray(0, 16)));
    assert.equal(show(bytes.subarray(20, 36)), "FF".repeat(12) + words([2900, 100]));
    const end = bytes.readUInt32BE(12);
    assert.equal(show(bytes.subarray(end, end + 8)), words([8042, 1, 50, 0]));
    assert.equal(bytes.readUInt32BE(end + 8), crc32(bytes.subarray(end, end + 8), 1));
    assert.ok(bytes.subarray(end + 12).every((byte) => byte === 0xff));
  });

  it("opens the sample of format 1", () => {
    const sample = gunzipSync(readFileSync(new URL("../fixtures/flash-v1.bin.gz", import.meta.url)));
    const bench = new Bench({ flash: new SimFlash(new Uint8Array(sample)) });
    assert.deepEqual(bench.admin.read(8035, 8), [2, 15, 1, 0, 1, 14, 128, 50]);
    assert.deepEqual(bench.admin.read(4025, 5), [0x0102, 0x0205, 0, 0, 0]);
    assert.deepEqual(bench.admin.read(7996, 4), [0xc000, 0x0209, 0x0aff, 0xffff]);
    assert.deepEqual(
      [bench.admin.read(17001, 2), bench.admin.read(17201, 4)],
      [
        [1, 4],
        [5, 1, 0, 100],
      ],
    );
    assert.equal(bench.problems, 0);
  });

  it("opens the sample of format 1 that has a password, a key and address ranges", () => {
    const sample = gunzipSync(readFileSync(new URL("../fixtures/flash-v1-locked.bin.gz", import.meta.url)));
    const firmware = new SimFirmware(nodeCrypto(), imageOf("1.0.0"), SLOT_BYTES);
    const { admin, problems } = new Bench({ flash: new SimFlash(new Uint8Array(sample)), firmware });
    assert.equal(problems, 0);
    assert.deepEqual(admin.read(17108, 2), [1, 250]);
    assert.deepEqual([...admin.read(25101), ...admin.read(25111, 5)], [2, 0xc000, 0x0200, 0xc000, 0x02ff, 3]);
    // RFC 8032, 7.1, test 1.
    assert.equal(
      words(admin.read(26033, 16)),
      show("d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a"),
    );
    assert.deepEqual(admin.read(25001), [1]);
    admin.write(8172, [4711, 1]);
    assert.deepEqual(admin.read(25001), [2]);
  });

  it("spreads its erases evenly, and needs one for 1,800 small writes", () => {
    const flash = new SimFlash();
    const registers = boot(flash);
    for (let value = 1; value <= 21_000; value++) write(registers, 8061, [value]);
    assert.deepEqual([...new Set(flash.erases)], [3]);
  });

  function withRecord(register, values) {
    const flash = new SimFlash();
    write(boot(flash), 8036, [15]);
    const record = Buffer.concat([hex(words([register, 2, ...values])), Buffer.alloc(4)]);
    record.writeUInt32BE(crc32(record.subarray(0, 8), 1), 8);
    flash.program(Buffer.from(flash.bytes).readUInt32BE(12), record, 0, 12);
    return flash;
  }

  it("passes over registers that only later firmware has", () => {
    const { settings, problems } = boot(withRecord(17200, [0x1234, 5]));
    assert.deepEqual([settings.word(8036), settings.word(17201), problems.flags], [15, 5, 0]);
  });

  it("gives no driver a value that only later firmware takes, and leaves that flash alone", () => {
    const flash = withRecord(17201, [200, 0]);
    const before = flash.bytes.slice();
    const bench = new Bench({ flash });
    assert.deepEqual([bench.register(8036), bench.register(17201), bench.problems], [13, 3, NEWER]);
    assert.equal(bench.admin.ask(255, "06 1F63 000F"), "8604");
    assert.deepEqual(flash.bytes, before);
  });

  it("gives factory defaults and a problem for flash that holds nothing readable, until the first save", () => {
    const random = seeded(1);
    const bench = new Bench({ flash: new SimFlash(Uint8Array.from(series(4 * BANK, () => random(256)))) });
    assert.deepEqual([bench.register(8036), bench.problems, bench.board.flash.operations], [13, UNREADABLE, 0]);
    assert.match(bench.board.logged[0], /no readable settings/);
    bench.admin.write(8036, [15]);
    bench.restart();
    assert.deepEqual([bench.register(8036), bench.problems], [15, 0]);
  });

  describe("that has decayed", () => {
    /** Bank 0 ends with 8042 = 1. Bank 1 has a snapshot with 8042 = 2, and then records of 3 and 4. */
    function decayed(place) {
      const flash = new SimFlash();
      write(boot(flash), 8042, [1]);
      flash.program(BANK - 4, new Uint8Array(4), 0, 4);
      const registers = boot(flash);
      for (const value of [2, 3, 4]) write(registers, 8042, [value]);
      flash.bytes[BANK + place(Buffer.from(flash.bytes).readUInt32BE(BANK + 12))] ^= 0x10;
      return flash;
    }

    for (const [name, place, value] of [
      ["header", () => 9, 1],
      ["snapshot", () => 1000, 1],
      ["log", (snapshotEnd) => snapshotEnd + 5, 2],
    ]) {
      it(`in its ${name} falls back to earlier values, and says so`, () => {
        const flash = decayed(place);
        const registers = boot(flash);
        assert.deepEqual([registers.settings.word(8042), registers.problems.flags], [value, DAMAGED]);
        write(registers, 8042, [value]);
        const mended = boot(flash);
        assert.deepEqual([mended.settings.word(8042), mended.problems.flags], [value, 0]);
      });
    }
  });

  it("refuses to overwrite a newer format, until the clear function says so", () => {
    const flash = new SimFlash();
    write(boot(flash), 8036, [15]);
    const header = Buffer.concat([hex("4D454247 0002 0000 00000002 00000000"), Buffer.alloc(4)]);
    header.writeUInt32BE(crc32(header.subarray(0, 16)), 16);
    flash.program(BANK, header, 0, 20);
    const before = flash.bytes.slice();
    const bench = new Bench({ flash });
    assert.deepEqual([bench.register(8036), bench.problems], [13, NEWER]);
    assert.match(bench.board.logged[0], /newer firmware/);
    assert.equal(bench.admin.ask(255, writePdu(8036, [16])), "9004");
    assert.ok(Buffer.from(before).equals(flash.bytes));
    bench.admin.write(8174, [0x9090]);
    bench.admin.write(8036, [16]);
    bench.restart();
    assert.deepEqual([bench.register(8036), bench.problems], [16, 0]);
  });

  it("moves on from worn sectors, and refuses the write when no bank is left", () => {
    const bench = new Bench();
    const { flash } = bench.board;
    bench.admin.write(8036, [15]);
    flash.worn.push(...series(16));
    bench.admin.write(8036, [16]);
    assert.equal(bench.problems, 0);
    flash.worn.push(...series(16, (i) => 16 + i));
    assert.equal(bench.admin.ask(255, writePdu(8036, [17])), "9004");
    assert.deepEqual([bench.register(8036), bench.problems], [16, FAILED]);
    bench.restart();
    assert.equal(bench.register(8036), 16);
  });
});
