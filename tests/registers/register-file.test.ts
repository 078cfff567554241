import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { FLASH_SPANS } from "../../modules/registers/layout.js";
import { Bench } from "../support/bench.js";
import { readPdu, series, show, text, word, words, writePdu } from "../support/bytes.js";

const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));

describe("register file", () => {
  let bench, admin;
  const ask = (pdu) => admin.ask(255, pdu);
  beforeEach(() => {
    bench = new Bench();
    admin = bench.admin;
  });

  describe("functions, with the specification's examples", () => {
    it("3 and 4 read what 6 and 16 write", () => {
      assert.equal(ask("10 006B 0002 04 022B 0000"), "10006B0002");
      assert.equal(ask("06 006D 0064"), "06006D0064");
      assert.equal(ask("03 006B 0003"), show("03 06 022B 0000 0064"));
      assert.equal(ask("04 006B 0001"), show("04 02 022B"));
    });

    it("1 and 2 read what 5 and 15 write, and leave the other bits alone", () => {
      admin.write(2, [0x0005, 0xffc0]);
      assert.equal(ask("0F 0013 0013 03 CD 6B 05"), "0F00130013");
      assert.equal(ask("01 0013 0013"), show("01 03 CD 6B 05"));
      assert.deepEqual(admin.read(2, 2), [0x5e6d, 0xffeb]);
      assert.equal(ask("05 00AC FF00"), "0500ACFF00");
      assert.deepEqual(admin.read(11), [0x1000]);
      assert.equal(ask("02 00AB 0003"), show("02 01 02"));
      assert.equal(ask("05 00AC 0000"), "0500AC0000");
      assert.deepEqual(admin.read(11), [0]);
    });

    it("coil 1 is the lowest bit of register 1, and coil 17 of register 2", () => {
      for (const coil of [1, 16, 17]) ask("05" + word(coil - 1) + "FF00");
      assert.deepEqual(admin.read(1, 2), [0x8001, 0x0001]);
    });

    it("1 and 15 take their largest counts at any alignment", () => {
      assert.equal(ask("0F 000F 07B0 F6" + "FF".repeat(246)), "0F000F07B0");
      assert.equal(ask("01 000F 07D0"), "01FA" + "FF".repeat(246) + "00".repeat(4));
    });

    it("22 masks", () => {
      admin.write(5, [0x12]);
      assert.equal(ask("16 0004 00F2 0025"), "16000400F20025");
      assert.deepEqual(admin.read(5), [0x17]);
    });

    it("23 writes before it reads, and writes nothing if the read is refused", () => {
      assert.equal(ask("17 000D 0002 000E 0002 04 00FF 00FE"), show("17 04 0000 00FF"));
      assert.equal(ask("17 8000 0001 000E 0001 02 1111"), "9702");
      assert.deepEqual(admin.read(15, 2), [0xff, 0xfe]);
    });

    it("100 reads scattered registers, as in DOCA0172", () => {
      admin.write(0x66, [0x120a, 0, 0x740c]);
      assert.equal(ask("64 06 04 01 0065 0067"), show("64 06 04 01 120A 740C"));
    });

    it("8 echoes, and 17 and 43/14 name the gateway", () => {
      assert.equal(ask("08 0000 A537"), "080000A537");
      const name = `MEBGATE ${version}`;
      assert.equal(ask("11"), show([0x11, name.length + 2, 0x90, 0xff]) + text(name));
      const revision = show([2, version.length]) + text(version);
      assert.equal(ask("2B 0E 01 00"), `2B0E01810000030007${text("Mebgate")}0107${text("MEBGATE")}${revision}`);
      assert.equal(ask("2B 0E 04 02"), "2B0E0481000001" + revision);
    });

    for (const [request, reply] of [
      ["07", "8701"],
      ["00", "8001"],
      ["08 000A 0000", "8801"],
      ["2B 0D 00", "AB01"],
      ["2B 0E 05 00", "AB03"],
      ["2B 0E 04 03", "AB02"],
      ["03 0000 0000", "8303"],
      ["03 0000", "8303"],
      ["03 0000 0001 00", "8303"],
      ["03 7FFF 0002", "8302"],
      ["03 FFFF 0001", "8302"],
      ["01 0000 07D1", "8103"],
      ["01 FFFF 0002", "8102"],
      ["05 0000 0001", "8503"],
      ["0F 0000 0009 01 FF", "8F03"],
      ["10 0000 0002 02 0001", "9003"],
      ["10 0000 0001 02 00", "9003"],
      ["64 02 04 01", "E403"],
      ["64 CC 04 01" + "0000".repeat(101), "E403"],
      ["64 04 04 01 8000", "E402"],
    ]) {
      it(`refuses ${request.slice(0, 24)} with ${reply}`, () => assert.equal(ask(request), reply));
    }
  });

  it("has the factory defaults", () => {
    assert.deepEqual(admin.read(2996, 4), [502, 100, 500, 600]);
    assert.deepEqual(
      [8001, 8003, 8008, 8025, 8030, 8099].flatMap((n) => admin.read(n)),
      [0x5001, 0, 260, 16, 0, 1],
    );
    const port = [13, 1, 2, 0, 1, 128, 100, ...series(12, () => 0), 4, 16, 16, 0, 0, 0, 0, 0, 1, 0, 0, 0];
    assert.deepEqual(admin.read(8035, 64), [2, ...port, 102, ...port]);
    for (let first = 3410; first < 8000; first += 90)
      assert.deepEqual(
        admin.read(first, 90),
        series(90, () => 0),
      );
  });

  it("identifies itself, and the port that asks", () => {
    assert.equal(words(admin.read(8176, 13)), "8000" + text(`MEBGATE ${version}`.padEnd(20)) + "00069990");
    assert.deepEqual(admin.read(3300, 3), [0x0200, 0xc000, 0x0201]);
  });

  it("reads every register up to 32768 in blocks", () => {
    for (let first = 1; first <= 32768; first += 64) assert.equal(admin.read(first, 64).length, 64);
  });

  it("turns a status word from A000 to E000 when its register is written (Tables 25-2 and 25-3)", () => {
    admin.write(6, [0, 0, 0, 0, 0]);
    admin.write(32, series(34));
    ask("05 7FFF FF00");
    const written = (n) => (n >= 6 && n <= 10) || (n >= 32 && n <= 65);
    assert.deepEqual(
      admin.read(8193, 70),
      series(70, (i) => (written(i + 1) ? 0xe000 : 0xa000)),
    );
    assert.deepEqual(admin.read(8192 + 2047, 3), [0xa000, 0xe000, 0]);
  });

  for (const register of [
    2177, 2701, 3000, 3303, 3700, 3930, 6000, 8000, 8131, 8173, 8177, 8187, 8188, 8193, 16385, 30000, 40000,
  ]) {
    it(`refuses a write to register ${register} with 02`, () => assert.equal(ask(writePdu(register, [0])), "9002"));
  }

  for (const [register, value] of [
    [8001, 0],
    [8003, 100],
    [8008, 0],
    [8035, 200],
    [8036, 20],
    [8037, 2],
    [8038, 3],
    [8039, 2],
    [8040, 0],
    [8040, 17],
    [8072, 20],
    [8046, 9],
    [8047, 256],
    [8055, 5],
    [8056, 3],
    [8057, 0],
    [8057, 33],
    [8099, 0],
    [2996, 0],
    [4000, 9],
    [4005, 0x0202],
    [8174, 0x9f00],
    [8174, 0x1f1f],
    [8174, 0xc0c0],
    [2049, 1],
  ]) {
    it(`refuses ${value} in register ${register} with 03`, () =>
      assert.equal(ask(writePdu(register, [value])), "9003"));
  }

  it("writes all or nothing", () => {
    assert.equal(ask(writePdu(8035, [5, 15, 1, 3])), "9003");
    assert.equal(ask(writePdu(8129, [1, 1, 1])), "9002");
    assert.equal(ask(writePdu(2048, [7, 7])), "9003");
    assert.deepEqual([admin.read(8035, 2), admin.read(8129), admin.read(2048)], [[2, 13], [0], [0]]);
    assert.equal(bench.board.flash.operations, 0);
  });

  it("checks coil and mask writes to the setup as it checks any other", () => {
    assert.equal(ask("0F" + word(3999 * 16) + "0004 01 09"), "8F03");
    assert.equal(ask("16" + word(8035) + "0000 0014"), "9603");
    assert.equal(ask("16" + word(8061) + "FF3F 00C0"), show("16" + word(8061) + "FF3F 00C0"));
    bench.restart();
    assert.equal(bench.register(8062), 0xc0);
  });

  it("takes back every flash register as it was read, at no cost to the flash", () => {
    for (const { first, count } of FLASH_SPANS) {
      for (let at = first; at < first + count; at += 123)
        admin.write(at, admin.read(at, Math.min(123, first + count - at)));
      // The register file relies on this: no write is partly to flash, but for that of the scan watchdog.
      for (const edge of [first - 1, first + count]) if (edge !== 8189) assert.equal(ask(writePdu(edge, [0])), "9002");
    }
    assert.equal(bench.board.flash.operations, 0);
  });

  it("keeps the setup, reserved words included, over a restart, and not the mailbox", () => {
    const kept = [2912, 3412, 3699, 3801, 4001, 5919, 7199, 7999, 8002, 8066, 8130];
    for (const register of [...kept, 1, 8189]) admin.write(register, [77]);
    bench.restart();
    assert.deepEqual(
      [...kept, 1, 8189].map((n) => bench.register(n)),
      [...kept.map(() => 77), 0, 0],
    );
    assert.equal(bench.problems, 1 << 13);
  });

  describe("clear function", () => {
    const state = () => [1, 513, 8193, 8193 + 512, 8036, 4005, 8174].map((n) => bench.register(n));
    beforeEach(() => {
      for (const register of [1, 513, 8036, 4005]) admin.write(register, [7]);
    });

    for (const [pattern, after] of [
      [0x0000, [7, 7, 0xe000, 0xe000, 7, 7, 0]],
      [0x8181, [7, 7, 0xa000, 0xa000, 7, 7, 0]],
      [0x8282, [0, 7, 0xe000, 0xe000, 7, 7, 0]],
      [0x8484, [7, 7, 0xe000, 0xe000, 7, 7, 0]],
      [0x8888, [7, 0, 0xe000, 0xe000, 7, 7, 0]],
      [0x9090, [7, 7, 0xe000, 0xe000, 13, 0, 0]],
      [0x9f9f, [0, 0, 0xa000, 0xa000, 13, 0, 0]],
    ]) {
      it(`acts on ${word(pattern)}`, () => {
        admin.write(8174, [pattern]);
        assert.deepEqual(state(), after);
        bench.restart();
        assert.equal(bench.admin.ask(255, readPdu(8036)), "0302" + word(after[4]));
      });
    }
  });
});
