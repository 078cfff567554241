/** What a read-only client may ask. Anything that is not known to be a read counts as a write. */
import { getLong, getWord } from "../bytes/words.js";
import { GET_STATISTICS } from "../mbplus/statistics.js";
import { DEVICE_IDENTIFICATION, Fn, requestLength } from "../modbus/pdu.js";
import { At, Form, type Packet } from "../packet/packet.js";
import { isRead, registerCount } from "../symax/message.js";
import { Carried, CARRIER_HEAD, holdsSymax } from "../translate/tunnel.js";

/** Sub-functions of function 8 (specification, 6.8.1). The others restart, silence or clear something. */
const enum Diagnose {
  Echo = 0,
  Register = 2,
  FirstCounter = 11,
  LastCounter = 18,
}

const DIAGNOSTICS_LENGTH = 5;
/** Function 100 is free for any maker's use. With this sub-function it is Schneider's read. */
const SCATTERED_READ = 4;

export function isKnownRead({ form, data, length }: Packet): boolean {
  if (form === Form.Symax) return isSymaxRead(data, At.Body, length);
  if (holdsSymax(data, At.Body, length, Carried.Request)) {
    return isSymaxRead(data, At.Body + CARRIER_HEAD, length - CARRIER_HEAD);
  }
  if (data[At.Body] === Fn.Diagnostics) return length === DIAGNOSTICS_LENGTH && onlyReports(data, At.Body + 1);
  // A device that ends a frame on its length would take any further bytes for a second request.
  return isModbusRead(data, At.Body, length) && length === requestLength(data, At.Body, length);
}

function isSymaxRead(body: Uint8Array, at: number, length: number): boolean {
  return isRead(body[at]) && registerCount(body, at, length) > 0;
}

function isModbusRead(pdu: Uint8Array, at: number, length: number): boolean {
  switch (pdu[at]) {
    case Fn.ReadHolding:
    case Fn.ReadInputRegisters:
    case Fn.ReadCoils:
    case Fn.ReadInputs:
    case Fn.ExceptionStatus:
    case Fn.EventCounter:
    case Fn.EventLog:
    case Fn.ServerId:
    case Fn.ReadFile:
    case Fn.ReadFifo:
      return true;
    case Fn.Encapsulated:
      return pdu[at + 1] === DEVICE_IDENTIFICATION;
    case Fn.RandomRead:
      return length > 2 && pdu[at + 2] === SCATTERED_READ;
    default:
      return false;
  }
}

function onlyReports(pdu: Uint8Array, at: number): boolean {
  const sub = getWord(pdu, at);
  if (sub === Diagnose.Echo || sub === Diagnose.Register) return true;
  return (sub >= Diagnose.FirstCounter && sub <= Diagnose.LastCounter) || getLong(pdu, at) === GET_STATISTICS;
}
