/** The shapes of Modbus PDUs (Modbus application protocol specification 1.1b3, sections 4.1 and 6). */
import { getWord } from "../bytes/words.js";

export const MAX_PDU = 253;
export const MAX_READ_REGISTERS = 125;
export const MAX_WRITE_REGISTERS = 123;
export const MAX_READ_BITS = 2000;
/** For function 100. */
export const MAX_RANDOM_REGISTERS = 100;
/** The unit id, and the slave address, that always means the gateway itself. */
export const GATEWAY_UNIT = 255;
export const BROADCAST = 0;

export const enum Fn {
  ReadCoils = 1,
  ReadInputs = 2,
  ReadHolding = 3,
  ReadInputRegisters = 4,
  WriteCoil = 5,
  WriteRegister = 6,
  ExceptionStatus = 7,
  Diagnostics = 8,
  EventCounter = 11,
  EventLog = 12,
  WriteCoils = 15,
  WriteRegisters = 16,
  ServerId = 17,
  ReadFile = 20,
  WriteFile = 21,
  MaskWrite = 22,
  ReadWrite = 23,
  ReadFifo = 24,
  Encapsulated = 43,
  /** Schneider's read of scattered registers (DOCA0172). */
  RandomRead = 100,
  /** Added to the function in an exception reply. */
  Exception = 0x80,
}

export const DEVICE_IDENTIFICATION = 14;

/** The eight basic functions, whose lengths are certain and which do no harm when sent twice. */
export function isBasic(fn: number): boolean {
  return (fn >= Fn.ReadCoils && fn <= Fn.WriteRegister) || fn === Fn.WriteCoils || fn === Fn.WriteRegisters;
}

export function isWrite(fn: number): boolean {
  return fn >= Fn.WriteCoil && (isBasic(fn) || fn === Fn.MaskWrite || fn === Fn.ReadWrite || fn === Fn.WriteFile);
}

/** How many registers hold these bits, at 16 in each. */
export function wordsSpanned(address: number, count: number): number {
  return ((address & 15) + count + 15) >> 4;
}

/** The length of a PDU whose byte count is at `index`, or a lower bound until that byte has come. */
function counted(pdu: Uint8Array, at: number, have: number, index: number): number {
  return index + 1 + (have > index ? pdu[at + index] : 0);
}

/** The length of the request that starts with these `have` bytes: a lower bound while above `have`, 0 if unknown. */
export function requestLength(pdu: Uint8Array, at: number, have: number): number {
  const fn = pdu[at];
  if (fn >= Fn.ReadCoils && fn <= Fn.WriteRegister) return 5;
  switch (fn) {
    case Fn.WriteRegisters:
    case Fn.WriteCoils:
      return counted(pdu, at, have, 5);
    case Fn.ExceptionStatus:
    case Fn.EventCounter:
    case Fn.EventLog:
    case Fn.ServerId:
      return 1;
    case Fn.ReadFile:
    case Fn.WriteFile:
    case Fn.RandomRead:
      return counted(pdu, at, have, 1);
    case Fn.MaskWrite:
      return 7;
    case Fn.ReadWrite:
      return counted(pdu, at, have, 9);
    case Fn.ReadFifo:
      return 3;
    case Fn.Encapsulated:
      return have < 2 || pdu[at + 1] === DEVICE_IDENTIFICATION ? 4 : 0;
    default:
      return 0;
  }
}

/** As `requestLength`, for a reply. */
export function replyLength(pdu: Uint8Array, at: number, have: number): number {
  const fn = pdu[at];
  if (fn >= Fn.ReadCoils && fn <= Fn.ReadInputRegisters) return have > 1 ? 2 + pdu[at + 1] : 2;
  switch (fn) {
    case Fn.WriteRegisters:
    case Fn.WriteRegister:
    case Fn.WriteCoil:
    case Fn.WriteCoils:
    case Fn.EventCounter:
      return 5;
    case Fn.ExceptionStatus:
      return 2;
    case Fn.EventLog:
    case Fn.ServerId:
    case Fn.ReadFile:
    case Fn.WriteFile:
    case Fn.ReadWrite:
    case Fn.RandomRead:
      return counted(pdu, at, have, 1);
    case Fn.MaskWrite:
      return 7;
    case Fn.ReadFifo:
      return counted(pdu, at, have, 2);
    case Fn.Encapsulated:
      return have < 2 || pdu[at + 1] === DEVICE_IDENTIFICATION ? identificationLength(pdu, at, have) : 0;
    default:
      return fn >= Fn.Exception ? 2 : 0;
  }
}

/** Seven bytes, the last of which counts the objects; then an id, a length and a value for each. */
function identificationLength(pdu: Uint8Array, at: number, have: number): number {
  let length = 7;
  for (let left = have < length ? 0 : pdu[at + 6]; left > 0 && length <= have; left--) {
    length = counted(pdu, at, have, length + 1);
  }
  return length;
}

/** The length that a normal reply to this request must have, or 0 if the request does not settle it. */
export function expectedReplyLength(request: Uint8Array, at: number, length: number): number {
  if (length < 5) return 0;
  switch (request[at]) {
    case Fn.ReadHolding:
    case Fn.ReadInputRegisters:
    case Fn.ReadWrite:
      return 2 + 2 * getWord(request, at + 3);
    case Fn.ReadCoils:
    case Fn.ReadInputs:
      return 2 + ((getWord(request, at + 3) + 7) >> 3);
    case Fn.WriteCoil:
    case Fn.WriteRegister:
    case Fn.WriteCoils:
    case Fn.WriteRegisters:
      return 5;
    case Fn.MaskWrite:
      return 7;
    default:
      return 0;
  }
}

/** Whether a reply has the function and the length that a request calls for. An exception has. */
export function hasShape(fn: number, expected: number, reply: Uint8Array, at: number, length: number): boolean {
  if (reply[at] !== fn) return reply[at] === (fn | Fn.Exception) && length === 2;
  if (expected === 0) return length <= MAX_PDU;
  return length === expected && length <= MAX_PDU && replyLength(reply, at, length) === length;
}

/** Whether a reply can be the answer to a request. The reply to a write must also name the address written. */
export function answers(
  request: Uint8Array,
  requestAt: number,
  expected: number,
  reply: Uint8Array,
  at: number,
  length: number,
): boolean {
  const fn = request[requestAt];
  if (!hasShape(fn, expected, reply, at, length)) return false;
  if (fn <= Fn.ReadInputRegisters || fn === Fn.ReadWrite || expected === 0 || length === 2) return true;
  return getWord(reply, at + 1) === getWord(request, requestAt + 1);
}
