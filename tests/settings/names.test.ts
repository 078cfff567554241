import assert from "node:assert/strict";
import { areLegal } from "../../modules/registers/schema/legal.js";
import { SCHEMA } from "../../modules/registers/schema/schema.js";
import { sizeOf, wordsOf } from "../../modules/registers/schema/types.js";
import { toBytes } from "../../tools/settings/bytes.js";
import { SettingError } from "../../tools/settings/error.js";
import { initialWords } from "../../tools/settings/format.js";
import { areAliases, isEPeer, MODES_OF_NAME } from "../../tools/settings/modes.js";
import { findSetting, isWritable, registerOf, selectSettings, SETTINGS } from "../../tools/settings/names.js";

const bases = (port1, port2) =>
  new Map([
    [8063, port1],
    [8095, port2],
  ]);
const register = (name, from = bases(1, 1)) => registerOf(findSetting(name), from);
const refuses = (action, message) =>
  assert.throws(action, (error) => (assert.equal(error.message, message), error instanceof SettingError));

describe("the schema", () => {
  it("gives every setting a lower-case name of its own, which is no group's", () => {
    assert.equal(new Set(SETTINGS.map((each) => each.name)).size, SETTINGS.length);
    for (const { name } of SETTINGS) {
      assert.match(name, /^[a-z0-9-]+(\.[a-z0-9-]+)+$/);
      assert.equal(selectSettings(name).settings.length, 1, name);
    }
  });

  it("has no blocks that overlap, or pass register 32768", () => {
    SCHEMA.forEach((block, i) => {
      assert.ok(block.first + sizeOf(block) <= (SCHEMA[i + 1]?.first ?? 32769), `${block.name} at ${block.first}`);
    });
  });

  it("keeps fields inside their block, and apart unless they are bits of one word or names for different modes", () => {
    for (const block of SCHEMA) {
      const taken = new Array(block.stride).fill(0);
      for (const [index, field] of block.fields.entries()) {
        const { name, offset, type } = field;
        assert.ok(offset + wordsOf(type) <= block.stride, name);
        const alias = block.fields.slice(0, index).find((each) => areAliases(each, field));
        if (alias) {
          assert.ok(
            (MODES_OF_NAME.has(name) || isEPeer(field)) && MODES_OF_NAME.has(alias.name),
            `${name} or ${alias.name} has no modes`,
          );
          assert.equal(field.initial, alias.initial, name);
          continue;
        }
        // A word of option bits is a second view of the choices within it.
        const isView =
          type.kind === "bits" && block.fields.some((each) => each.offset === offset && each.type.mask < 0xffff);
        const mask = isView ? 0 : (type.mask ?? 0xffff);
        for (let at = offset; at < offset + wordsOf(type); at++) {
          assert.equal(taken[at] & mask, 0, `${block.name}.${name}`);
          taken[at] |= mask;
        }
      }
    }
  });

  it("has every name that is tied to some modes", () => {
    for (const name of MODES_OF_NAME.keys()) assert.equal(findSetting(`port1.${name}`).field.name, name);
  });

  it("has defaults that the gateway would accept", () => {
    for (const block of SCHEMA.filter(isWritable)) {
      for (const field of block.fields) {
        const words = initialWords(field);
        assert.ok(areLegal(block, block.first + field.offset, words.length, toBytes(words), 0), field.name);
      }
    }
  });
});

describe("setting names", () => {
  for (const [table, registers] of Object.entries({
    "25-8": { "ethernet.address": 2900, "ethernet.mask": 2902, "ethernet.gateway": 2908 },
    "25-15": {
      "ethernet.unit.0": 4000,
      "ethernet.unit.1": 4005,
      "ethernet.unit.127": 4635,
      "ethernet.unit.128": 6560,
      "ethernet.unit.255": 7195,
      "port1.slave.1": 4640,
      "port1.slave.128": 5275,
      "port2.slave.2": 5285,
      "port2.slave.128": 5915,
    },
    "25-16": { "port1.slave-base": 8063, "port2.slave-base": 8095 },
    "25-1 and 25-17": { "ethernet.outbound.0": 7200, "ethernet.outbound.199": 7996 },
    "25-20": { "port1.baud": 8036, "port2.baud": 8068, "port1.parity": 8038, "port2.mode": 8072 },
    "25-14": { "mbplus.global.1.count": 3802, "mbplus.global.64.local": 3929 },
  })) {
    it(`lead to the registers of the manual's Table ${table}`, () => {
      assert.deepEqual(Object.fromEntries(Object.keys(registers).map((name) => [name, register(name)])), registers);
    });
  }

  it("may be in any letter case, with leading zeros", () => {
    assert.equal(findSetting(" Port1.BAUD ").name, "port1.baud");
    assert.equal(findSetting("ethernet.unit.007").name, "ethernet.unit.7");
    assert.equal(findSetting("ethernet.unit.000").name, "ethernet.unit.0");
  });

  it("count a slave table from its own port's base", () => {
    assert.equal(register("port2.slave.129", bases(1, 129)), 5280);
    assert.equal(register("port1.slave.0", bases(0, 129)), 4640);
    const outside = "is outside the table, which holds addresses";
    refuses(
      () => register("port2.slave.128", bases(1, 129)),
      `port2.slave.128 ${outside} 129 to 256; port2.slave-base moves it`,
    );
    refuses(
      () => register("port1.slave.129", bases(1, 129)),
      `port1.slave.129 ${outside} 1 to 128; port1.slave-base moves it`,
    );
  });

  it("select a group by whole parts", () => {
    const names = (group) => selectSettings(group).settings.map((each) => each.name);
    assert.deepEqual(names("port1.scan.1"), [
      "port1.scan.1.direction",
      "port1.scan.1.count",
      "port1.scan.1.local",
      "port1.scan.1.remote",
    ]);
    assert.ok(!names("port1.slave").includes("port1.slave-base"));
  });

  for (const [name, advice] of [
    ["port1.buad", "did you mean port1.baud?"],
    ["port1.baudrate", "did you mean port1.baud?"],
    ["port3.baud", "did you mean port1.baud or port2.baud?"],
    ["baud", "did you mean port1.baud or port2.baud?"],
    ["port1.stop", "did you mean port1.stop-bits?"],
    ["ethernet.units.5", "did you mean ethernet.unit.5?"],
    ["ethernet.unit.256", "ethernet.unit has entries 0 to 255"],
    ["port1.scan.0.local", "port1.scan has entries 1 to 48"],
    ["port1.slave.999", "the number after port1.slave is a Modbus address"],
    ["port1.xxxxxxxxxxxx", '"meb get port1" lists that group'],
    ["", "names start with access, connection, ethernet, mbplus, port1, port2, scanner or system"],
  ]) {
    it(`answer "${name}" with: ${advice}`, () => {
      refuses(() => findSetting(name), `there is no setting "${name}"; ${advice}`);
    });
  }

  it("refuse a group where one setting is needed, and suggest groups where one will do", () => {
    refuses(() => findSetting("ethernet.unit"), "ethernet.unit is a group; name one setting, such as ethernet.unit.0");
    refuses(() => selectSettings("port1.stat"), 'there is no setting "port1.stat"; did you mean port1.stats?');
  });

  it("have a limit of 200 characters", () => {
    refuses(() => findSetting("x".repeat(201)), "the name is longer than 200 characters");
  });
});
