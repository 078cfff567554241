import { SymaxError } from "../../../modules/packet/fault.js";
import { ALL_BITS, MAX_SYMAX_REGISTERS, Op } from "../../../modules/symax/message.js";
import { toWords } from "../../settings/bytes.js";
import { formatMillis } from "../../settings/numbers.js";
import { explained, LinkError, SymaxRefusal } from "../errors.js";
import { checkWrite, describeSpan, readInPieces, UNSURE, type Limits, type Registers } from "../registers.js";
import { explainSymaxError } from "./symax-errors.js";
import type { Request, SymaxMaster } from "./symax-master.js";

/** An address is a word that counts bytes. */
export const SYMAX_LIMITS: Limits = { lastRegister: 0x8000, read: MAX_SYMAX_REGISTERS, write: MAX_SYMAX_REGISTERS };

/** For the reply to a read that the device may have taken for a repeat. */
const DOUBTFUL_MILLIS = 500;
/** The opcode, the transaction number and the address. */
const DATA_AT = 4;
const ERROR_CODE_AT = 2;

export function readRequest(register: number, count: number): Request {
  return { opcode: Op.Read, words: [2 * (register - 1), count - 1] };
}

/** The registers at the end of a SY/MAX route. Calls take turns. */
export class SymaxDevice implements Registers {
  constructor(
    private readonly master: SymaxMaster,
    readonly timeoutMillis: number,
  ) {}

  get peer(): string {
    const { route, link } = this.master;
    return `the device ${route.length > 0 ? `at route ${route.join(",")} ` : ""}on ${link.line.name}`;
  }

  withTimeout(timeoutMillis: number): SymaxDevice {
    return new SymaxDevice(this.master, timeoutMillis);
  }

  read(register: number, count: number): Promise<number[]> {
    return readInPieces(SYMAX_LIMITS, register, count, async (first, size) => {
      const what = `reading ${describeSpan(first, size)}`;
      const request = readRequest(first, size);
      const reply = await explained(what, "", () =>
        this.master.turns.take(async () => (await this.getInStep(request)) ?? this.ask(request)),
      );
      return toWords(accepted(what, "", reply).subarray(DATA_AT));
    });
  }

  write(register: number, values: readonly number[]): Promise<void> {
    return this.writeMasked(register, values, ALL_BITS);
  }

  writeBits(register: number, mask: number, value: number): Promise<void> {
    return this.writeMasked(register, [value], mask);
  }

  private async writeMasked(register: number, values: readonly number[], mask: number): Promise<void> {
    checkWrite(SYMAX_LIMITS, register, values, mask);
    const what = `writing ${describeSpan(register, values.length)}`;
    const request: Request = { opcode: Op.Write, words: [2 * (register - 1), ...values, mask] };
    await this.master.turns.take(async () => {
      await explained(what, " Nothing was written.", () => this.getInStep(readRequest(register, 1)));
      accepted(what, ` ${UNSURE}`, await explained(what, ` ${UNSURE}`, () => this.ask(request)));
    });
  }

  /**
   * If the device would not say which id it saw last, our first frame may be dropped as a repeat. A write could not
   * then be sent again, so that frame is always a read. Gives its reply, if it was needed and soon answered.
   */
  private async getInStep(read: Request): Promise<Uint8Array | undefined> {
    const { master, timeoutMillis } = this;
    await master.link.open();
    if (master.link.inStep) return undefined;
    return master.exchange(read, timeoutMillis, Math.min(timeoutMillis, DOUBTFUL_MILLIS));
  }

  private async ask(request: Request): Promise<Uint8Array> {
    const { master, timeoutMillis } = this;
    const reply = await master.exchange(request, timeoutMillis, timeoutMillis);
    if (reply) return reply;
    throw new LinkError(
      master.link.badFrames > 0
        ? `the replies on ${master.link.line.name} fail their check. Check the cable, --check and --check-span`
        : `the request was acknowledged, but ${this.peer} sent no reply in ${formatMillis(timeoutMillis)}. Check --route`,
    );
  }
}

function accepted(what: string, unsure: string, reply: Uint8Array): Uint8Array {
  if (reply[0] !== Op.Error) return reply;
  const code = reply[ERROR_CODE_AT];
  // A Modbus/TCP server that stays silent is reported as a route error.
  const mayHaveArrived = code === SymaxError.Inactive || code === SymaxError.Route;
  throw new SymaxRefusal(code, what, explainSymaxError(code) + (mayHaveArrived ? unsure : ""));
}
