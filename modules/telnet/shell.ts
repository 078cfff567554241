/** The console's commands, apart from any socket. */
import { equal } from "../bytes/native.js";
import { getWord, putWord } from "../bytes/words.js";
import { Fault } from "../packet/fault.js";
import type { Asker } from "../packet/packet.js";
import { MAX_REGISTERS, type RegisterFile } from "../registers/register-file.js";
import { AccessRegister, AccessStatus, CONFIRM, LockCommand } from "../registers/schema/access.js";
import { PORT_NAMES, Register } from "../registers/schema/addresses.js";
import { Kept, wordsOf, type Block } from "../registers/schema/types.js";
import { formatValue } from "./format.js";
import { nameOf, select, type Selection } from "./names.js";
import { integerOf, parseValue, wordsIn } from "./parse.js";

const HELP =
  "status\nget [NAME]\nset NAME VALUE\nread REGISTER [COUNT]\nwrite REGISTER VALUE...\n" +
  "login PASSWORD\nlogout\nconfirm\nquit\n";
/** By `Refusal`. */
const ACCESS_REFUSALS: readonly string[] = Object.freeze([
  "not allowed",
  'the setup is locked; use "login"',
  "wrong password",
  'too soon after a wrong password; see "get access.wait"',
  "your address may only read",
  "your address has no access",
  'this would shut you out; to do so, "confirm" and repeat it',
]);
const STATUS =
  "system.name system.label system.problems system.reset-reason system.restarts ethernet.link " +
  "ethernet.address-source ethernet.current-address ethernet.stats.connections";
const READ_LINES = 8;

/** Gives the next piece of an answer, which may be empty, or undefined at its end. */
type Pieces = () => string | undefined;

function refusal(cause: string): string {
  return `error: ${cause}\n`;
}

function absence(name: string): string {
  return refusal(select(name).length > 0 ? "outside the table" : 'no such setting; "get" lists them');
}

function refusalFor(fault: Fault): string {
  if (fault === Fault.Address) return refusal("read-only, or no such register");
  if (fault === Fault.Value) return refusal("not a legal value");
  return refusal(fault === Fault.Storage ? "the flash refused it" : 'not now; see "get system.setup-refusal"');
}

export class Shell {
  /** The rest of a long answer. Each piece is a bounded amount of work, and at most 400 characters. */
  rest: Pieces | undefined = undefined;

  constructor(
    private readonly registers: RegisterFile,
    private readonly asker: Asker | undefined,
  ) {}

  /** Returns the answer or its start, with a line feed after each line. Undefined means quit. */
  run(line: string): string | undefined {
    const [command, name = "", ...values] = wordsIn(line.toLowerCase());
    switch (command) {
      case undefined:
        return "";
      case "quit":
      case "exit":
        return undefined;
      case "help":
        return HELP;
      case "status":
        return this.list(wordsIn(STATUS).concat(PORT_NAMES.map((port) => `${port}.mode`)));
      case "get":
        if (values.length > 0) break;
        return this.find(name).length > 0 ? this.list([name]) : absence(name);
      case "set":
        if (values.length === 0) break;
        return this.set(name, line.trim().slice(command.length).trim().slice(name.length).trim());
      case "read":
        if (!name || values.length > 1) break;
        return this.read(integerOf(name), integerOf(values[0] ?? "1"));
      case "write":
        if (values.length === 0) break;
        return this.write(integerOf(name), values);
      case "login":
        if (!name || values.length > 0) break;
        return this.write(Register.Password, [name, `${LockCommand.Open}`]);
      case "logout":
        return this.write(Register.Password, ["0", `${LockCommand.Close}`]);
      case "confirm":
        return this.write(AccessRegister.Confirm, [`${CONFIRM}`]);
    }
    return refusal('not a command; "help" lists them');
  }

  /** The registers arrive in `scratch`. */
  private fetch(register: number, count: number): Fault {
    return this.registers.read(this.asker, register, count, this.registers.scratch, 0);
  }

  /** Writes the registers that are in `scratch`, and returns `answer` or the refusal. */
  private store(register: number, count: number, answer: string): string {
    const { registers } = this;
    const fault = registers.write(this.asker, register, count, registers.scratch, 0);
    if (fault !== Fault.Locked) return fault ? refusalFor(fault) : answer;
    this.fetch(AccessRegister.Status + AccessStatus.Refusal, 1);
    return refusal(ACCESS_REFUSALS[getWord(registers.scratch, 0)]);
  }

  /** NaN if the table's base may not be read. */
  private firstEntryOf({ baseRegister, firstEntry }: Block): number {
    return !baseRegister ? firstEntry : this.fetch(baseRegister, 1) ? NaN : getWord(this.registers.scratch, 0);
  }

  private indexOf({ block, entry }: Selection): number {
    return entry - this.firstEntryOf(block);
  }

  /** Leaves out the tables that do not reach the entry. */
  private find(name: string): Selection[] {
    return select(name).filter((each) => {
      const index = this.indexOf(each);
      return isNaN(each.entry) || (index >= 0 && index < each.block.entries);
    });
  }

  /** One piece for each field, and one for each table entry that is left out because it is empty. */
  private list(names: string[]): string {
    const { scratch } = this.registers;
    let selections: Selection[] = [];
    let index = 0;
    let place = 0;
    this.rest = () => {
      if (selections.length === 0) {
        if (names.length === 0) return undefined;
        selections = this.find(names.shift() as string);
        return "";
      }
      const { block, fields, entry } = selections[0];
      const first = this.firstEntryOf(block);
      const single = entry >= 0;
      if (single) index = entry - first;
      const register = block.first + index * block.stride;
      const field = fields[place];
      let text = "";
      // Another client may have moved the table's base since the command came.
      if (!(index >= 0 && index < block.entries)) text = refusal("outside the table");
      else if (place > 0 || single || block.entries === 1 || !this.isEmpty(register, block.stride)) {
        const fault = this.fetch(register + field.offset, wordsOf(field.type));
        text = fault
          ? refusalFor(fault)
          : `${nameOf(block, first + index, field)} ${formatValue(field.type, scratch)}\n`;
        if (++place < fields.length) return text;
      }
      place = 0;
      if (single || ++index >= block.entries) {
        selections.shift();
        index = 0;
      }
      return text;
    };
    return "";
  }

  private isEmpty(register: number, count: number): boolean {
    // All the bytes are zero if the first is, and each equals the next.
    const { scratch } = this.registers;
    return !this.fetch(register, count) && scratch[0] === 0 && equal(scratch, 0, scratch, 1, 2 * count - 1);
  }

  private set(name: string, text: string): string {
    const { scratch } = this.registers;
    const [found] = this.find(name);
    if (!found) return absence(name);
    const { block, fields, entry, exact } = found;
    if (!exact) return refusal('that is a group; "get" lists its settings');
    if (block.kept === Kept.Reported) return refusal("read-only");
    const [field] = fields;
    const register = block.first + (entry >= 0 ? this.indexOf(found) : 0) * block.stride + field.offset;
    const count = wordsOf(field.type);
    const fault = this.fetch(register, count);
    if (fault) return refusalFor(fault);
    const advice = parseValue(field, text, scratch);
    if (advice) return refusal(`it must be ${advice}`);
    // The register file takes bit 16 of ethernet.options for the setup lock, which is no setting.
    if (field.type.kind === "bits" && getWord(scratch, 0) & ~field.type.legal) return refusalFor(Fault.Value);
    return this.store(register, count, `${nameOf(block, entry, field)} ${formatValue(field.type, scratch)}\n`);
  }

  private read(register: number, count: number): string {
    if (!(register > 0 && count > 0 && count <= MAX_REGISTERS && register + count <= Register.Last + 1)) {
      return refusal("read 1 to 128 of registers 1 to 32768");
    }
    const fault = this.fetch(register, count);
    if (fault) return refusalFor(fault);
    // Read at one moment, so that the halves of a long value belong together.
    const bytes = this.registers.scratch.slice(0, 2 * count);
    let done = 0;
    this.rest = () => {
      let text = "";
      for (const end = Math.min(count, done + READ_LINES); done < end; done++) {
        text += `${register + done} ${getWord(bytes, 2 * done)}\n`;
      }
      return text || undefined;
    };
    return "";
  }

  private write(register: number, texts: readonly string[]): string {
    if (!(register > 0 && register <= Register.Last)) return refusalFor(Fault.Address);
    const values = texts.map((text) => (text[0] === "-" ? -integerOf(text.slice(1)) : integerOf(text)));
    if (!values.every((value) => value >= -0x8000 && value <= 0xffff)) return refusal("values are -32768 to 65535");
    values.forEach((value, i) => putWord(this.registers.scratch, 2 * i, value));
    return this.store(register, values.length, "ok\n");
  }
}
