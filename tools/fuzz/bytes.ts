import { crc16, sum8 } from "../../modules/bytes/native.js";

/** Numbers are single bytes, and strings are Latin-1. */
export type Piece = number | string | ArrayLike<number>;

export function join(...pieces: Piece[]): Buffer {
  return Buffer.concat(
    pieces.map((piece) => {
      if (typeof piece === "string") return Buffer.from(piece, "latin1");
      return piece instanceof Uint8Array ? piece : Uint8Array.from(typeof piece === "number" ? [piece] : piece);
    }),
  );
}

export const hex = (digits: string): Buffer => Buffer.from(digits.replace(/\s/g, ""), "hex");
export const show = (bytes: Uint8Array): string => join(bytes).toString("hex").toUpperCase();
export const words = (...values: number[]): Buffer => join(values.flatMap((value) => [value >> 8, value]));
export const same = (a: Uint8Array, b: Uint8Array): boolean => Buffer.compare(a, b) === 0;

/** Zeros in `changes` keep a right value that the fuzzer could never guess, and anything else spoils it. */
export function over(right: ArrayLike<number>, changes: Uint8Array): Buffer {
  return join(Uint8Array.from(changes, (byte, i) => byte ^ (right[i] ?? 0)));
}

export function rtu(frame: Uint8Array): Buffer {
  const crc = crc16(frame, 0, frame.length, 0xffff);
  return join(frame, crc, crc >> 8);
}

export function ascii(frame: Uint8Array): Buffer {
  return join(`:${show(join(frame, -sum8(frame, 0, frame.length)))}\r\n`);
}

/** `message` is the unit and the PDU. */
export function mbap(id: number, message: Uint8Array): Buffer {
  return join(words(id, 0, message.length), message);
}

export function writePdu(register: number, values: Uint8Array): Buffer {
  const count = values.length >> 1;
  return join(16, words(register - 1, count), 2 * count, values.subarray(0, 2 * count));
}
