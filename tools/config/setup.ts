/** A whole setup as a value, apart from any gateway. */
import { crc32 } from "../../modules/bytes/native.js";
import { FLASH_SPANS, RegisterImage } from "../../modules/registers/layout.js";
import { toBytes, toWords } from "../settings/bytes.js";

/** Every flash register, in order and high byte first. It is never changed: an edit makes a new one. */
export interface Setup {
  readonly bytes: Uint8Array;
}

const FACTORY = new RegisterImage(FLASH_SPANS);
FACTORY.setDefaults();

export const SETUP_REGISTERS: readonly number[] = FLASH_SPANS.flatMap(({ first, count }) =>
  Array.from({ length: count }, (_, i) => first + i),
);

export function factorySetup(): Setup {
  return copyOf(FACTORY);
}

export function copyOf({ bytes }: Setup): Setup {
  return { bytes: bytes.slice() };
}

export function isSetupRegister(register: number): boolean {
  return FACTORY.offsetOf(register) >= 0;
}

function offsetOf(register: number): number {
  if (isSetupRegister(register)) return FACTORY.offsetOf(register);
  throw new RangeError(`register ${register} is no part of the setup`);
}

export function wordsAt({ bytes }: Setup, register: number, count: number): number[] {
  const at = offsetOf(register);
  return toWords(bytes.subarray(at, at + 2 * count));
}

export function wordAt({ bytes }: Setup, register: number): number {
  const at = offsetOf(register);
  return (bytes[at] << 8) | bytes[at + 1];
}

/** Only for a setup that is still being made. */
export function putWords(draft: Setup, register: number, words: readonly number[]): void {
  draft.bytes.set(toBytes(words), offsetOf(register));
}

/** As the gateway reports it. */
export function crcOf({ bytes }: Setup): number {
  return crc32(bytes, 0, bytes.length, 0) >>> 0;
}

export function differingRegisters(a: Setup, b: Setup): number[] {
  return SETUP_REGISTERS.filter(
    (_, i) => a.bytes[2 * i] !== b.bytes[2 * i] || a.bytes[2 * i + 1] !== b.bytes[2 * i + 1],
  );
}
