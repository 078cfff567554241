import type { Packet } from "../../modules/packet/packet.js";
import { Expectation } from "../../modules/symax/expectation.js";

/** For errors that differ from each other, or whose requests are no longer all known. */
export const UNCLEAR = -1;

/**
 * A request that has been sent. Once it has failed it has no packet, and stays only to catch a late reply.
 *
 * An error repeats no address, so it may be for any of several reads that are out together. Each of those notes it, and it
 * is given out only when the others have had their replies.
 */
export class Awaited extends Expectation {
  packet: Packet | undefined = undefined;
  /** A checksum of the route. */
  route = 0;
  drops = 0;
  deadline = 0;
  /** How many errors have come that may be its own, and their code. */
  errors = 0;
  error = UNCLEAR;

  isAlike(other: Awaited): boolean {
    return other.route === this.route && other.errorId === this.errorId;
  }

  /** Whether another request for the same route must wait. No more may join those that have an error among them. */
  holdsUp(signature: number, address: number): boolean {
    return this.clashesWith(signature, this.errors > 0 ? -1 : address);
  }

  noteError(all: readonly Awaited[], code: number): void {
    for (const each of all)
      if (each.isAlike(this)) each.error = each.errors++ === 0 || each.error === code ? code : UNCLEAR;
  }

  /** It is being given up, and one of the errors may have been its own. */
  spoilErrors(all: readonly Awaited[]): void {
    for (const each of all) if (each.isAlike(this)) each.error = UNCLEAR;
  }
}
