import { getWord } from "../bytes/words.js";
import { headLength, holdsModbus, isPriority, Op, registerCount, replyOpcode, TUNNEL_HEAD } from "./message.js";

/** The signature of a request that we cannot read, and which any reply may therefore answer. */
const UNKNOWN = -1;
export const ERROR_LENGTH = 3;
const ANY_TUNNEL = 0;

/** The reply opcode, and below it the transaction number or status address that the reply will repeat. */
export function signatureOf(body: Uint8Array, at: number, length: number): number {
  const opcode = body[at];
  const known = opcode === Op.Print ? length >= headLength(opcode) : registerCount(body, at, length) > 0;
  if (!known) return UNKNOWN;
  return (replyOpcode(opcode) << 16) | (isPriority(opcode) ? getWord(body, at + 1) : body[at + 1]);
}

/** The address that the reply will repeat, or -1. */
export function echoedAddress(body: Uint8Array, at: number): number {
  return body[at] === Op.Read ? getWord(body, at + 2) : -1;
}

/** All that can be told of a SY/MAX reply from its request. */
export class Expectation {
  private signature = UNKNOWN;
  private address = -1;
  /** Of the normal reply, or 0. */
  length = 0;

  /** Whether we could read the request. One that we could not is alone on its route. */
  get isKnown(): boolean {
    return this.signature !== UNKNOWN;
  }

  /** All that an error repeats of it. */
  get errorId(): number {
    return this.signature & 0xff;
  }

  expect(body: Uint8Array, at: number, length: number): void {
    const opcode = body[at];
    this.signature = signatureOf(body, at, length);
    this.address = echoedAddress(body, at);
    const head = headLength(opcode);
    if (opcode === Op.Read) this.length = head + 2 + 2 * registerCount(body, at, length);
    else if (opcode === Op.PriorityRead || opcode === Op.RandomRead) {
      this.length = head + 2 * registerCount(body, at, length);
    } else this.length = holdsModbus(body, at, length) ? ANY_TUNNEL : head;
  }

  isMetBy(reply: Uint8Array, at: number, length: number): boolean {
    const signature = this.signature;
    const opcode = reply[at];
    if (signature === UNKNOWN) return true;
    if (opcode === Op.Error) return length === ERROR_LENGTH && reply[at + 1] === (signature & 0xff);
    if (this.length === ANY_TUNNEL ? length <= TUNNEL_HEAD : length !== this.length) return false;
    const id = opcode >= Op.PriorityData ? getWord(reply, at + 1) : reply[at + 1];
    return ((opcode << 16) | id) === signature && (this.address < 0 || getWord(reply, at + 2) === this.address);
  }

  /** Whether the reply to another request could be taken for this one's. Reads of different addresses cannot. */
  clashesWith(signature: number, address: number): boolean {
    if (signature === UNKNOWN || this.signature === UNKNOWN) return true;
    if ((signature ^ this.signature) & 0xff) return false;
    return address < 0 || this.address < 0 || address === this.address;
  }
}
