import type { SimSocket } from "../../hw/sim/network.js";
import { takeMessages, writeMessage } from "../../hw/sim/slaves.js";
import type { SimWorld } from "../../hw/sim/world.js";
import { MBAP_HEADER } from "../../modules/modbus/mbap.js";
import { Fn } from "../../modules/modbus/pdu.js";
import { SECOND } from "../../modules/scheduler/time.js";

export interface Reading {
  readonly unit: number;
  readonly address: number;
  readonly count: number;
}

export function readRequest({ address, count }: Reading): Uint8Array {
  return Uint8Array.of(Fn.ReadHolding, address >> 8, address, 0, count);
}

/** A client on a simulated network that asks again as soon as it has an answer. Exceptions do not count as answers. */
export class Reader {
  answers = 0;
  private readonly request: Uint8Array;

  constructor(
    private readonly socket: SimSocket,
    private readonly reading: Reading,
  ) {
    this.request = readRequest(reading);
    socket.waker = { wake: () => takeMessages(socket, (reply) => this.take(reply)) };
    this.ask();
  }

  private ask(): void {
    writeMessage(this.socket, this.answers, this.reading.unit, this.request);
  }

  private take(reply: Uint8Array): void {
    if (reply.length === MBAP_HEADER + 2 + 2 * this.reading.count) this.answers++;
    else if (reply[MBAP_HEADER] < Fn.Exception) throw new Error(`a read was answered with ${reply.length} bytes`);
    this.ask();
  }
}

export function answersOf(readers: readonly Reader[]): number {
  return readers.reduce((sum, { answers }) => sum + answers, 0);
}

/** Runs until the readers have had `count` more answers. Returns the microseconds that took. */
export function timeAnswers(world: SimWorld, readers: readonly Reader[], count: number): number {
  const [began, goal] = [world.time, answersOf(readers) + count];
  if (!world.until(() => answersOf(readers) >= goal, 10 * SECOND * count)) throw new Error("the reads have stopped");
  return world.time - began;
}
