/** What the Linux host offers a program. It runs on XS only. */

/** Chunk sizes are those of a 64-bit build, where headers and array elements take twice what they do on a chip. */
export interface HeapFigures {
  readonly slots: number;
  readonly chunkBytes: number;
  /** The peaks count garbage too. XS collects only when the heap is full, so in a long run they reach its size. */
  readonly peakSlots: number;
  readonly peakChunkBytes: number;
  readonly peakStackSlots: number;
  /** Preloaded objects and variables that may change. Each costs one pointer of RAM. */
  readonly aliases: number;
  /** How many of those have changed, and so have a copy in the heap. */
  readonly copies: number;
}

/** Writes a line to standard output. */
export const print = native<(line: string) => void>("host.print");

/** Real time, from an arbitrary start. */
export const micros = native<() => number>("host.micros");

/** How much of the stack is in use now, with this call. */
export const stackSlots = native<() => number>("host.stackSlots");

/** Collects and compacts, then measures what is left. The first call adds the names of the figures to the heap. */
export const collectGarbage = native<() => HeapFigures>("host.collectGarbage");
