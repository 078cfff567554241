/** Modbus/TCP messages carried in `POST /modbus`, one request in flight at a time. */
import { getWord } from "../../../modules/bytes/words.js";
import { MBAP_HEADER, MBAP_UNIT, messageLength, putHeader } from "../../../modules/modbus/mbap.js";
import { Fn, GATEWAY_UNIT } from "../../../modules/modbus/pdu.js";
import { LinkError } from "../../client/errors.js";
import type { Message, Transport } from "../../client/transport.js";
import { formatMillis } from "../../settings/numbers.js";

const MAX_MESSAGES = 16;
const BUSY = 503;
const BUSY_MILLIS = 1000;

interface Call {
  readonly messages: readonly Message[];
  readonly timeoutMillis: number;
  resolve(replies: Uint8Array[]): void;
  reject(error: unknown): void;
}

const waiting: Call[] = [];
let sending = false;

/** Told after each request whether the gateway answered it: with nothing if so, or else with the cause. */
export const link: { onOutcome?: (failure?: string) => void } = {};

async function post(body: Uint8Array<ArrayBuffer>, timeoutMillis: number): Promise<Uint8Array> {
  const signal = AbortSignal.timeout(timeoutMillis);
  const headers = { "Content-Type": "application/octet-stream" };
  try {
    const send = (): Promise<Response> => fetch("/modbus", { method: "POST", headers, body, signal });
    let response = await send();
    // A server that is full has run none of the messages.
    for (; response.status === BUSY; response = await send())
      await new Promise((done) => setTimeout(done, BUSY_MILLIS));
    if (response.ok) return new Uint8Array(await response.arrayBuffer());
    throw new LinkError(`the gateway answers HTTP ${response.status} ${response.statusText}`);
  } catch (error) {
    if (error instanceof LinkError) throw error;
    throw new LinkError(signal.aborted ? `no reply in ${formatMillis(timeoutMillis)}` : "no connection");
  }
}

/** Gives the PDUs of the replies, for as long as each is whole and fits its request. */
async function ask(messages: readonly Message[], timeoutMillis: number): Promise<Uint8Array[]> {
  const frames = messages.flatMap(({ unit, pdu }, id) => {
    const header = new Uint8Array(MBAP_HEADER);
    putHeader(header, 0, id, unit, pdu.length);
    return [...header, ...pdu];
  });
  let rest = await post(Uint8Array.from(frames), timeoutMillis);
  const replies: Uint8Array[] = [];
  for (const [id, { unit }] of messages.entries()) {
    const length = messageLength(rest, 0, rest.length);
    if (length < 0 || length > rest.length || getWord(rest, 0) !== id || rest[MBAP_UNIT] !== unit) break;
    replies.push(rest.subarray(MBAP_HEADER, length));
    rest = rest.subarray(length);
  }
  return replies;
}

/** Only reads of the gateway's own registers share a request. They are quick, and none can change another's meaning. */
function nextCalls(): Call[] {
  const alone = waiting.findIndex(({ messages: [first, second] }) => {
    return second || first.unit !== GATEWAY_UNIT || first.pdu[0] !== Fn.ReadHolding;
  });
  return waiting.splice(0, Math.min(alone < 0 ? MAX_MESSAGES : alone || 1, MAX_MESSAGES));
}

async function sendAll(): Promise<void> {
  while (waiting.length > 0) {
    const calls = nextCalls();
    try {
      const messages = calls.flatMap((call) => call.messages);
      const replies = await ask(messages, Math.max(...calls.map((call) => call.timeoutMillis)));
      if (replies.length < calls.length) throw new LinkError("the gateway's reply was cut short");
      for (const call of calls) call.resolve(replies.splice(0, call.messages.length));
      link.onOutcome?.();
    } catch (error) {
      // What still waits fails too: a write must not go out long after its user saw the link fail.
      for (const call of [...calls, ...waiting.splice(0)]) call.reject(error);
      link.onOutcome?.((error as Error).message);
    }
  }
  sending = false;
}

function exchangeAll(messages: readonly Message[], timeoutMillis: number): Promise<Uint8Array[]> {
  return new Promise((resolve, reject) => {
    waiting.push({ messages, timeoutMillis, resolve, reject });
    if (!sending) queueMicrotask(sendAll);
    sending = true;
  });
}

/** Each POST stands alone, so no reply can be taken for another request's, and this goes on working after a failure. */
export const http: Transport = {
  peer: location.host,
  exchangeAll,
  exchange: async (unit, pdu, timeoutMillis) => (await exchangeAll([{ unit, pdu }], timeoutMillis))[0],
  close() {},
};
