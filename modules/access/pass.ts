import type { Asker } from "../packet/packet.js";
import { Level, Refusal } from "../registers/schema/access.js";

/** What is known of one asker. It lives on the asker, and so ends with its connection. */
export class Pass {
  /** Whom `level` and `refusal` concern. SY/MAX Ethernet has one asker for all of its peers. */
  address = 0;
  level = Level.Full;
  /** The edition of the ranges that `level` was found in, or 0. */
  edition = 0;
  refusal = Refusal.None;
  /** The edition of the password that the lock was opened with, or 0. */
  openedWith = 0;
  openedFor = 0;
  /** In seconds of uptime. */
  openUntil = 0;
}

/** 0 for a serial line, and for the gateway's own polls. */
export function addressOf(asker: Asker): number {
  return asker.socket?.peerAddress ?? 0;
}

export function passOf(asker: Asker): Pass {
  const pass = (asker.pass ??= new Pass());
  const address = addressOf(asker);
  if (pass.address !== address) {
    pass.address = address;
    pass.edition = 0;
    pass.refusal = Refusal.None;
  }
  return pass;
}
