/** The firmware has its own small reader and writer of values. These hold it to those of `meb`. */
import assert from "node:assert/strict";
import fc from "fast-check";
import { SimFlash } from "../../hw/sim/flash.js";
import { RegisterFile } from "../../modules/registers/register-file.js";
import { isLegalWord } from "../../modules/registers/schema/legal.js";
import { Kept, wordsOf } from "../../modules/registers/schema/types.js";
import { formatValue } from "../../modules/telnet/format.js";
import { select } from "../../modules/telnet/names.js";
import { parseValue } from "../../modules/telnet/parse.js";
import { Shell } from "../../modules/telnet/shell.js";
import { toBytes, toWords } from "../../tools/settings/bytes.js";
import * as mebFormat from "../../tools/settings/format.js";
import { exists, isWritable, registerOf, SETTINGS } from "../../tools/settings/names.js";
import * as mebParse from "../../tools/settings/parse.js";

const RUNS = { seed: 23, numRuns: 5000 };
const ONE_OF_EACH = [...new Map(SETTINGS.map((each) => [each.field, each])).values()];
const isLegal = ({ field }, words) => words.every((word, i) => isLegalWord(field.type, i, word));

/** Each kind is as likely as another, however few settings have it. */
function anyOf(settings) {
  const kinds = [...new Set(settings.map(({ field }) => field.type.kind))];
  return fc.oneof(...kinds.map((kind) => fc.constantFrom(...settings.filter(({ field }) => field.type.kind === kind))));
}

const word = fc.oneof(fc.nat(0xffff), fc.nat(8), fc.constantFrom(0x102, 0x2020, 0x4142, 0x9090, 0x05ff, 0xffff));
const withWords = (settings) =>
  anyOf(settings)
    .chain((setting) => fc.tuple(fc.constant(setting), fc.tuple(...Array(wordsOf(setting.field.type)).fill(word))))
    .filter(([setting, words]) => isLegal(setting, words));
const WRITABLE = ONE_OF_EACH.filter(({ block }) => isWritable(block) && block.kept !== Kept.Counters);

function parsed(setting, text) {
  const bytes = new Uint8Array(2 * wordsOf(setting.field.type));
  return parseValue(setting.field, text, bytes) === undefined ? toWords(bytes) : undefined;
}

describe("the telnet console's spellings", () => {
  it("show every value as meb does", () => {
    const shown = withWords(ONE_OF_EACH.filter(({ field }) => field.type.kind !== "problems"));
    const property = fc.property(shown, ([{ field }, words]) => {
      assert.equal(formatValue(field.type, toBytes(words)), mebFormat.formatValue(field.type, words));
    });
    fc.assert(property, RUNS);
  });

  it("take back every value that meb shows", () => {
    const property = fc.property(
      withWords(WRITABLE.filter(({ field }) => field.type.kind !== "text")),
      ([setting, words]) => {
        const text = mebFormat.formatValue(setting.field.type, words);
        // Registers can hold a range that runs backwards, which neither takes as text.
        fc.pre(
          setting.field.type.kind !== "range" ||
            words[0] * 65536 + words[1] <= (words[2] * 65536 + words[3] || Infinity),
        );
        assert.deepEqual(parsed(setting, text), mebParse.parseValue(setting, text));
      },
    );
    fc.assert(property, RUNS);
  });

  it("take nothing that meb refuses or reads otherwise", () => {
    const pieces =
      "0 1 2 5 00 10 255 256 0040 65536 192.0.2.7 0.0.0.0 2,5 . , - 0x 0X F e ms s min none modbus other On";
    const piece = fc.constantFrom(" ", ...pieces.split(" "));
    const text = fc.array(piece, { minLength: 1, maxLength: 4 }).map((parts) => parts.join("").trim() || "0");
    let taken = 0;
    const property = fc.property(anyOf(WRITABLE), text, (setting, typed) => {
      const words = parsed(setting, typed);
      if (!words || !isLegal(setting, words)) return;
      taken++;
      assert.deepEqual(words, mebParse.parseValue(setting, typed));
    });
    fc.assert(property, { ...RUNS, numRuns: 30_000 });
    assert.ok(taken > 2000, `only ${taken} values were taken`);
  });

  it("give each of meb's names the same register", () => {
    const registers = new RegisterFile({ flash: new SimFlash(), log() {}, now: () => 0 });
    const bases = new Map(SETTINGS.map(({ block }) => [block.baseRegister, 1]));
    const shell = new Shell(registers, undefined);
    const read = registers.read.bind(registers);
    let last;
    registers.read = (asker, register, ...rest) => read(asker, (last = register), ...rest);
    for (const setting of SETTINGS.filter((each) => exists(each, bases))) {
      let answer = shell.run(`get ${setting.name}`);
      for (let piece; !answer && (piece = shell.rest()) !== undefined;) answer = piece;
      assert.deepEqual([answer.split(" ")[0], last], [setting.name, registerOf(setting, bases)]);
      assert.ok(select(setting.name)[0].exact, `${setting.name} cannot be set`);
    }
  });
});
