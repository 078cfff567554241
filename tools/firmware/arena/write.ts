/** Lays a program out with no gaps. Flash never changes, so whatever has no identity of its own is stored only once. */
import type { Engine } from "../../xs/engine.js";
import {
  CHUNK_HEADER_BYTES,
  isEnvironment,
  SLOT_BYTES,
  type Bytes,
  type Program,
  type Slot,
  type Word,
} from "./program.js";
import type { Kept } from "./prune.js";

/** Of `Image` in hw/xs/machine.h. */
const IMAGE_BYTES = 12 * 4;
const MAX_BYTES = 4 << 20;

function toBytes(words: readonly number[]): Buffer {
  return Buffer.from(Uint32Array.from(words).buffer);
}

class Writer {
  private readonly arena = Buffer.alloc(MAX_BYTES);
  private used = IMAGE_BYTES;
  private readonly addresses = new Map<Word, number>();
  private readonly byContent = new Map<string, number>();
  /** Slots with an identity get their address first and their content later, since every cycle passes through one. */
  private readonly unfilled: Slot[] = [];
  private readonly kinds: ReadonlyMap<string, number>;

  constructor(
    private readonly kept: Kept,
    engine: Engine,
    private readonly base: number,
    private readonly translate: (addressInC: number) => number,
  ) {
    this.kinds = new Map(Array.from(engine.kinds, ([number, name]) => [name, number]));
  }

  write({ exports, aliasCount, builtIns, keys, names, symbols }: Program): Buffer {
    // Longest first, so that a string is found in the code that holds it, or at the end of another string.
    for (const each of [...this.kept.bytes].sort((a, b) => b.bytes.length - a.bytes.length)) this.placeBytes(each);
    const image = [this.addressOf(exports), aliasCount];
    const stack = builtIns.map((entry) => this.encode({ ...entry, next: 0 })).reverse();
    image.push(this.share(Buffer.concat(stack)), builtIns.length);
    for (const table of [keys, names, symbols]) image.push(this.share(this.pointers(table)), table.length);
    for (const slot of this.unfilled) this.encode(slot).copy(this.arena, this.addressOf(slot) - this.base);
    toBytes(image).copy(this.arena);
    return this.arena.subarray(0, this.used);
  }

  private placeBytes(each: Bytes): void {
    const found = this.arena.subarray(IMAGE_BYTES, this.used).indexOf(each.bytes);
    this.addresses.set(each, found >= 0 ? this.base + IMAGE_BYTES + found : this.append(each.bytes, 1));
  }

  private append(bytes: Buffer, alignment = 4): number {
    const at = Math.ceil(this.used / alignment) * alignment;
    this.used = at + bytes.copy(this.arena, at);
    return this.base + at;
  }

  private share(bytes: Buffer): number {
    const content = bytes.toString("latin1");
    const address = this.byContent.get(content) ?? this.append(bytes);
    this.byContent.set(content, address);
    return address;
  }

  private chunk(content: Buffer): number {
    return this.share(Buffer.concat([toBytes([CHUNK_HEADER_BYTES + content.length, 0]), content])) + CHUNK_HEADER_BYTES;
  }

  private pointers(words: readonly Word[]): Buffer {
    return toBytes(words.map((word) => this.addressOf(word)));
  }

  private encode({ next, kind, flag, id, value: [first = 0, second = 0] }: Slot): Buffer {
    return this.pointers([next, ((this.kinds.get(kind) ?? 0) & 0xff) | (flag << 8) | (id << 16), first, second]);
  }

  private addressOf(word: Word): number {
    if (typeof word === "number") return word;
    const address = this.addresses.get(word) ?? this.place(word);
    this.addresses.set(word, address);
    return address;
  }

  private place(word: Exclude<Word, number>): number {
    switch (word.type) {
      case "c":
        return this.translate(word.address);
      case "bytes":
        throw new Error("The program holds a string or a function that the search for what it uses did not find.");
      case "buffer":
        return this.chunk(word.bytes);
      case "buckets":
        return this.chunk(this.pointers(word.words));
      case "elements":
        return this.chunk(Buffer.concat(word.slots.map((slot) => this.encode(slot))));
      case "slot":
        if (!this.hasIdentity(word)) return this.share(this.encode(word));
        this.unfilled.push(word);
        return this.append(Buffer.alloc(SLOT_BYTES));
    }
  }

  private hasIdentity(slot: Slot): boolean {
    return (slot.kind === "INSTANCE" && !isEnvironment(slot)) || this.kept.variables.has(slot);
  }
}

/** Returns the bytes that are to lie at `base`. `translate` gives the image's address for one in the preloader's C. */
export function writeArena(
  program: Program,
  kept: Kept,
  engine: Engine,
  base: number,
  translate: (addressInC: number) => number,
): Buffer {
  return new Writer(kept, engine, base, translate).write(program);
}
