import { Form, Packet, PACKET_BYTES, type Asker } from "./packet.js";

/** Requests that wait at ports leave this many packets, so that the gateway's own registers can always be reached. */
export const RESERVED_PACKETS = 4;

/** Every packet there is. None is made after start-up. */
export class PacketPool {
  private spare: Packet | undefined = undefined;
  free = 0;
  readonly all: readonly Packet[];

  constructor(size: number) {
    const all: Packet[] = [];
    // A buffer for each would cost XS three more slots.
    const buffer = new ArrayBuffer(size * PACKET_BYTES);
    for (let i = 0; i < size; i++) all.push(new Packet(new Uint8Array(buffer, i * PACKET_BYTES, PACKET_BYTES)));
    this.all = all;
    for (const packet of all) this.release(packet);
  }

  take(asker: Asker): Packet | undefined {
    const packet = this.spare;
    if (!packet) return undefined;
    this.spare = packet.next;
    this.free--;
    packet.next = undefined;
    packet.asker = asker;
    packet.form = Form.Modbus;
    return packet;
  }

  release(packet: Packet): void {
    packet.asker = undefined;
    packet.next = this.spare;
    this.spare = packet;
    this.free++;
  }
}
