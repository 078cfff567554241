/** Turns the arena, as the preloader left it in flash, into a graph. */
import { XIP_BASE } from "../../emulator/defines.js";
import type { Linked } from "../link.js";
import { Bytecode } from "./bytecode.js";
import type { Engine } from "../../xs/engine.js";
import { CHUNK_HEADER_BYTES, SLOT_BYTES, type Program, type Slot, type Word } from "./program.js";

type Meaning =
  "number" | "zero" | "id" | "slot" | "string" | "code" | "c" | "elements" | "buckets" | "buffer" | "digits";

/** What the words of each kind's value are, from `txValue` in xsAll.h. A kind that is not here fails the build. */
const VALUES: Record<string, readonly Meaning[] | undefined> = {
  UNINITIALIZED: [],
  UNDEFINED: [],
  NULL: [],
  BOOLEAN: ["number"],
  INTEGER: ["number"],
  NUMBER: ["number", "number"],
  STRING_X: ["string"],
  SYMBOL: ["id"],
  BIGINT_X: ["digits", "number"],
  REFERENCE: ["slot"],
  CLOSURE: ["slot"],
  INSTANCE: ["zero", "slot"],
  ARRAY: ["elements", "number"],
  ARRAY_BUFFER: ["buffer", "zero"],
  BUFFER_INFO: ["number", "number"],
  DATA_VIEW: ["number", "number"],
  TYPED_ARRAY: ["c", "zero"],
  CALLBACK: ["c", "slot"],
  CODE_X: ["code", "slot"],
  HOME: ["slot", "slot"],
  ACCESSOR: ["slot", "slot"],
  PRIVATE: ["slot", "slot"],
  ERROR: ["slot", "number"],
  HOST: ["zero", "c"],
  MAP: ["buckets", "number"],
  SET: ["buckets", "number"],
  ENTRY: ["slot", "number"],
  LIST: ["slot", "slot"],
  MODULE: ["slot", "id"],
  EXPORT: ["slot", "slot"],
  KEY_X: ["string", "number"],
};

/** The words of `Image` in hw/xs/machine.h. Each table is an address, and then a count. */
const enum Image {
  Exports = 0,
  AliasCount = 1,
  BuiltIns = 2,
  Keys = 4,
  Names = 6,
  Symbols = 8,
  Bytecode = 10,
  Words = 12,
}

class Reader {
  private readonly slots = new Map<number, Slot>();
  /** Slots are filled in from a list, since the graph is deeper than the stack. */
  private readonly unfilled: (() => void)[] = [];
  private readonly image: readonly number[];
  private readonly bytecode: Bytecode;

  constructor(
    private readonly flash: Buffer,
    preloader: Linked,
    private readonly engine: Engine,
  ) {
    this.image = this.words(preloader.symbol("arenaStart"), Image.Words);
    this.bytecode = new Bytecode(this.bytes(...this.table(Image.Bytecode)), engine);
  }

  program(): Program {
    const builtIns = this.elements(...this.table(Image.BuiltIns)).reverse();
    if (builtIns.length !== this.engine.builtIns.length)
      throw new Error("The engine's built-ins are not as it lists them.");
    const program = {
      exports: this.slot(this.image[Image.Exports]),
      aliasCount: this.image[Image.AliasCount],
      builtIns,
      keys: this.pointers(...this.table(Image.Keys)),
      names: this.pointers(...this.table(Image.Names)),
      symbols: this.pointers(...this.table(Image.Symbols)),
    };
    for (const fill of this.unfilled) fill();
    return program;
  }

  private table(at: Image): [address: number, count: number] {
    return [this.image[at], this.image[at + 1]];
  }

  private bytes(address: number, length: number): Buffer {
    const at = address - XIP_BASE;
    if (at < 0 || at + length > this.flash.length) throw new Error("The preloaded program points outside the flash.");
    return this.flash.subarray(at, at + length);
  }

  private words(address: number, count: number): number[] {
    const bytes = this.bytes(address, 4 * count);
    return Array.from({ length: count }, (_, i) => bytes.readUInt32LE(4 * i));
  }

  private pointers(address: number, count: number): Word[] {
    return this.words(address, count).map((pointer) => pointer && this.slot(pointer));
  }

  private elements(address: number, count: number): Slot[] {
    return Array.from({ length: count }, (_, i) => this.slot(address + i * SLOT_BYTES, true));
  }

  private slot(address: number, isElement = false): Slot {
    const known = this.slots.get(address);
    if (known) return known;
    const bytes = this.bytes(address, SLOT_BYTES);
    const kind = this.engine.kinds.get(bytes.readInt8(4)) ?? "unknown";
    const meanings = VALUES[kind];
    if (!meanings) throw new Error(`The program cannot be preloaded: it keeps a slot of the kind ${kind}.`);
    const slot: Slot = { type: "slot", kind, flag: bytes[5], id: bytes.readUInt16LE(6), next: 0, value: [] };
    this.slots.set(address, slot);
    this.unfilled.push(() => {
      const [next, , ...value] = this.words(address, 4);
      slot.next = isElement ? next : next && this.slot(next);
      slot.value = meanings.map((meaning, i) => value[i] && this.word(meaning, value[i], value[1]));
    });
    return slot;
  }

  /** `second` is the last word of the same value, which is the size of some things. */
  private word(meaning: Meaning, word: number, second: number): Word {
    const chunkBytes = (): number => this.words(word - CHUNK_HEADER_BYTES, 1)[0] - CHUNK_HEADER_BYTES;
    switch (meaning) {
      case "number":
        return word;
      case "zero":
        return 0;
      case "id":
        return word & 0xffff;
      case "slot":
        return this.slot(word);
      case "c":
        return { type: "c", address: word };
      case "code": {
        // The one function that lies below the module is the engine's own empty one.
        const offset = word - this.image[Image.Bytecode];
        return offset < 0 ? { type: "c", address: word } : this.bytecode.functionAt(offset);
      }
      case "string": {
        const bytes = this.bytes(word, this.flash.indexOf(0, word - XIP_BASE) + 1 - (word - XIP_BASE));
        return { type: "bytes", bytes, texts: [bytes.toString("utf8", 0, bytes.length - 1)], names: [] };
      }
      case "elements":
        return {
          type: "elements",
          slots: this.elements(word, Math.min(second, Math.floor(chunkBytes() / SLOT_BYTES))),
        };
      case "buckets":
        return { type: "buckets", words: this.pointers(word, second) };
      case "buffer":
        return { type: "buffer", bytes: this.bytes(word, chunkBytes()) };
      case "digits":
        return { type: "buffer", bytes: this.bytes(word, 4 * (second & 0xffff)) };
    }
  }
}

export function readArena(flash: Uint8Array, preloader: Linked, engine: Engine): Program {
  return new Reader(Buffer.from(flash.buffer, flash.byteOffset, flash.length), preloader, engine).program();
}
