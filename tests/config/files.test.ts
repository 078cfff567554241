import assert from "node:assert/strict";
import { ConfigError, diffSetups, factorySetup, formatConfig, getValue } from "../../tools/config/index.js";
import { parseConfig, warningsOf, withValue, wordsAt } from "../../tools/config/index.js";
import { seeded, series } from "../support/bytes.js";
import { fileOf, load, parse } from "./support.js";

const setupOf = (lines) => parse(`format: 1\n${lines}`);

function mistakesIn(text) {
  try {
    parse(text);
  } catch (error) {
    if (error instanceof ConfigError) return error.message.split("\n");
    throw error;
  }
  return [];
}

const CLEAN = `# Pumpenhaus Süd
format: 1
system:
  label: "Pump house"
ethernet:
  dhcp: off
  unit:
    1-32: 2,N
    40: 2,10
port1:
  mode: modbus-gate
  baud: 19200
  data-bits: 8
  parity: none
`;

describe("a configuration file", () => {
  it("of format 1 keeps its meaning", () => {
    const setup = load("tests/fixtures/config-v1.yaml");
    for (const [register, ...words] of [
      [2900, 0xc000, 0x0207],
      [2950, 0x1234],
      [3411, 0x010a, 100, 1],
      [4005, 2, 0x0201, 0],
      [4160, 2, 0x0220, 0],
      [4200, 0x0102, 0x020a, 0x0909],
      [4505, 2, 0x6601],
      [5280, 3, 0x6602, 0x0a00],
      [7212, 0xc000, 0x0209, 0x05ff],
      [8030, 0x0008],
      [8035, 2, 15, 1, 0, 1, 14, 128, 50],
      [8062, 0x40c0],
      [8072, 9, 128, 100, 20, 1, 3],
      [17601, 0x5075, 0x6d70, 0x2023, 0x3100],
    ]) {
      assert.deepEqual(wordsAt(setup, register, words.length), words, `register ${register}`);
    }
    assert.equal(formatConfig(setup), String(fileOf("tests/fixtures/config-v1.yaml")));
  });

  it("holds only the format for a factory setup", () =>
    assert.match(formatConfig(factorySetup()), /^#.*\nformat: 1\n$/));

  it("keeps any printable label", () => {
    for (const label of ['a: "b" # c', "<b>&amp;</b>", "007", "'", "\\", "*x", "null", "N"]) {
      const setup = withValue(factorySetup(), "system.label", label);
      assert.equal(getValue(parse(formatConfig(setup)), "system.label"), label);
    }
  });

  const utf16 = Buffer.from(`\ufeff${CLEAN}`, "utf16le");
  for (const [how, file] of Object.entries({
    "a byte-order mark": `\ufeff${CLEAN}`,
    "UTF-16": utf16,
    "UTF-16, high byte first": Buffer.from(utf16).swap16(),
    "UTF-16 with no mark": utf16.subarray(2),
    "a Windows code page": Buffer.from(CLEAN, "latin1"),
    "CRLF and Ctrl-Z": `${CLEAN.replaceAll("\n", "\r\n")}\x1a`,
    capitals: CLEAN.toUpperCase().replace("PUMP HOUSE", "Pump house"),
    tabs: CLEAN.replaceAll("  ", "\t").replaceAll(": ", ":\t"),
    "no-break spaces": CLEAN.replaceAll(" ", "\u00a0"),
    "smart quotes and dashes": CLEAN.replace('"Pump house"', "“Pump house”").replace("1-32", "1 – 32"),
    "wide letters": CLEAN.replace(": none", "：ｎｏｎｅ"),
    "a Markdown fence": "```yaml\n" + CLEAN + "```\n",
    "no space after a colon": CLEAN.replaceAll(": ", ":"),
    "leading zeros": CLEAN.replace("40: 2,10", "040: 002,010").replace("1-32", "001-032").replace(": 8", ": 08"),
    "a route with dots": CLEAN.replace("2,10", "2.10").replace("2,N", "2.N"),
    "a route with spaces": CLEAN.replace("2,10", "2 10").replace("2,N", "Port 1, n"),
    "a route as a list": CLEAN.replace("2,10", "[2, 10]"),
    "the line in one": CLEAN.replace(/baud[^]*/, "line: 19200 8N1"),
    "the line as the baud rate": CLEAN.replace(/baud[^]*/, "baud: 19200,8,n,1"),
    "false for off": CLEAN.replace("off", "false"),
    "other spellings of names": CLEAN.replace("port1", "Port 1").replace("data-bits", "Data_Bits"),
    "empty sections and document marks": `---\n${CLEAN}port2:\nregisters:\n...\n`,
  })) {
    it(`gives the same setup with ${how}`, () => assert.deepEqual(diffSetups(parse(CLEAN), parse(file)), []));
  }

  it("places routes by the drops and the base that it sets, wherever those stand", () => {
    const setup = setupOf("port1: {slave: {10: port1 port2 N+5}, slave-base: 10, drop: 7}\nport2.drop: 9");
    assert.deepEqual(wordsAt(setup, 4640, 3), [3, 0x0709, 0x0f00]);
  });

  it("may repeat a section with an alias", () =>
    assert.equal(getValue(setupOf("port1: &line {baud: 1200}\nport2: *line"), "port2.baud"), "1200"));

  it("has all of its mistakes named at once, with line and nearest value", () =>
    assert.deepEqual(
      mistakesIn(CLEAN.replace("19200", "19220").replace("parity", "partiy").replace("2,N", "2,N+230")),
      [
        "plant.yaml:8: ethernet.unit.26 is 2,256; each drop must be from 0 to 255",
        "plant.yaml:12: port1.baud is 19220; did you mean 19200?",
        'plant.yaml:14: there is no setting "port1.partiy"; did you mean port1.parity?',
      ],
    ));

  for (const [lines, expected] of [
    ["port1.baud: 300\nport1:\n  BAUD: 300", "4: port1.baud is already given on line 2"],
    ["port1:\n  drop: 3\nport1:\n  baud: 300", "4: port1 is already given on line 2"],
    ["port1.baud: 300\nport1.line: 9600 8E1", "3: port1.baud is already given on line 2"],
    ["ethernet.unit:\n  1-32: 2,N\n  30-40: 102,N", "4: ethernet.unit.30 is already given on line 3"],
    ["ethernet.unit.9-3: 2", "2: the range 9-3 runs backwards; did you mean 3-9?"],
    ["ethernet.unit.1-99999999: 2", "2: there is no setting"],
    ["ethernet.unit.1: prot1,5", "2: ethernet.unit.1 is prot1,5; did you mean port1?"],
    ["port1.timeout: 1s\nport1.time-limit: 2s", "2: port1.timeout conflicts with port1.time-limit on line 3"],
    ["port1.check: crc\nregisters.8062: 0x4000", "2: port1.check conflicts with registers.8062 on line 3"],
    ["port1.slave.1: 2\nregisters.8063: 5", "2: port1.slave.1 is outside the table"],
    ["ethernet.epeer-node: 5000", "2: ethernet.epeer-node is 5000; that is more than register 8012 can hold"],
    ["registers.8036: 99", "2: registers.8036 is 99; the register cannot hold that"],
    ["registers.2950: 0040", "2: registers.2950 is 0040; did you mean 0x0040?"],
    ["registers.1: 5", "2: registers.1 is not a register of the setup"],
    ["system.clear: 0x9090", "2: system.clear is no part of the stored setup"],
    ["port1.baud:", "2: port1.baud is empty; give it a value"],
    ["port1.line: fast", "2: port1.line is fast; write the baud rate and the format"],
    ["port1:\n  baud: 300\n parity: odd", "4: this is not YAML"],
    ["port1:\n  - baud: 300", "3: only the drops of a route may be a list"],
    ["---\nport1.baud: 300", "3: a second document starts here"],
    ["port1: &a {baud: *a}", "2: no anchor comes before the alias *a"],
    ['"\\e[2J": 1', '2: there is no setting "\\x1B[2j"'],
  ]) {
    it(`is refused for ${JSON.stringify(lines)}`, () => {
      const mistakes = mistakesIn(`format: 1\n${lines}`);
      assert.deepEqual(
        mistakes.map((each) => each.slice(0, expected.length + 11)),
        [`plant.yaml:${expected}`],
      );
    });
  }

  it("is refused if it is empty or has no format, and a newer format is named", () => {
    for (const text of ["", "port1.baud: 300"]) assert.match(mistakesIn(text)[0], /^plant.yaml:1: format is missing/);
    assert.deepEqual(mistakesIn("port9: x\nformat: 2"), [
      "plant.yaml:2: this file has format 2, and this version reads format 1; use a newer one",
    ]);
  });

  it("is refused beyond each limit", () => {
    assert.throws(() => parseConfig(new Uint8Array(1048577).fill(32), "big"), /over 1 MB/);
    assert.match(mistakesIn(`a: &a 1\n${series(101, (i) => `b${i}: *a`).join("\n")}`)[0], /100 aliases at most/);
    const doubling = series(40, (i) => `a${i + 1}: &a${i + 1} {x: *a${i}, y: *a${i}}`).join("\n");
    assert.match(mistakesIn(`a0: &a0 1\n${doubling}`)[0], /20000 names at most/);
    assert.match(mistakesIn(`a: ${"[".repeat(5000)}`)[0], /not YAML/);
    assert.match(mistakesIn(series(500, (i) => `registers.${i}: 1`).join("\n")).at(-1), /stopped after 50 mistakes/);
  });

  it("with bytes changed at random is taken, or refused in printable words", () => {
    const random = seeded(5);
    for (let run = 0; run < 60; run++) {
      const file = Buffer.from(fileOf("tests/fixtures/config-v1.yaml"));
      file[random(file.length)] = random(2) ? random(256) : ':-*&[{\n"!?|'.charCodeAt(random(11));
      for (const line of mistakesIn(file)) assert.match(line, /^plant\.yaml:\d+: [ -~]+$/);
    }
  });
});

describe("the differences between setups", () => {
  it("have names, ranges, and numbers for what has no name", () =>
    assert.deepEqual(
      diffSetups(
        setupOf("ethernet.unit.1-8: 2,N"),
        setupOf("ethernet.unit.1-4: 2,N\nport2: {mode: multidrop, time-slice: 1s}\nregisters.2950: 7"),
      ).map(Object.values),
      [
        ["ethernet.unit.5-8", "2,N", "none"],
        ["port2.mode", "symax", "multidrop"],
        ["port2.time-slice", "0s", "1s"],
        ["registers.2950", "0x0000", "0x0007"],
      ],
    ));
});

describe("the warnings on a setup", () => {
  for (const [lines, expected, before] of [
    ["port2.drop: 2", /^port1 and port2 both have drop 2/],
    ["port1.drop: 1\nmbplus.bridge: 192.0.2.50", /^port1 and mbplus both have drop 1/],
    ["ethernet.unit.1-32: 1,N", /^ethernet.unit.1-32 leads to drop 1, which no port has/],
    ["port2.slave.4: 102,3,1", /^port2.slave.4 leads to drop 3/],
    ["port2.slave.4: 2,1", /^port2.slave.4 does not start with port2's own drop/],
    ["port1.line: 9600 7E1", /^port1 has 7 data bits, and symax mode needs 8/],
    ["ethernet: {dhcp: off, bootp: off}", /ethernet.address is not set/],
    [
      "port1.transfer-interval: 1s",
      /^port1 leaves multidrop mode .* starts Auto-transfers/,
      "port1: {mode: multidrop, time-slice: 1s}",
    ],
  ]) {
    it(`name what is wrong with ${JSON.stringify(lines)}`, () => {
      const warnings = warningsOf(setupOf(lines), before && setupOf(before));
      assert.equal(warnings.length, 1, warnings.join());
      assert.match(warnings[0], expected);
    });
  }

  it("are none for what works", () => {
    const lines = "port1: {drop: 1, mode: modbus-ascii, data-bits: 7}\nethernet.unit.1: 204\nport2.slave.1: 102";
    const scan = "port1.slave.1: port1,11\nport1.scan.1.count: 4";
    const peer = "ethernet.mode: both\nport2: {on-ethernet: on, slave.1: port2 77}";
    for (const each of [lines, scan, peer]) assert.deepEqual(warningsOf(setupOf(each), factorySetup()), [], each);
  });
});
