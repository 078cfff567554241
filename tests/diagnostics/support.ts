import { decodeFrame, TraceReader } from "../../tools/client/diagnostics/index.js";
import { readInPieces } from "../../tools/client/registers.js";
import { show } from "../support/bytes.js";

const LIMITS = { lastRegister: 32768, read: 125, write: 123 };

/** The client library's view of a test's peer, which has `read(register, count)` and `write(register, values)`. */
export function registersOf(peer) {
  return {
    peer: "the gateway",
    read: (register, count) => readInPieces(LIMITS, register, count, async (first, size) => peer.read(first, size)),
    write: async (register, values) => peer.write(register, values),
  };
}

export async function startTrace(peer, ports?) {
  const reader = new TraceReader(registersOf(peer), ports);
  await reader.start();
  return reader;
}

export const linesOf = ({ frames }) => frames.map((frame) => `${frame.port} ${frame.direction} ${decodeFrame(frame)}`);

/** Every byte of the ring, whatever a reader would make of it. */
export async function rawRing(peer) {
  return show((await registersOf(peer).read(21951, 2048)).flatMap((word) => [word >> 8, word & 0xff]));
}
