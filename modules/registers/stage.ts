import { getLong, getWord, putLong, putWord } from "../bytes/words.js";
import { copy } from "../bytes/native.js";
import { Fault } from "../packet/fault.js";
import { areLegalSettings, STAGED_BYTES } from "./layout.js";
import type { RegisterFile } from "./register-file.js";
import { Setup, setupOf } from "./schema/addresses.js";
import { LATER_SETUP, PUT_HEADER, STAGE_IDLE_SECONDS, STAGE_STATUS_WORDS, STAGE_VERSION } from "./schema/stage.js";
import { StageCommand, StageRegister, StageState, StageStatus } from "./schema/stage.js";
import type { Window } from "./window.js";

/** Words in each command, by `StageCommand`. A `Put` may have more. */
const COMMAND_WORDS: readonly number[] = Object.freeze([0, 5, 7, PUT_HEADER + 1, 3]);

/**
 * Takes the commands that stage a setup. The client's token stands in for a connection, so a stage may come by any
 * protocol, and each command may be repeated. There is one stage, and a new one replaces it.
 */
class Stage implements Window {
  private token = 0;
  private state = StageState.None;
  private refused = 0;
  private fromFactory = false;
  private wanted = 0;
  /** The uptime at the last command. */
  private heard = 0;

  constructor(private readonly registers: RegisterFile) {}

  /** The command block reads as zeros. */
  read(): void {}

  write(index: number, count: number, from: Uint8Array, at: number): Fault {
    if (index !== 0) return Fault.Address;
    const command = getWord(from, at);
    const words = COMMAND_WORDS[command];
    if (!words || count < words || (count > words && command !== StageCommand.Put)) return Fault.Value;
    const token = getLong(from, at + 2);
    if (token === 0) return Fault.Value;

    // A command that is refused as busy leaves no trace, so that it can be repeated later.
    const { settings } = this.registers;
    if (token !== this.token) {
      if (command > StageCommand.BeginFromCurrent) return Fault.Value;
      if (!settings.mayStage(getLong(from, at + 6))) return Fault.Busy;
      this.token = token;
      this.state = this.begin(command === StageCommand.BeginFromFactory, from, at + 6);
    } else if (this.check() === StageState.Open) {
      if (command === StageCommand.Commit && !settings.mayChange()) return Fault.Busy;
      if (command === StageCommand.Commit) this.state = this.commit();
      else if (command === StageCommand.Put) this.state = this.put(count - PUT_HEADER, from, at + 6);
    }
    this.heard = this.registers.events.uptime();
    if (this.state <= StageState.Committed) return Fault.None;
    if (this.state === StageState.ShutOut) return Fault.Locked;
    return this.state >= StageState.FlashFailed ? Fault.Storage : Fault.Value;
  }

  readStatus(index: number, count: number, into: Uint8Array, at: number): void {
    const { settings, bids } = this.registers;
    const status = new Uint8Array(2 * STAGE_STATUS_WORDS);
    putWord(status, 2 * StageStatus.Version, STAGE_VERSION);
    putWord(status, 2 * StageStatus.Size, STAGED_BYTES >> 1);
    putLong(status, 2 * StageStatus.Crc, settings.crc());
    putLong(status, 2 * StageStatus.Token, this.token);
    putWord(status, 2 * StageStatus.State, this.check());
    putWord(status, 2 * StageStatus.Refused, this.refused);
    for (let i = 0; i < bids.length; i++) putWord(status, 2 * (StageStatus.Bids + i), bids[i].stored);
    copy(into, at, status, 2 * index, 2 * count);
  }

  /** A stage holds nothing that others need, so it is enough to find it void when it is next looked at. */
  private check(): StageState {
    if (this.state !== StageState.Open) return this.state;
    const { settings, events } = this.registers;
    if (!settings.staging) this.state = StageState.Changed;
    else if (events.uptime() - this.heard > STAGE_IDLE_SECONDS) this.state = StageState.TimedOut;
    return this.state;
  }

  private begin(fromFactory: boolean, from: Uint8Array, at: number): StageState {
    const { settings } = this.registers;
    this.refused = 0;
    this.fromFactory = fromFactory;
    this.wanted = getLong(from, at);
    if (!fromFactory && getLong(from, at + 4) !== settings.crc()) return StageState.Changed;
    return settings.beginStage(this.wanted);
  }

  private put(count: number, from: Uint8Array, at: number): StageState {
    const register = getWord(from, at);
    if (register + count <= LATER_SETUP && areLegalSettings(register, count, from, at + 2)) {
      return this.registers.settings.stage(register, count, from, at + 2);
    }
    this.refused = register;
    return StageState.Illegal;
  }

  private commit(): StageState {
    const { settings, bids } = this.registers;
    const before = bids.map((bid) => bid.stored);
    const state = settings.commitStage(this.fromFactory, this.wanted);
    // Any write to a bid register starts a bid, so one that keeps its value must not count as written.
    for (let i = 0; i < bids.length; i++) {
      if (bids[i].stored !== before[i]) bids[i].wrote(setupOf(i + 1) + Setup.Bid, 1);
    }
    return state;
  }
}

export function openStage(registers: RegisterFile): void {
  const stage = new Stage(registers);
  registers.open(StageRegister.Command, stage);
  registers.open(StageRegister.Status, { read: (index, count, into, at) => stage.readStatus(index, count, into, at) });
}
