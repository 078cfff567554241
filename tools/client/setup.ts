/** Reads a gateway's whole setup, and replaces it in one step. */
import { MAX_READ_REGISTERS, MAX_WRITE_REGISTERS } from "../../modules/modbus/pdu.js";
import { Option, Setup as Offset, setupOf } from "../../modules/registers/schema/addresses.js";
import { SCHEMA } from "../../modules/registers/schema/schema.js";
import { PUT_HEADER, StageCommand } from "../../modules/registers/schema/stage.js";
import { crcOf, differingRegisters, factorySetup, isSetupRegister, putWords } from "../config/setup.js";
import { SETUP_REGISTERS, wordAt, wordsAt, type Setup } from "../config/setup.js";
import type { Registers } from "./registers.js";
import { halves, readStageStatus, Stage, StageError } from "./stage.js";

export { factorySetup, wordAt, wordsAt, type Setup } from "../config/setup.js";
export { StageError, StaleSetupError, UnconfirmedError } from "./stage.js";

/** Counts requests. */
export type OnProgress = (done: number, total: number) => void;

export interface ApplyOptions {
  /** Only what differs from this is sent, and a gateway that no longer holds it refuses with `StaleSetupError`. */
  readonly current?: Setup;
  readonly onProgress?: OnProgress;
}

const READ_ATTEMPTS = 3;
/** One of its bits shows the setup lock, which is no part of the setup. */
const ETHERNET_OPTIONS = setupOf(0) + Offset.Options;

interface Piece {
  readonly first: number;
  count: number;
}

/** Covers the registers with few runs of setup registers. */
function piecesOf(registers: readonly number[], longest: number): Piece[] {
  const pieces: Piece[] = [];
  for (const register of registers) {
    const last = pieces.at(-1);
    while (last && register - last.first < longest && last.first + last.count <= register) {
      if (!isSetupRegister(last.first + last.count)) break;
      last.count++;
    }
    if (!last || last.first + last.count <= register) pieces.push({ first: register, count: 1 });
  }
  return pieces;
}

/** How far into its block a piece ends. */
function depthOf({ first, count }: Piece): number {
  return Math.min(...SCHEMA.filter((block) => block.first < first + count).map((block) => first + count - block.first));
}

/** Whether the gateway holds exactly this setup. It takes one short request. */
export async function holdsSetup(registers: Registers, setup: Setup): Promise<boolean> {
  return (await readStageStatus(registers)).crc === crcOf(setup);
}

/** The result is the setup of one moment, since it has the CRC that the gateway gave. */
export async function readSetup(registers: Registers, onProgress?: OnProgress): Promise<Setup> {
  // Tables fill from the top, and the CRC shows when all the rest has its factory value and need not be read.
  const pieces = piecesOf(SETUP_REGISTERS, MAX_READ_REGISTERS).sort((a, b) => depthOf(a) - depthOf(b));
  for (let attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
    const { crc, bids } = await readStageStatus(registers);
    const setup = factorySetup();
    for (let done = 0; ; done++) {
      bids.forEach((bid, i) => putWords(setup, setupOf(i + 1) + Offset.Bid, [bid]));
      putWords(setup, ETHERNET_OPTIONS, [wordAt(setup, ETHERNET_OPTIONS) & ~Option.Lock]);
      const complete = crcOf(setup) === crc;
      onProgress?.(complete ? pieces.length : done, pieces.length);
      if (complete) return setup;
      if (done === pieces.length) break;
      putWords(setup, pieces[done].first, await registers.read(pieces[done].first, pieces[done].count));
    }
  }
  throw new StageError(`the setup of ${registers.peer} kept changing while it was read; another client is writing it`);
}

/**
 * All or nothing, even if the power fails. Nothing is asked after the commit, since the new setup may end the link.
 * Throws `StageError` if the gateway refuses, and `UnconfirmedError` if the commit gets no answer.
 */
export async function applySetup(registers: Registers, wanted: Setup, options: ApplyOptions = {}): Promise<void> {
  const { current, onProgress } = options;
  const held = await holdsSetup(registers, wanted);
  // Even a setup that is held is staged, as that mends damaged flash. On good flash the gateway then writes nothing.
  const base = held ? wanted : current;
  const pieces = piecesOf(differingRegisters(base ?? factorySetup(), wanted), MAX_WRITE_REGISTERS - PUT_HEADER);
  const commands: (readonly [StageCommand, number[]])[] = [
    base
      ? [StageCommand.BeginFromCurrent, [...halves(crcOf(wanted)), ...halves(crcOf(base))]]
      : [StageCommand.BeginFromFactory, halves(crcOf(wanted))],
    ...pieces.map(({ first, count }): [StageCommand, number[]] => [
      StageCommand.Put,
      [first, ...wordsAt(wanted, first, count)],
    ]),
    [StageCommand.Commit, []],
  ];
  const stage = new Stage(registers);
  for (const [done, [command, words]] of commands.entries()) {
    await stage.send(command, words);
    onProgress?.(done + 1, commands.length);
  }
}
