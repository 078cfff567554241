/** Flash that holds anything, also under good checksums, as later firmware or a stray write could leave it. */
import { Fault } from "../../../modules/packet/fault.js";
import { Problem } from "../../../modules/registers/schema/problems.js";
import { ServiceRegister } from "../../../modules/registers/schema/services.js";
import { BANK_SIZE, Banks, FIRST_RECORD, MAX_RECORD_WORDS, recordSize } from "../../../modules/store/bank.js";
import { SimFlash } from "../../../hw/sim/flash.js";
import { crc32 } from "../../../modules/bytes/native.js";
import { hex, join, words } from "../bytes.js";
import { flashWith, Rig, SECOND } from "../rig.js";
import { play, STEP, step, story } from "../script.js";
import { BODIES, PDUS, serialSetup } from "../serial.js";
import { promise, type Target } from "../target.js";

/** Each starts with a bank. */
const enum Do {
  /** The twelve bytes of a header after its mark. */
  Header,
  /** A register and values, as the bank's next record. */
  Record,
  /** An offset, and bytes to put there. */
  Poke,
  Erase,
}

const SETTINGS = serialSetup("modbus-gate");
const header = (bank: number, version: number, sequence: number, end: number): Buffer =>
  step(Do.Header, bank, words(version, 0, 0, sequence, 0, end));
const record = (register: number, ...values: number[]): Buffer => step(Do.Record, 0, words(register, ...values));

function scribble(flash: SimFlash, input: Uint8Array): void {
  const banks = new Banks(flash);
  const bankOf = (bytes: Buffer): number => (bytes[0] ?? 0) % banks.count;
  const put = (bank: number, offset: number, bytes: Uint8Array): void =>
    flash.bytes.set(bytes.subarray(0, BANK_SIZE - offset), bank * BANK_SIZE + offset);
  const actions = [
    (bytes: Buffer) => {
      const made = Buffer.alloc(20);
      join("MEBG", bytes.subarray(1, 13)).copy(made);
      made.writeInt32BE(crc32(made, 0, 16, 0), 16);
      put(bankOf(bytes), 0, made);
    },
    (bytes: Buffer) => {
      if (bytes.length < 3) return;
      const bank = bankOf(bytes);
      const sequence = banks.readHeader(bank)?.sequence ?? 1;
      let end = FIRST_RECORD;
      for (let count; (count = banks.readRecord(bank, end, sequence)) > 0;) end += recordSize(count);
      const count = Math.min((bytes.length - 3) >> 1, MAX_RECORD_WORDS);
      banks.writeRecord(bank, end, sequence, bytes.readUInt16BE(1), count, bytes, 3);
    },
    (bytes: Buffer) => bytes.length > 3 && put(bankOf(bytes), bytes.readUInt16BE(1) % BANK_SIZE, bytes.subarray(3)),
    (bytes: Buffer) => banks.erase(bankOf(bytes)),
  ];
  play(input, actions, () => {});
}

export const target: Target = {
  words: [
    STEP,
    ...[2900, 2996, 3410, 4005, 7200, 8003, 8035, 8040, 17001, 17101, 17301, 18001, 25101, 40001, 65001].map((n) =>
      words(n),
    ),
  ],
  seeds: () => [
    story(0, record(8035, 2, 15, 1, 2, 0, 14, 128, 100), record(17101, 3, 0, 0, 100, 0, 0, 1000)),
    story(0, record(4005, 2, 0x0201, 0, 0, 0), record(8046, 2, 2, 102), record(65001, 5), record(40001, 0, 0)),
    story(
      0,
      record(17301, 0xc000, 0x0265, 0, 3, 16, 60, 0, 10),
      record(8008, 272),
      record(17003, 0xefff, 0x4d47, 25502),
    ),
    story(
      0,
      record(3410, 100, 2, 1, 1),
      record(8043, 10),
      record(17401, 1),
      record(18001, 0xc000, 0x0265, 1, 0, 100, 0x0101, 1, 1, 1, 1),
    ),
    story(0, header(1, 1, 2, 44), step(Do.Record, 1, words(8035, 9)), step(Do.Poke, 0, hex("0014 00000000"))),
    story(0, step(Do.Poke, 0, hex("0100 55"))),
    story(1, header(0, 1, 1, 32), step(Do.Erase, 0)),
  ],
  run(input) {
    const flash = input[0] & 1 ? new SimFlash() : flashWith(SETTINGS);
    scribble(flash, input);
    const before = flash.operations;
    const rig = new Rig(flash);
    promise(flash.operations === before, "starting wrote to flash");
    // Whatever was loaded is put to work.
    for (const unit of [1, 2, 4]) rig.ask(join(unit, PDUS[3]));
    rig.ask(join(1, hex("11 01"), BODIES[1]));
    rig.world.advance(3 * SECOND);

    const { settings, problems } = rig.gateway.registers;
    const saved = settings.write(ServiceRegister.Label, 1, join("ok"), 0) === Fault.None;
    const excuses = (1 << Problem.FlashNewer) | (1 << Problem.WearLimit);
    promise(saved || problems.flags & excuses, "a setting cannot be saved, and no problem says why");
    rig.checkKept();
    rig.pressButton();
    rig.checkKept();
    rig.hangUp(join());
    rig.rest();
    return saved;
  },
};
