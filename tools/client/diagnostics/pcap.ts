/**
 * Traced frames as a pcap file of IPv4 packets, made up so that Wireshark needs no set-up: Modbus, serial or not, becomes
 * Modbus/TCP on port 502, and any other frame a UDP datagram that holds it as it was.
 */
import { getWord, putWord } from "../../../modules/bytes/words.js";
import { MBAP_HEADER, putHeader } from "../../../modules/modbus/mbap.js";
import { Fn, requestLength } from "../../../modules/modbus/pdu.js";
import { PORT_NAMES } from "../../../modules/registers/schema/addresses.js";
import { modbusOf } from "./decode.js";
import type { TracedFrame } from "./trace.js";

const LINKTYPE_RAW = 101;
const IP_HEADER = 20;
const [TCP, UDP] = [6, 17];
const MODBUS_PORT = 502;
const DISCARD_PORT = 9;
const FIRST_CLIENT_PORT = 49152;
const PUSH_AND_ACK = 0x5018;

interface End {
  readonly address: readonly number[];
  readonly port: number;
}

function checksum(bytes: readonly number[]): number {
  let sum = bytes.reduce((total, byte, i) => total + (i & 1 ? byte : byte << 8), 0);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
  return ~sum & 0xffff;
}

function bytesOf(...words: number[]): number[] {
  return words.flatMap((word) => [(word >> 8) & 0xff, word & 0xff]);
}

function ipPacket(protocol: number, from: End, to: End, segment: readonly number[]): Uint8Array {
  const addresses = [...from.address, ...to.address];
  const header = [...bytesOf(0x4500, IP_HEADER + segment.length, 0, 0x4000, 0x4000 | protocol, 0), ...addresses];
  const packet = Uint8Array.from([...header, ...segment]);
  putWord(packet, 10, checksum(header));
  if (protocol === TCP)
    putWord(packet, IP_HEADER + 16, checksum([...addresses, ...bytesOf(TCP, segment.length), ...segment]));
  return packet;
}

function littleEndian(...longs: number[]): number[] {
  return longs.flatMap((long) => [0, 8, 16, 24].map((shift) => (long >>> shift) & 0xff));
}

export class PcapWriter {
  /** Version 2.4, times in microseconds. */
  readonly header = Uint8Array.from(littleEndian(0xa1b2c3d4, 0x40002, 0, 0, 0xffff, LINKTYPE_RAW));
  /** The next TCP sequence number of each direction of each conversation. */
  private readonly sequences = new Map<string, number>();
  /** The last request to each address on each serial port. */
  private readonly asked = new Map<string, { id: number; fn: number; sent: boolean }>();
  private lastId = 0;

  /** `startMillis` is the time of day at which the trace began. */
  constructor(private readonly startMillis: number) {}

  /** What to append to the file for a frame. */
  record(frame: TracedFrame): Uint8Array {
    const packet = this.packetOf(frame);
    const micros = Math.round(1000 * this.startMillis) + frame.micros;
    const head = littleEndian(Math.floor(micros / 1e6), micros % 1e6, packet.length, packet.length);
    return Uint8Array.from([...head, ...packet]);
  }

  /** The gateway is 127.1.PORT.0, and what is on a serial port 127.2.PORT.ADDRESS. */
  private packetOf(frame: TracedFrame): Uint8Array {
    const { connection, bytes, withheld } = frame;
    const sent = frame.direction === "sent";
    const port = PORT_NAMES.indexOf(frame.port);
    const modbus = connection ? undefined : modbusOf(frame);
    const gateway = [127, 1, port, 0];
    const far = connection?.peer.split(".").map(Number) ?? [127, 2, port, modbus?.[0] ?? 0];
    const [from, to] = sent ? [gateway, far] : [far, gateway];
    const tcp = (isRequest: boolean, clientPort: number, message: Uint8Array): Uint8Array => {
      const [fromPort, toPort] = isRequest ? [clientPort, MODBUS_PORT] : [MODBUS_PORT, clientPort];
      return this.segment({ address: from, port: fromPort }, { address: to, port: toPort }, message);
    };
    if (connection && !withheld && getWord(bytes, 4) === bytes.length - 6) {
      return tcp(connection.outbound === sent, FIRST_CLIENT_PORT + (connection.id % 16384), bytes);
    }
    if (modbus) {
      const { id, isRequest } = this.pair(`${port} ${modbus[0]}`, modbus.subarray(1), sent);
      const message = new Uint8Array(MBAP_HEADER - 1 + modbus.length);
      putHeader(message, 0, id, modbus[0], modbus.length - 1);
      message.set(modbus, MBAP_HEADER - 1);
      return tcp(isRequest, FIRST_CLIENT_PORT, message);
    }
    const datagram = [...bytesOf(DISCARD_PORT, DISCARD_PORT, 8 + bytes.length, 0), ...bytes];
    return ipPacket(UDP, { address: from, port: DISCARD_PORT }, { address: to, port: DISCARD_PORT }, datagram);
  }

  /** A serial frame has no transaction id, and some replies are copies of their requests. */
  private pair(device: string, pdu: Uint8Array, sent: boolean): { id: number; isRequest: boolean } {
    const last = this.asked.get(device);
    if (last && last.sent !== sent && last.fn === (pdu[0] & ~Fn.Exception)) return { id: last.id, isRequest: false };
    const isRequest = pdu[0] < Fn.Exception && [0, pdu.length].includes(requestLength(pdu, 0, pdu.length));
    this.lastId = (this.lastId + 1) & 0xffff;
    if (isRequest) this.asked.set(device, { id: this.lastId, fn: pdu[0], sent });
    return { id: this.lastId, isRequest };
  }

  private segment(from: End, to: End, message: Uint8Array): Uint8Array {
    const keyOf = (a: End, b: End): string => [a.address, a.port, b.address, b.port].join(" ");
    const sequence = this.sequences.get(keyOf(from, to)) ?? 1;
    const acknowledged = this.sequences.get(keyOf(to, from)) ?? 1;
    this.sequences.set(keyOf(from, to), (sequence + message.length) >>> 0);
    const numbers = [sequence >>> 16, sequence, acknowledged >>> 16, acknowledged];
    return ipPacket(TCP, from, to, [
      ...bytesOf(from.port, to.port, ...numbers, PUSH_AND_ACK, 0xffff, 0, 0),
      ...message,
    ]);
  }
}
