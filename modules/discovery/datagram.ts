/** The query and the reply of `meb discover`. docs/address.md has their layout. */
import { copy } from "../bytes/native.js";
import { getLong, getWord, putLong, putText, putWord } from "../bytes/words.js";
import { getAddress } from "../ip/address.js";
import type { AddressSource } from "../registers/schema/addresses.js";
import { LABEL_WORDS } from "../registers/schema/services.js";

export const DISCOVERY_PORT = 25503;
/** 239.255.77.68, where soft gateways listen: several on one computer can share a group, but not a plain port. */
export const DISCOVERY_GROUP = 0xefff4d44;
/** Padded to more than a reply, so that a forged sender gains nothing, and a later reply has room to grow. */
export const QUERY_LENGTH = 128;
export const REPLY_LENGTH = 88;

/** "MEBD" */
const MAGIC = 0x4d454244;
const FORMAT = 1;
const MAC_LENGTH = 6;
const NAME_LENGTH = 12;
const LABEL_LENGTH = 2 * LABEL_WORDS;
const BROADCAST_FLAG = 1;

const enum Kind {
  Query = 1,
  Reply = 2,
}

const enum At {
  Format = 4,
  Kind = 5,
  Flags = 6,
  Source = 7,
  Token = 8,
  Mac = 12,
  ModbusPort = 18,
  HttpPort = 20,
  Address = 24,
  Mask = 28,
  Board = 32,
  Version = 44,
  Label = 56,
}

export interface Query {
  /** Comes back in the reply. */
  readonly token: number;
  /** The asker is on the box's own cable, so a broadcast will reach it if nothing else does. */
  readonly mayBroadcast: boolean;
}

export interface Reply {
  readonly token: number;
  readonly mac: Uint8Array;
  readonly source: AddressSource;
  readonly address: number;
  readonly mask: number;
  readonly modbusPort: number;
  readonly httpPort: number;
  readonly board: string;
  readonly version: string;
  /** As the registers hold it. */
  readonly label: Uint8Array;
}

function putHead(bytes: Uint8Array, length: number, kind: Kind, token: number): void {
  bytes.fill(0, 0, length);
  putLong(bytes, 0, MAGIC);
  bytes[At.Format] = FORMAT;
  bytes[At.Kind] = kind;
  putLong(bytes, At.Token, token);
}

export function encodeQuery({ token, mayBroadcast }: Query): Uint8Array {
  const bytes = new Uint8Array(QUERY_LENGTH);
  putHead(bytes, QUERY_LENGTH, Kind.Query, token);
  if (mayBroadcast) bytes[At.Flags] = BROADCAST_FLAG;
  return bytes;
}

/** A query of a later format is taken too, and gets a reply in this one, so that a newer `meb` finds an old box. */
export function decodeQuery(bytes: Uint8Array, length: number): Query | undefined {
  if (length < QUERY_LENGTH || getLong(bytes, 0) !== MAGIC) return undefined;
  if (bytes[At.Format] < FORMAT || bytes[At.Kind] !== Kind.Query) return undefined;
  return { token: getLong(bytes, At.Token), mayBroadcast: (bytes[At.Flags] & BROADCAST_FLAG) !== 0 };
}

export function encodeReply(bytes: Uint8Array, reply: Reply): void {
  putHead(bytes, REPLY_LENGTH, Kind.Reply, reply.token);
  bytes[At.Source] = reply.source;
  copy(bytes, At.Mac, reply.mac, 0, MAC_LENGTH);
  putWord(bytes, At.ModbusPort, reply.modbusPort);
  putWord(bytes, At.HttpPort, reply.httpPort);
  putLong(bytes, At.Address, reply.address);
  putLong(bytes, At.Mask, reply.mask);
  putText(bytes, At.Board, reply.board.slice(0, NAME_LENGTH));
  putText(bytes, At.Version, reply.version.slice(0, NAME_LENGTH));
  copy(bytes, At.Label, reply.label, 0, LABEL_LENGTH);
}

export function decodeReply(bytes: Uint8Array): Reply | undefined {
  if (bytes.length < REPLY_LENGTH || getLong(bytes, 0) !== MAGIC) return undefined;
  if (bytes[At.Format] !== FORMAT || bytes[At.Kind] !== Kind.Reply) return undefined;
  const nameAt = (at: At): string => String.fromCharCode(...bytes.subarray(at, at + NAME_LENGTH)).split("\0")[0];
  return {
    token: getLong(bytes, At.Token),
    mac: bytes.slice(At.Mac, At.Mac + MAC_LENGTH),
    source: bytes[At.Source],
    address: getAddress(bytes, At.Address),
    mask: getAddress(bytes, At.Mask),
    modbusPort: getWord(bytes, At.ModbusPort),
    httpPort: getWord(bytes, At.HttpPort),
    board: nameAt(At.Board),
    version: nameAt(At.Version),
    label: bytes.slice(At.Label, At.Label + LABEL_LENGTH),
  };
}
