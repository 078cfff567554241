import type { Board } from "../../hw/board.js";
import { isKnownRead } from "../access/reads.js";
import { getWord } from "../bytes/words.js";
import { Naming } from "../diagnostics/layout.js";
import { Fn, MAX_READ_BITS } from "../modbus/pdu.js";
import { At, Form, type Asker, type Packet } from "../packet/packet.js";
import type { PacketPool } from "../packet/pool.js";
import { SerialStat } from "../registers/schema/statistics.js";
import type { Port } from "../router/port.js";
import type { Router } from "../router/router.js";
import { later } from "../scheduler/time.js";
import { Op } from "../symax/message.js";
import type { ReadCache } from "./read-cache.js";

/** `Packet.read` is one of these, or else above 0: the function, address and count of a read whose reply may be reused. */
const enum Read {
  /** A read whose reply is for its asker alone. */
  Private = 0,
  /** Anything that is not known to be a read. */
  Write = -1,
  /** It has been given another's reply. */
  Shared = -2,
}

const READ_LENGTH = 5;

interface Parts {
  readonly board: Pick<Board, "now">;
  readonly pool: PacketPool;
  readonly router: Router;
}

/** Device 0 is a broadcast, or the only device on the line. */
function mayBeSame(device: number, other: number): boolean {
  return device === other || device === 0 || other === 0;
}

/**
 * Lets one reply from a port's device answer more reads: identical ones that are waiting, and for a while later ones.
 * The router tells it of each request that the port takes and ends.
 */
export class Reuse {
  /** Of those that the port holds. */
  private writes: number;

  constructor(
    private readonly parts: Parts,
    private readonly port: Port,
    private readonly shares: boolean,
    private readonly cache: ReadCache | undefined,
  ) {
    // Nothing is known of the requests that the port has already.
    for (const packet of parts.pool.all) if (packet.exit === port) packet.read = Read.Write;
    this.writes = port.held;
  }

  /** For a request that the port would admit. Returns whether it now holds its reply. */
  answers(packet: Packet): boolean {
    const { cache } = this;
    if ((packet.read = this.classify(packet)) <= 0 || !cache || this.awaitsWrite(packet.device)) return false;
    if (!cache.answers(packet, this.parts.board.now())) return false;
    this.port.stats[SerialStat.Cached]++;
    return true;
  }

  queued(packet: Packet): void {
    if (packet.read === Read.Write) this.writes++;
  }

  /** The packet holds the device's reply, which took `micros`. */
  replied(packet: Packet, micros: number): void {
    const code = packet.data[At.Body];
    const refused = packet.form === Form.Modbus ? code >= Fn.Exception : code === Op.Error;
    if (refused || packet.read === Read.Write) return this.ended(packet);
    if (packet.read <= 0) return;
    if (this.shares) this.share(packet);
    if (!this.cache) return;
    const now = this.parts.board.now();
    this.cache.keep(packet, later(now, -Math.max(0, micros)), now);
  }

  /** For a write, and for any request that has failed. */
  ended(packet: Packet): void {
    if (packet.read === Read.Shared) return;
    this.cache?.forget(packet.device);
    if (packet.read !== Read.Write) return;
    this.writes--;
    // A read that has been sent may have come before the write, although its reply comes after.
    const { port } = this;
    const { all } = this.parts.pool;
    for (let i = 0; i < all.length; i++) {
      const other = all[i];
      if (other.exit !== port || other.read <= 0 || !mayBeSame(other.device, packet.device)) continue;
      if (other.attempts > 0 || !port.requests.holds(other)) other.read = Read.Private;
    }
  }

  private classify(packet: Packet): number {
    const { data } = packet;
    const fn = data[At.Body];
    const count = getWord(data, At.Body + 3);
    const isPlain = packet.form === Form.Modbus && fn >= Fn.ReadCoils && fn <= Fn.ReadInputRegisters;
    if (!isPlain || packet.length !== READ_LENGTH) return isKnownRead(packet) ? Read.Private : Read.Write;
    // Drops after a PLC's port go to the PLC, which may pass the request on.
    const goesOn = this.port.naming === Naming.Single && packet.routeLength > packet.hop;
    return goesOn || count > MAX_READ_BITS ? Read.Private : (fn << 27) | (count << 16) | getWord(data, At.Body + 1);
  }

  private share({ read, device, data, length }: Packet): void {
    const { port } = this;
    for (let next = port.requests.first; next;) {
      const waiting: Packet = next;
      next = waiting.next;
      if (waiting.read !== read || waiting.device !== device || this.awaitsWrite(device, waiting.asker)) continue;
      port.requests.remove(waiting);
      waiting.setBody(data, At.Body, length);
      waiting.read = Read.Shared;
      port.stats[SerialStat.Shared]++;
      this.parts.router.finish(waiting);
    }
  }

  /** Whether the port holds a write for the device, from `asker` or else from anybody. */
  private awaitsWrite(device: number, asker?: Asker): boolean {
    if (this.writes === 0 || asker?.pending === 1) return false;
    const { all } = this.parts.pool;
    for (let i = 0; i < all.length; i++) {
      const packet = all[i];
      if (packet.exit !== this.port || packet.read !== Read.Write) continue;
      if (mayBeSame(packet.device, device) && (!asker || packet.asker === asker)) return true;
    }
    return false;
  }
}
