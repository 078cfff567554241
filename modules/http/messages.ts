/** The body of `POST /modbus`: whole Modbus/TCP messages, back to back. */
import { getWord } from "../bytes/words.js";
import { MALFORMED, MAX_MESSAGE, MBAP_HEADER, messageLength } from "../modbus/mbap.js";
import { Fn, isWrite } from "../modbus/pdu.js";
import { Register, ROUTE_WORDS } from "../registers/schema/addresses.js";
import { Phrase } from "./phrases.js";

export const MAX_MESSAGES = 16;

/** The status that a body deserves. */
export function checkMessages(body: Uint8Array): Phrase {
  let at = 0;
  for (let count = 0; count < MAX_MESSAGES; count++) {
    const length = messageLength(body, at, body.length - at);
    if (length === MALFORMED || length > MAX_MESSAGE || at + length > body.length) return Phrase.BadRequest;
    at += length;
    if (at === body.length) return Phrase.Ok;
  }
  return Phrase.LongBody;
}

/** Whether the message at `at` is a write that reaches into the connection's route. */
export function writesRoute(body: Uint8Array, at: number): boolean {
  const code = body[at + MBAP_HEADER];
  const both = code === Fn.ReadWrite;
  if (!both && !isWrite(code)) return false;
  const span = at + MBAP_HEADER + (both ? 5 : 1);
  const first = getWord(body, span) + 1;
  const count = both || code === Fn.WriteRegisters ? getWord(body, span + 2) || 1 : 1;
  return first < Register.ConnectionRoute + ROUTE_WORDS && first + count > Register.ConnectionRoute;
}
