import { SimDatagrams } from "../../hw/sim/datagrams.js";
import { hex, show } from "../support/bytes.js";

export const EVERYONE = 0xffffffff;

/** Written out from docs/address.md. */
export function query({ flags = 1, format = 1, kind = 1, length = 128 } = {}) {
  const bytes = new Uint8Array(length);
  bytes.set(hex(`4D454244 ${show([format, kind, flags])} 00 CAFE0001`));
  return bytes;
}

/** A simulated PC that sends queries and keeps the replies. */
export class Seeker {
  readonly replies = [];
  private readonly socket;

  constructor(host, port = 40000, group = 0) {
    this.socket = new SimDatagrams(host, port, group, this);
  }

  wake() {
    const bytes = Buffer.alloc(1024);
    const length = this.socket.receive(bytes, 0, bytes.length);
    this.replies.push({ bytes: bytes.subarray(0, length), to: this.socket.toAddress });
  }

  send(bytes = query(), to = EVERYONE) {
    this.socket.send(to, 25503, bytes, 0, bytes.length);
  }
}
