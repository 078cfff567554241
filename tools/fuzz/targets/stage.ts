/** docs/configuration.md gives the commands. */
import { crc32 } from "../../../modules/bytes/native.js";
import { STAGED_BYTES } from "../../../modules/registers/layout.js";
import { StageCommand, StageRegister } from "../../../modules/registers/schema/stage.js";
import { factorySetup, isSetupRegister, putWords } from "../../config/setup.js";
import { join, over, same, words, writePdu } from "../bytes.js";
import { flashWith, OWN_UNIT, Rig } from "../rig.js";
import { split, STEP, step, story } from "../script.js";
import { promise, type Target } from "../target.js";

const enum Do {
  /** Any command. */
  Raw,
  /** A token and a CRC, laid over the CRC that the story's pieces lead to. The rest are laid over their tokens. */
  BeginFromFactory,
  BeginFromCurrent,
  /** A register, and values. */
  Put,
  Commit,
  Status,
  Count,
}

const SETTINGS = { "system.label": "before" };
const TOKEN = words(0, 7);
const ZEROS = words(0, 0);
const crcOf = (setup: Uint8Array): Buffer => {
  const crc = crc32(setup, 0, STAGED_BYTES, 0);
  return words(crc >>> 16, crc & 0xffff);
};
const put = (...values: number[]): Buffer => step(Do.Put, ZEROS, words(...values));
const commit = step(Do.Commit, ZEROS);

/** What all the pieces of a story make of a setup. */
function withPieces(start: Uint8Array, input: Uint8Array): Uint8Array {
  const setup = { bytes: start.slice() };
  for (const part of split(input).filter((each) => each[0] % Do.Count === Do.Put && each.length >= 10)) {
    for (let at = 8, register = part.readUInt16BE(6); at + 2 <= part.length; at += 2, register++) {
      if (isSetupRegister(register)) putWords(setup, register, [part.readUInt16BE(at)]);
    }
  }
  return setup.bytes;
}

export const target: Target = {
  words: [STEP, ...[2900, 4005, 8003, 8030, 8035, 8044, 17101, 25101, 28001, 40001].map((n) => words(n))],
  seeds: () => [
    story(
      0,
      step(Do.BeginFromFactory, ZEROS, ZEROS),
      put(8035, 9, 15),
      put(4005, 2, 0x0905),
      commit,
      commit,
      step(Do.Status),
    ),
    story(
      0,
      step(Do.BeginFromCurrent, ZEROS, ZEROS, ZEROS),
      put(8040, 12, 128, 0, 0, 1),
      step(Do.Raw, words(4), TOKEN),
    ),
  ],
  run(input) {
    const rig = new Rig(flashWith(SETTINGS));
    const wanted = [factorySetup().bytes, rig.first].map((start) => withPieces(start, input));
    const promised = [crcOf(rig.first)];
    const send = (command: Buffer): void => {
      if (command[1] <= StageCommand.BeginFromCurrent) promised.push(command.subarray(6, 10));
      rig.call(writePdu(StageRegister.Command, command));
      const now = crcOf(rig.setup);
      promise(
        promised.some((crc) => same(crc, now)),
        "the setup is neither the old one nor one that a stage named",
      );
    };
    const command =
      (code: StageCommand, ...right: Buffer[]) =>
      (bytes: Buffer) =>
        send(join(words(code), over(join(TOKEN, ...right), bytes)));
    rig.play(input, [
      send,
      command(StageCommand.BeginFromFactory, crcOf(wanted[0])),
      command(StageCommand.BeginFromCurrent, crcOf(wanted[1]), crcOf(rig.first)),
      command(StageCommand.Put),
      command(StageCommand.Commit),
      (bytes) =>
        rig.ask(join(OWN_UNIT, 3, over(words(StageRegister.Status - 1, 10), join(bytes, ZEROS).subarray(0, 4)))),
    ]);
    const committed = !same(rig.setup, rig.first);
    rig.finish();
    return committed;
  },
};
