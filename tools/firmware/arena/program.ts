/** A preloaded program as a graph, free of addresses. The layouts are those of a 32-bit chip. */
import { InstanceFlag } from "../../xs/engine.js";

export const SLOT_BYTES = 16;
export const CHUNK_HEADER_BYTES = 8;

export interface Slot {
  readonly type: "slot";
  readonly kind: string;
  flag: number;
  /** A property's name, or the alias of an instance or a variable. */
  readonly id: number;
  /** In an array's element, its index. */
  next: Word;
  /** As many of its two words as the kind uses. */
  value: Word[];
}

/** A string with its final zero, or a function's bytecode. It can lie at any address. */
export interface Bytes {
  readonly type: "bytes";
  readonly bytes: Buffer;
  /** The strings in it. */
  readonly texts: readonly string[];
  /** The IDs of the properties and globals that it names. */
  readonly names: readonly number[];
}

/** Memory that follows a header with its size: an array's elements, a map's buckets, or a buffer's bytes. */
export type Chunk =
  | { readonly type: "elements"; readonly slots: readonly Slot[] }
  | { readonly type: "buckets"; readonly words: readonly Word[] }
  | { readonly type: "buffer"; readonly bytes: Buffer };

/** A function or a table of the engine or the board. */
export interface InC {
  readonly type: "c";
  readonly address: number;
}

/** A number stands for itself. */
export type Word = number | Slot | Bytes | Chunk | InC;

/** `Image` of hw/xs/machine.h. */
export interface Program {
  readonly exports: Slot;
  readonly aliasCount: number;
  /** In the order of `Engine.builtIns`. */
  builtIns: Slot[];
  keys: Word[];
  names: Word[];
  symbols: Word[];
}

export function isSlot(word: Word | undefined): word is Slot {
  return typeof word === "object" && word.type === "slot";
}

/** A slot and all that follow it. */
export function chain(first: Word): Slot[] {
  const slots = [];
  for (let slot = first; isSlot(slot); slot = slot.next) slots.push(slot);
  return slots;
}

/** Makes a chain of these slots alone, and returns its start. */
export function linkChain(slots: readonly Slot[]): Word {
  return slots.reduceRight<Word>((next, slot) => Object.assign(slot, { next }), 0);
}

/** The variables that a function has captured. Their list starts with a slot that has no value. */
export function isEnvironment(instance: Slot): boolean {
  return (
    instance.kind === "INSTANCE" &&
    (instance.flag & InstanceFlag.Exotic) !== 0 &&
    isSlot(instance.next) &&
    instance.next.kind === "UNDEFINED"
  );
}
