import type { Asker, Packet } from "./packet.js";

/** First in, first out, linked through the packets themselves: it cannot overflow, and a packet can leave mid-queue. */
export class PacketQueue {
  first: Packet | undefined = undefined;
  private last: Packet | undefined = undefined;
  count = 0;

  push(packet: Packet): void {
    if (this.last) this.last.next = packet;
    else this.first = packet;
    this.last = packet;
    this.count++;
  }

  shift(): Packet | undefined {
    const packet = this.first;
    if (!packet) return undefined;
    this.first = packet.next;
    if (!this.first) this.last = undefined;
    packet.next = undefined;
    this.count--;
    return packet;
  }

  /** For a packet that can be in no other queue. */
  holds(packet: Packet): boolean {
    return packet.next !== undefined || packet === this.last;
  }

  /** Returns whether the packet was in the queue. */
  remove(packet: Packet): boolean {
    let before = this.first;
    if (before === packet) return this.shift() === packet;
    while (before && before.next !== packet) before = before.next;
    if (!before) return false;
    before.next = packet.next;
    if (this.last === packet) this.last = before;
    packet.next = undefined;
    this.count--;
    return true;
  }

  /** Removes a packet to be sent. Askers take turns, so the rest of its asker's go to the back. */
  takeTurn(packet: Packet): void {
    const { asker } = packet;
    if (packet === this.first) this.shift();
    else this.remove(packet);
    if (asker && asker.pending > 1) this.defer(asker);
  }

  /**
   * Moves an asker's packets behind the others, keeping the order within both groups. A repeat keeps its place, since it
   * may have been carried out already, and would undo another asker's write.
   */
  private defer(asker: Asker): void {
    let packet = this.first;
    for (let left = this.count; packet && left > 0; left--) {
      const next: Packet | undefined = packet.next;
      if (packet.asker === asker && packet.attempts === 0) {
        this.remove(packet);
        this.push(packet);
      }
      packet = next;
    }
  }

  /** Forgets the packets, for an owner that has given them up by other means. */
  reset(): void {
    this.first = this.last = undefined;
    this.count = 0;
  }
}
