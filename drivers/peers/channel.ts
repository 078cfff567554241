import type { DatagramSocket, Waker } from "../../hw/board.js";
import type { Access } from "../../modules/access/access.js";
import { copy, crc32, equal } from "../../modules/bytes/native.js";
import { getLong, putLong, putWord } from "../../modules/bytes/words.js";
import { Call, Head, isWellFormed, MAC_BYTES, MAGIC, MAX_LENGTH, VERSION } from "../../modules/peers/datagram.js";
import { Kind } from "../../modules/peers/datagram.js";
import { Level } from "../../modules/registers/schema/access.js";
import { PeerStat } from "../../modules/registers/schema/peers.js";
import type { Core } from "../core.js";

export const enum Heard {
  Nothing = -1,
  /** Our own, malformed, or from an address that may not send it. */
  Useless = 0,
}

/** The one multicast socket, which SY/MAX Ethernet and E-Peer share. */
export class Channel {
  /** One byte longer than any datagram of ours, so that one which was cut short shows. */
  readonly input = new Uint8Array(MAX_LENGTH + 1);
  readonly output = new Uint8Array(MAX_LENGTH);
  /** Tells this gateway from others, even with the same hardware address, and from itself before a restart. */
  readonly session: number;
  private readonly socket: DatagramSocket;
  private readonly access: Access;

  constructor(
    { board, registers }: Core,
    readonly group: number,
    readonly udpPort: number,
    readonly stats: Uint16Array,
    waker: Waker,
  ) {
    const { network } = board;
    const output = this.output;
    this.access = registers.access;
    putLong(output, Head.Session, board.now());
    copy(output, Head.Mac, network.mac, 0, MAC_BYTES);
    this.session = crc32(output, Head.Session, Head.Sender - Head.Session, 0);
    putWord(output, Head.Magic, MAGIC);
    output[Head.Version] = VERSION;
    putLong(output, Head.Session, this.session);
    this.socket = network.openDatagrams(udpPort, group, waker);
  }

  /** The session of the gateway that sent `input`. */
  get from(): number {
    return getLong(this.input, Head.Session);
  }

  get fromAddress(): number {
    return this.socket.fromAddress;
  }

  /** Returns the length of the datagram that is now in `input`, or a `Heard`. */
  receive(): number {
    const input = this.input;
    const length = this.socket.receive(input, 0, MAX_LENGTH + 1);
    if (length < 0) return Heard.Nothing;
    const good = isWellFormed(input, length);
    if (good && equal(input, Head.Session, this.output, Head.Session, Head.Sender - Head.Session)) return Heard.Useless;
    this.stats[good ? PeerStat.DatagramsReceived : PeerStat.Foreign]++;
    if (!good) return Heard.Useless;
    // An E-Peer block is a write to the mailbox. The router judges each request.
    const needed = input[Head.Kind] === Kind.Block ? Level.Full : Level.ReadOnly;
    return this.access.restricted && this.access.turnsAway(this.fromAddress, needed) ? Heard.Useless : length;
  }

  /** Fills in what every datagram between two gateways has. */
  address(to: number, ticket: number, number: number, lane: number): void {
    const output = this.output;
    output[Call.Lane] = lane;
    putLong(output, Call.To, to);
    putWord(output, Call.Ticket, ticket);
    putLong(output, Call.Number, number);
  }

  /** Addresses `output` to the sender of `input`, about the same call. */
  turnBack(): void {
    const { input, output } = this;
    copy(output, Call.Lane, input, Call.Lane, Call.End - Call.Lane);
    copy(output, Call.To, input, Head.Session, Head.Mac - Head.Session);
  }

  send(kind: Kind, sender: number, length: number): void {
    const output = this.output;
    output[Head.Kind] = kind;
    output[Head.Sender] = sender;
    this.socket.send(this.group, this.udpPort, output, 0, length);
    this.stats[PeerStat.DatagramsSent]++;
  }

  close(): void {
    this.socket.close();
  }
}
