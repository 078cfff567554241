/** Modbus PDUs and SY/MAX bodies in words. Registers and coils count from 1, as everywhere in Mebgate. */
import { getWord } from "../../../modules/bytes/words.js";
import { Fn } from "../../../modules/modbus/pdu.js";
import { headLength, holdsModbus, Op, TUNNEL_HEAD } from "../../../modules/symax/message.js";
import { Carried, CARRIER_HEAD, holdsSymax } from "../../../modules/translate/tunnel.js";
import { hex, printable } from "../../settings/text.js";

const SHOWN_VALUES = 8;
const SHOWN_BYTES = 24;
// prettier-ignore
const EXCEPTIONS: Readonly<Record<number, string>> = {
  1: "illegal function", 2: "illegal address", 3: "illegal value", 4: "device failure", 5: "acknowledge", 6: "busy",
  8: "memory parity", 10: "no path", 11: "no answer",
};
// prettier-ignore
const SYMAX_ERRORS: Readonly<Record<number, string>> = {
  1: "illegal opcode", 3: "illegal address", 9: "protected", 15: "overflow", 16: "illegal length", 17: "no answer",
  19: "illegal read", 29: "no path", 73: "illegal write", 75: "illegal drop",
};
/** By function, for 1 to 6. */
const NOUNS = ["", "coil", "input", "register", "input register", "coil", "register"];

export function describeException(code: number): string {
  return `exception ${hex(code, 2)} (${EXCEPTIONS[code] ?? "unknown"})`;
}

export function describeSymaxError(code: number): string {
  return `error ${code} (${SYMAX_ERRORS[code] ?? "unknown"})`;
}

export function hexBytes(bytes: Uint8Array, most: number = SHOWN_BYTES): string {
  return Array.from(bytes.subarray(0, most), (byte) => hex(byte, 2)).join(" ") + (bytes.length > most ? " ..." : "");
}

export function quoted(bytes: Uint8Array): string {
  const text = String.fromCharCode(...bytes).replace(/["\\]/g, "\\$&");
  return `"${printable(text.replaceAll("\r", "\\r").replaceAll("\n", "\\n"))}"`;
}

function values(bytes: Uint8Array): string {
  const count = bytes.length >> 1;
  const shown = Array.from({ length: Math.min(count, SHOWN_VALUES) }, (_, i) => getWord(bytes, 2 * i));
  return shown.join(" ") + (count > SHOWN_VALUES ? ` ... (${count} values)` : "");
}

function span(noun: string, address: number, count: number): string {
  return count === 1 ? `${noun} ${address + 1}` : `${noun}s ${address + 1}-${address + count}`;
}

/** A serial frame does not say whether it is a request, so without `isRequest` its length decides. */
export function describePdu(pdu: Uint8Array, isRequest?: boolean): string {
  const { length, 0: fn } = pdu;
  const [address, count] = [getWord(pdu, 1), getWord(pdu, 3)];
  const counted = length === 2 + pdu[1];
  if (fn >= Fn.Exception && length === 2) return `function ${fn - Fn.Exception} refused: ${describeException(pdu[1])}`;
  if (fn >= Fn.ReadCoils && fn <= Fn.ReadInputRegisters) {
    if (length === 5 && isRequest !== false) return `read ${span(NOUNS[fn], address, count)}`;
    if (counted) return fn <= Fn.ReadInputs ? `bits ${hexBytes(pdu.subarray(2))}` : `values ${values(pdu.subarray(2))}`;
  }
  if ((fn === Fn.WriteCoil || fn === Fn.WriteRegister) && length === 5) {
    const value = fn === Fn.WriteRegister ? count : count ? "on" : "off";
    return `${isRequest === false ? "wrote" : "write"} ${span(NOUNS[fn], address, 1)} = ${value}`;
  }
  if ((fn === Fn.WriteCoils || fn === Fn.WriteRegisters) && length >= 5) {
    const [noun, show] = fn === Fn.WriteCoils ? ["coil", hexBytes] : ["register", values];
    const where = span(noun, address, count);
    return length === 5 ? `wrote ${where}` : `write ${where} = ${show(pdu.subarray(6))}`;
  }
  if (fn === Fn.MaskWrite && length === 7) {
    return `mask register ${address + 1}: and ${hex(count, 4)}, or ${hex(getWord(pdu, 5), 4)}`;
  }
  if (fn === Fn.ReadWrite && counted && !isRequest) return `values ${values(pdu.subarray(2))}`;
  if (fn === Fn.ReadWrite && length > 10) {
    const written = span("register", getWord(pdu, 5), getWord(pdu, 7));
    return `write ${written} = ${values(pdu.subarray(10))}, read ${span("register", address, count)}`;
  }
  if (holdsSymax(pdu, 0, length, Carried.Request) || holdsSymax(pdu, 0, length, Carried.Reply)) {
    return `SY/MAX inside: ${describeBody(pdu.subarray(CARRIER_HEAD))}`;
  }
  return `function ${fn} ${hexBytes(pdu.subarray(1))}`.trim();
}

export function describeBody(body: Uint8Array): string {
  const opcode: Op = body[0];
  const rest = body.subarray(headLength(opcode));
  const address = getWord(rest, 0) >> 1;
  const write = (data: Uint8Array): string => `write ${span("register", address, data.length >> 1)} = ${values(data)}`;
  if (holdsModbus(body, 0, body.length)) {
    return `Modbus inside: ${describePdu(body.subarray(TUNNEL_HEAD), opcode === Op.Print)}`;
  }
  if ((opcode === Op.Read || opcode === Op.PriorityRead) && rest.length === 4) {
    return `${opcode === Op.Read ? "" : "priority "}read ${span("register", address, getWord(rest, 2) + 1)}`;
  }
  if (opcode === Op.Write && rest.length >= 6) {
    const mask = getWord(rest, rest.length - 2);
    return write(rest.subarray(2, -2)) + (mask === 0xffff ? "" : `, mask ${hex(mask, 4)}`);
  }
  if (opcode === Op.PriorityWrite && rest.length >= 4) return `priority ${write(rest.subarray(2))}`;
  if (opcode === Op.RandomRead) return `read ${rest.length >> 1} scattered registers`;
  if (opcode === Op.Print) return `print ${quoted(rest)}`;
  if (opcode === Op.Data && body.length >= 6) {
    const data = body.subarray(4);
    return `${span("register", getWord(body, 2) >> 1, data.length >> 1)} = ${values(data)}`;
  }
  if (opcode === Op.RandomData) return `values ${values(body.subarray(2))}`;
  if (opcode === Op.PriorityData) return `values ${values(rest)}`;
  if (opcode === Op.Written || opcode === Op.Done) return "done";
  if (opcode === Op.Error && body.length === 3) return `refused: ${describeSymaxError(body[2])}`;
  return body.length === 0 ? "empty" : `message ${hexBytes(body)}`;
}
