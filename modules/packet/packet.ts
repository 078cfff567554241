import type { Socket, Waker } from "../../hw/board.js";
import type { Pass } from "../access/pass.js";
import { copy } from "../bytes/native.js";
import { putWord } from "../bytes/words.js";
import type { Outcome } from "../polling/outcome.js";
import type { Port } from "../router/port.js";
import { isPriority, isRead, Op } from "../symax/message.js";
import { GATE_RULES, type ModbusRules } from "../translate/rules.js";
import { MODBUS_EXCEPTIONS, symaxErrorOf, type Fault } from "./fault.js";
import type { PacketQueue } from "./queue.js";

/** Places in `Packet.data`. One array holds them all, since each array costs XS seven slots. */
export const enum At {
  /** The entry port's drop, if the route does not start with it. Else `NO_SOURCE`. */
  Source = 0,
  /** Eight drops. */
  Route = 1,
  /** The route as a SY/MAX asker sent it, for the reply to go back by. */
  Origin = 9,
  /** 1 if the route is known to come from a table, so that an unknown drop in it has no path. The router sets it. */
  Strict = 17,
  /** Seven bytes that belong to the entry port, for whatever it needs to address the reply. */
  Header = 18,
  /** A Modbus PDU, or a SY/MAX message body. */
  Body = 25,
}

export const NO_SOURCE = 0xff;

/** The longest body is a SY/MAX write of 128 registers, 262 bytes. */
export const MAX_BODY = 265;
export const PACKET_BYTES = At.Body + MAX_BODY;

export const enum Form {
  Modbus,
  Symax,
}

/** Whoever puts requests into the router: a TCP connection, or a serial port on behalf of its master. */
export interface Asker extends Waker {
  readonly port: Port;
  /** The router puts answers here, and wakes the asker. The asker releases them. */
  readonly replies: PacketQueue;
  /** For one that can always pass an answer on at once, and so needs no `replies`. The router then releases the packet. */
  passOn?(packet: Packet): void;
  /** Requests that exit ports hold for this asker. The router keeps count. */
  pending: number;
  /** Whether its requests may leave by the port that they came in on. */
  readonly mayTurnBack: boolean;
  /** A route entry that takes the place of the unit table. Only a connection has one. */
  readonly route: Uint8Array | undefined;
  /** The connection that its requests come by, for access control, the event log and the trace. */
  readonly socket?: Pick<Socket, "peerAddress">;
  /** Access control's own notes, made when it first has any. */
  pass?: Pass;
  /** Set by one that polls, a request at a time. Its request takes none of a port's buffers, and yields to others. */
  readonly polls?: boolean;
  /** Microseconds that it waits for a Modbus/TCP server, if not the port's own time. */
  readonly timeout?: number;
  /** Where the Modbus/TCP client notes why it gave up a poll, which exception 0B does not say. */
  miss?: Outcome;
}

/** A request, and then the reply that is written over it. A reply therefore never waits for a free packet. */
export class Packet {
  /** Of the body. */
  length = 0;
  next: Packet | undefined = undefined;
  /** Undefined while the packet is free, or once nobody wants the answer. */
  asker: Asker | undefined = undefined;
  /** The port that owes the answer. Undefined while the asker or the pool holds the packet. */
  exit: Port | undefined = undefined;
  form = Form.Modbus;
  routeLength = 0;
  /** The index of the first drop that has not been used. */
  hop = 0;
  /** The route entry's type: a MODBUS request is tunnelled across SY/MAX links, and an OTHER one translated. */
  modbusTarget = false;

  // The exit port's own notes.
  device = 0;
  attempts = 0;
  host = 0;
  tag = 0;
  deadline = 0;

  /** The note of the exit port's `Reuse`. */
  read = 0;

  // The notes of its translation.
  step = 0;
  rules: ModbusRules = GATE_RULES;

  constructor(readonly data: Uint8Array = new Uint8Array(PACKET_BYTES)) {}

  /** The spans may overlap. */
  setBody(from: Uint8Array, at: number, length: number): void {
    copy(this.data, At.Body, from, at, length);
    this.length = length;
  }

  addBytes(from: Uint8Array, at: number, length: number): void {
    copy(this.data, At.Body + this.length, from, at, length);
    this.length += length;
  }

  addWord(value: number): void {
    putWord(this.data, At.Body + this.length, value);
    this.length += 2;
  }

  /** Turns the request into the error reply of its own protocol. */
  refuse(fault: Fault): void {
    const modbus = this.form === Form.Modbus;
    this.refuseWith(modbus ? MODBUS_EXCEPTIONS[fault] : symaxErrorOf(fault, isRead(this.data[At.Body])));
  }

  /** `code` is an exception or a SY/MAX error, as the packet's form has it. */
  refuseWith(code: number): void {
    const data = this.data;
    if (this.form === Form.Modbus) {
      data[At.Body] |= 0x80;
      data[At.Body + 1] = code;
      this.length = 2;
      return;
    }
    // A priority request has no transaction number. The low byte of its status address stands in.
    if (isPriority(data[At.Body])) data[At.Body + 1] = data[At.Body + 2];
    data[At.Body] = Op.Error;
    data[At.Body + 2] = code;
    this.length = 3;
  }
}
