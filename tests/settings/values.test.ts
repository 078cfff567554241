import assert from "node:assert/strict";
import fc from "fast-check";
import { isLegalWord } from "../../modules/registers/schema/legal.js";
import { Kept, wordsOf } from "../../modules/registers/schema/types.js";
import { SettingError } from "../../tools/settings/error.js";
import { formatValue } from "../../tools/settings/format.js";
import { findSetting, isWritable, SETTINGS } from "../../tools/settings/names.js";
import { parseValue } from "../../tools/settings/parse.js";

const wordsIn = (hex) => hex.split(" ").map((word) => parseInt(word, 16));
const parse = (name, text) => parseValue(findSetting(name), text);
const format = (name, hex) => formatValue(findSetting(name).field.type, wordsIn(hex));

const WRITABLE_FIELDS = SETTINGS.filter(({ block, entry }) => isWritable(block) && entry === block.firstEntry);

/** Every legal value of a type, with zeros in whatever it leaves unused. */
function legalWords(type) {
  const word = fc.nat(0xffff);
  const padded = (items, length) => Array.from({ length }, (_, i) => items[i] ?? 0);
  const packed = (bytes, length) =>
    Array.from({ length }, (_, i) => (bytes[2 * i] ?? 0) * 256 + (bytes[2 * i + 1] ?? 0));
  const drops = fc.array(fc.nat(255), { maxLength: 8 });
  return {
    number: () => fc.tuple(fc.integer({ min: type.min, max: type.max })),
    byte: () => fc.nat(type.max).map((value) => [value * 2 ** type.shift]),
    choice: () => fc.constantFrom(...type.choices.map((each) => [each.value])),
    bits: () => word.map((value) => [value & type.legal]),
    clear: () => fc.nat(31).map((bits) => [(0x80 | bits) * 0x101]),
    address: () => fc.tuple(word, word),
    // Text keeps its case, so only capitals come back the same from capitals.
    text: () => fc.stringMatching(/^[A-Z0-9.-]{0,32}$/).map((text) => packed(Buffer.from(text), type.words)),
    drops: () => drops.map((list) => [list.length, ...padded(list, 8)]),
    route: () =>
      fc
        .tuple(drops, fc.constantFrom(0, 0x100))
        .map(([list, flag]) => [list.length && list.length + flag, ...packed(list, 4)]),
    range: () =>
      fc
        .tuple(fc.nat(0xfffe), word, word, fc.boolean(), fc.nat(3))
        .map(([high, from, to, single, level]) => [high, from, ...(single ? [0, 0] : [high + 1, to]), level]),
    target: () =>
      fc
        .tuple(word, word, fc.array(fc.nat(254), { maxLength: 4 }))
        .map(([high, low, list]) => (high || low ? [high, low, ...packed([...list, 0xff], 2)] : [0, 0, 0, 0])),
  }[type.kind]();
}

describe("setting values", () => {
  for (const [source, name, text, hex] of [
    ["Table 25-8", "ethernet.address", "199.186.195.20", "C7BA C314"],
    ["Table 25-8", "ethernet.mask", "255.255.255.0", "FFFF FF00"],
    ["Table 25-8", "ethernet.gateway", "199.186.195.1", "C7BA C301"],
    ["Table 25-15", "port1.slave.1", "1,2,3,4,5,6,7,8", "0008 0102 0304 0506 0708"],
    ["Table 25-15", "ethernet.unit.1", "2,5,17", "0003 0205 1100 0000 0000"],
    ["Table 25-15", "ethernet.unit.1", "none", "0000 0000 0000 0000 0000"],
    ["Table 25-17", "ethernet.outbound.0", "199.186.195.21", "C7BA C315 FF00 0000"],
    ["Table 25-17", "ethernet.outbound.1", "199.186.195.22 10", "C7BA C316 0AFF 0000"],
    ["Table 25-17", "ethernet.outbound.2", "199.186.195.23 154,17,1", "C7BA C317 9A11 01FF"],
    ["RFC 4632", "access.range.1", "192.168.1.0/24 full", "C0A8 0100 C0A8 01FF 0003"],
    ["RFC 4632", "access.range.1", "128.0.0.0/1 none", "8000 0000 FFFF FFFF 0001"],
    ["RFC 4632", "access.range.1", "0.0.0.0/0 read-only", "0000 0000 FFFF FFFF 0002"],
    ["docs/meb.md", "access.range.8", "10.0.0.5-10.0.1.9 read-only", "0A00 0005 0A00 0109 0002"],
    ["docs/meb.md", "access.range.2", "10.0.0.7 none", "0A00 0007 0000 0000 0001"],
    ["docs/meb.md", "access.range.2", "unused", "0000 0000 0000 0000 0000"],
    ["Table 25-23", "port1.baud", "134.5", "0003"],
    ["Table 25-23", "port1.baud", "19200", "000F"],
    ["Table 25-24", "port1.data-bits", "8", "0001"],
    ["Table 25-25", "port1.parity", "odd", "0001"],
    ["Table 25-29", "system.clear", "0x9F9F", "9F9F"],
    ["register 2998", "ethernet.downstream-timeout", "5s", "01F4"],
    ["register 2999", "ethernet.quiet-timeout", "600s", "0258"],
  ]) {
    it(`${name} ${text} is ${hex}, as in the manual's ${source}`, () => {
      assert.deepEqual(parse(name, text), wordsIn(hex));
      assert.equal(format(name, hex), text);
    });
  }

  it("reads the last entry of Table 25-17, and the name of Table 25-31", () => {
    assert.equal(format("ethernet.outbound.199", "B670 CC07 FFFF FFFF"), "182.112.204.7");
    assert.equal(format("system.name", "4D45 4220 3138 4F43 5439 354F 2020 2020 2020 2020"), "MEB 18OCT95O");
  });

  it("keeps the case of text, and refuses what is too long or not printable ASCII", () => {
    assert.deepEqual(parse("system.label", " Pump 1a ").slice(0, 5), wordsIn("5075 6D70 2031 6100 0000"));
    assert.deepEqual(parse("system.label", ""), new Array(16).fill(0));
    assert.throws(() => parse("system.label", "x".repeat(33)), /has 33 characters; it may have 32 at most/);
    assert.throws(() => parse("system.label", "Süd"), /only printable ASCII, which \\xFC is not/);
    assert.throws(() => parse("ethernet.host-name", "pump house"), /only letters, digits, hyphens and dots/);
  });

  it("marks a MODBUS target with 0100 hex", () => {
    assert.deepEqual(parse("ethernet.unit.1", "2,5 modbus"), [0x0102, 0x0205, 0, 0, 0]);
  });

  it("takes back the text of every legal value of every field", () => {
    for (const setting of WRITABLE_FIELDS) {
      const { type } = setting.field;
      const values = setting.block.kept === Kept.Counters ? fc.constant([0]) : legalWords(type);
      const property = fc.property(values, (words) => {
        assert.deepEqual(parseValue(setting, formatValue(type, words)), [...words], setting.name);
        assert.deepEqual(parseValue(setting, ` ${formatValue(type, words).toUpperCase()} `), [...words], setting.name);
      });
      fc.assert(property, { seed: 2, numRuns: 100 });
    }
  });

  it("turns any text into legal words or a printable refusal", () => {
    const pieces = fc.constantFrom(
      ..."0 1 9 255 256 65536 , . - 0x f ms s none modbus 192.0.2.7".split(" "),
      " ",
      "\n",
      "\x1b",
    );
    const property = fc.property(
      fc.constantFrom(...WRITABLE_FIELDS),
      fc.string({ unit: pieces, maxLength: 4 }),
      (setting, text) => {
        let words;
        try {
          words = parseValue(setting, text);
        } catch (error) {
          return error instanceof SettingError && /^[ -~]+$/.test(error.message);
        }
        const { type } = setting.field;
        return (
          words.length === wordsOf(type) &&
          words.every((word, i) => word === (word & 0xffff) && isLegalWord(type, i, word))
        );
      },
    );
    fc.assert(property, { seed: 2, numRuns: 20000 });
  });

  for (const [name, shown, ...spellings] of [
    ["ethernet.unit.1", "2,5", "2 5", "2.5", "002, 005", "2,5 OTHER"],
    ["ethernet.unit.1", "2,5 modbus", "2 5 Modbus", "2,5,modbus"],
    ["port1.target-route", "2,5", "02.05"],
    ["ethernet.outbound.1", "192.0.2.7 10,1", "192.000.002.007  10 1", "192.0.2.7,10,1"],
    ["ethernet.outbound.1", "none", "0.0.0.0"],
    ["port1.timeout", "1100ms", "1.1s", "1100 MS", "110"],
    ["ethernet.quiet-timeout", "600s", "10min", "600"],
    ["port1.options", "0x00C0", "192", "0xc0"],
    ["port1.drop", "10", "010"],
  ]) {
    it(`takes ${spellings.join(" | ")} for ${shown}`, () => {
      for (const text of spellings) assert.equal(formatValue(findSetting(name).field.type, parse(name, text)), shown);
    });
  }

  for (const [name, text, advice] of [
    ["port1.baud", "19220", "did you mean 19200?"],
    ["port1.baud", "56000", "did you mean 57600?"],
    ["port1.baud", "9999", "did you mean 9600?"],
    ["port1.parity", "evn", "did you mean even?"],
    ["port1.parity", "2", "it may be none, odd or even"],
    ["port1.mode", "modbus", "did you mean modbus-host, modbus-gate or modbus-ascii?"],
    ["port1.mode", "plogik", "did you mean plogic?"],
    ["port1.drop", "200", "it must be a whole number from 0 to 199"],
    ["port1.drop", "1e1", "it must be a whole number from 0 to 199"],
    ["port1.timeout", "505ms", "it goes in steps of 10ms; did you mean 500ms or 510ms?"],
    ["port1.timeout", "656s", "it must be from 0s to 655350ms"],
    ["port1.timeout", "0.5", "write a time with its unit, such as 500ms or 2s"],
    ["port1.options", "0040", "did you mean 0x0040?"],
    ["ethernet.options", "0x8000", "it must be a number with no bits outside 0x7FFF"],
    ["system.clear", "9090", "did you mean 0x9090?"],
    ["ethernet.address", "192.0.2.256", "an address is four numbers from 0 to 255, such as 192.0.2.7"],
    ["ethernet.unit.1", "2,,5", "write drops as numbers, such as 2,5"],
    ["ethernet.unit.1", "2,256", "each drop must be from 0 to 255"],
    ["ethernet.unit.1", "1,2,3,4,5,6,7,8,9", "it may have 8 drops at most"],
    ["ethernet.unit.1", "2,5 modbsu", "the word after the drops may be modbus or other"],
    ["ethernet.outbound.1", "192.0.2.7 255", "each drop must be from 0 to 254"],
    ["ethernet.outbound.1", "192.0.2.7 1,2,3,4,5", "it may have 4 drops at most"],
    ["ethernet.outbound.1", "0.0.0.0 1", "address 0.0.0.0 marks an empty entry, which has no drops"],
    ["port1.stats.sent", "1", "a statistic can only be set to 0"],
  ]) {
    it(`refuses ${name} ${text}`, () => {
      assert.throws(() => parse(name, text), { message: `${name} is ${text}; ${advice}` });
    });
  }

  it("refuses every read-only name", () => {
    for (const name of ["system.type", "system.name", "system.problems", "ethernet.mac", "ethernet.peer.0"]) {
      assert.throws(() => parse(name, "0"), { message: `${name} is read-only` });
    }
  });

  it("shows a choice from its own bits alone", () => {
    assert.equal(format("port1.driver", "FF7F"), "four-wire");
    assert.equal(format("ethernet.dhcp", "0004"), "on");
  });

  it("shows a value that it does not know as unknown", () => {
    assert.equal(format("port1.baud", "0063"), "unknown (0x0063)");
    assert.match(format("ethernet.unit.1", "0009 0205 0000 0000 0000"), /^unknown/);
    assert.match(format("access.range.1", "0000 0000 0000 0000 0004"), /^unknown/);
  });

  it("shows a hardware address, and escapes control characters in text", () => {
    assert.equal(format("ethernet.mac", "0020 BD01 0A0B"), "00:20:BD:01:0A:0B");
    assert.equal(format("system.name", "411B 5B32 4A0A 9B20 0000"), "A\\x1B[2J\\x0A\\x9B");
  });
});
