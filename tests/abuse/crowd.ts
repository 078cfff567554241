/** Misbehaving clients, and a well-behaved one, on a simulated network. Pure TypeScript, so that XS runs it too. */
import { SocketState } from "../../hw/board.js";
import type { SimHost, SimSocket } from "../../hw/sim/network.js";
import { takeMessages, writeMessage } from "../../hw/sim/slaves.js";

export const enum Port {
  Modbus = 502,
  Http = 80,
  Telnet = 23,
}

/** Leads to a device on a serial line. */
export const DEVICE_UNIT = 1;
/** Ten times the requests that a serial port queues. */
export const PIPELINED = 160;
const POLL_MICROS = 100_000;

export interface Habit {
  readonly name: string;
  readonly port: Port;
  /** Sent once, as soon as it is connected. Nothing is ever read. */
  readonly sends: string;
}

const read = (unit: number, count: number): string => String.fromCharCode(0, 1, 0, 0, 0, 6, unit, 3, 0, 0, 0, count);

export function habits(host: string): Habit[] {
  const get = `GET / HTTP/1.1\r\nHost: ${host}\r\n\r\n`;
  const post = `POST /modbus HTTP/1.1\r\nHost: ${host}\r\nContent-Type: application/octet-stream\r\nContent-Length: 192\r\n\r\n`;
  return [
    { name: "Modbus clients that say nothing", port: Port.Modbus, sends: "" },
    { name: "Modbus clients that send half a request", port: Port.Modbus, sends: read(255, 1).slice(0, 9) },
    { name: "Modbus clients that ask once and stay", port: Port.Modbus, sends: read(255, 1) },
    { name: "Modbus clients that pipeline and never read", port: Port.Modbus, sends: read(255, 125).repeat(PIPELINED) },
    {
      name: "Modbus clients that pipeline to a device",
      port: Port.Modbus,
      sends: read(DEVICE_UNIT, 1).repeat(PIPELINED),
    },
    { name: "web clients that say nothing", port: Port.Http, sends: "" },
    { name: "web clients that send half a request", port: Port.Http, sends: get.slice(0, 20) },
    { name: "web clients that pipeline and never read", port: Port.Http, sends: get.repeat(10) },
    { name: "web clients that never read a batch", port: Port.Http, sends: post + read(255, 125).repeat(16) },
    { name: "telnet clients that send half a line", port: Port.Telnet, sends: "stat" },
    { name: "telnet clients that never read", port: Port.Telnet, sends: "help\r\n".repeat(40) },
  ];
}

export function bytesOf(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** Clients of one habit. Each stays until the gateway closes its connection. */
export class Crowd {
  /** Those that the gateway has not closed. */
  readonly sockets: SimSocket[] = [];
  private readonly bytes: Uint8Array;

  constructor(
    private readonly host: SimHost,
    private readonly gateway: number,
    private readonly habit: Habit,
  ) {
    this.bytes = bytesOf(habit.sends);
  }

  arrive(count: number, apartMicros: number): void {
    for (let i = 0; i < count; i++) {
      this.connect();
      if (apartMicros > 0) this.host.network.world.advance(apartMicros);
    }
  }

  leave(): void {
    for (const socket of this.sockets.splice(0)) socket.reset();
  }

  private connect(): void {
    const { bytes, sockets } = this;
    let sent = bytes.length === 0;
    const socket: SimSocket = this.host.connect(this.gateway, this.habit.port, {
      wake() {
        if (socket.state >= SocketState.Ended) {
          sockets.splice(sockets.indexOf(socket), 1);
          socket.reset();
        } else if (!sent) {
          sent = true;
          socket.write(bytes, 0, bytes.length);
        }
      },
    });
    sockets.push(socket);
  }
}

/** Reads the device's first register on one connection, with a pause after each answer. */
export class Poller {
  answers = 0;
  /** Exceptions and wrong values. */
  faults = 0;
  slowestMicros = 0;
  readonly socket: SimSocket;
  private askedAt = -1;
  private polling = false;

  constructor(
    private readonly host: SimHost,
    gateway: number,
    private readonly value: number,
  ) {
    this.socket = host.connect(gateway, Port.Modbus, this);
  }

  get connected(): boolean {
    return this.socket.state === SocketState.Open;
  }

  wake(): void {
    const { world } = this.host.network;
    if (!this.polling && this.connected) this.ask();
    takeMessages(this.socket, (reply) => {
      if (reply[7] === 3 && reply[9] * 256 + reply[10] === this.value) this.answers++;
      else this.faults++;
      this.slowestMicros = Math.max(this.slowestMicros, world.time - this.askedAt);
      world.after(POLL_MICROS, () => this.ask());
    });
  }

  private ask(): void {
    this.polling = true;
    this.askedAt = this.host.network.world.time;
    writeMessage(this.socket, 1, DEVICE_UNIT, Uint8Array.of(3, 0, 0, 0, 1));
  }
}
