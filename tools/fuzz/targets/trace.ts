/** What `meb trace` makes of a frame. The input is a mode, flags, and the frame or what goes inside it. */
import { MODE_NAMES } from "../../../modules/registers/schema/serial.js";
import { Control, Span } from "../../../modules/symax/frame.js";
import { decodeFrame } from "../../client/diagnostics/decode.js";
import { ascii, join, mbap, rtu } from "../bytes.js";
import { symaxFrame } from "../cable.js";
import { pick } from "../script.js";
import { BODIES, PDUS } from "../serial.js";
import { promise, type Target } from "../target.js";

const MODES = ["modbus-tcp", ...MODE_NAMES.filter(Boolean)];
const inFrame = (crc: boolean, headLength: number) => (bytes: Buffer) =>
  symaxFrame(
    { crc, checkSpan: Span.Frame },
    { id: Control.Odd, head: bytes.subarray(0, headLength), body: bytes.subarray(headLength) },
  );
const WRAPPINGS = [
  (bytes: Buffer) => bytes,
  rtu,
  ascii,
  (bytes: Buffer) => mbap(1, bytes),
  inFrame(false, 1),
  inFrame(true, 13),
];
const seed = (mode: string, wrapping: number, ...bytes: Uint8Array[]): Buffer =>
  join(MODES.indexOf(mode), wrapping, 0, ...bytes);

export const target: Target = {
  words: [...PDUS, ...BODIES],
  seeds: () => [
    ...PDUS.flatMap((pdu) => [seed("modbus-gate", 1, join(1), pdu), seed("modbus-tcp", 3, join(1), pdu)]),
    ...BODIES.map((body) => seed("symax", 4, join(2), body)),
    seed("modbus-ascii", 2, join(1), PDUS[0]),
    seed("multidrop", 5, Buffer.alloc(13, 2), BODIES[0]),
    seed("gateway", 0, join("R 1\r")),
  ],
  run(input) {
    const [mode, wrapping, flags] = input;
    const line = decodeFrame({
      mode: pick(MODES, mode),
      bytes: pick(WRAPPINGS, wrapping)(join(input.subarray(3))),
      direction: flags & 1 ? "sent" : "received",
      connection: flags & 2 ? { peer: "192.0.2.101", id: 1, outbound: false } : undefined,
      damaged: (flags & 4) !== 0,
      withheld: (flags & 8) !== 0,
    });
    promise(/^[ -~]*$/.test(line), () => `${JSON.stringify(line)} is not one line of printable ASCII`);
    promise(!/NaN|undefined/.test(line) || /NaN|undefined/.test(String(join(input))), `a frame reads as "${line}"`);
    return !/bad checksum|no frame/.test(line);
  },
};
