import { MAX_DATAGRAM } from "../../hw/board.js";
import { SimDatagrams } from "../../hw/sim/datagrams.js";
import type { Rig } from "./rig.js";

/** A UDP socket at the far end of the simulated network. */
export class Listener {
  readonly heard: Buffer[] = [];
  private readonly socket: SimDatagrams;

  constructor(rig: Rig, port: number, group = 0) {
    this.socket = new SimDatagrams(rig.far, port, group, this);
  }

  wake(): void {
    const bytes = Buffer.alloc(MAX_DATAGRAM);
    this.heard.push(bytes.subarray(0, this.socket.receive(bytes, 0, bytes.length)));
  }

  send(address: number, port: number, bytes: Uint8Array): void {
    if (bytes.length > 0) this.socket.send(address, port, bytes, 0, Math.min(bytes.length, MAX_DATAGRAM));
  }
}
