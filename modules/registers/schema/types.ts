/** The vocabulary of the register schema. Everything is frozen, so that XS can leave it in flash. */

export interface Choice {
  readonly name: string;
  readonly value: number;
}

export type FieldType =
  /** With `millis`, the number is a duration in steps of that many milliseconds. */
  | { readonly kind: "number"; readonly min: number; readonly max: number; readonly millis?: number }
  /** A number from 0 in one half of a word: the bits of `mask`, which start at `shift`. */
  | { readonly kind: "byte"; readonly mask: number; readonly shift: number; readonly max: number }
  /** A bit for each entry of a polling table, from the lowest. After the `numbered` ones come a transfer's two. */
  | { readonly kind: "entries"; readonly words: number; readonly numbered: number }
  /** The bits of `mask` hold one of the values, unshifted. The other bits belong to other fields. */
  | { readonly kind: "choice"; readonly mask: number; readonly choices: readonly Choice[] }
  /** A word that is shown in hex. Only the bits of `legal` may be set. */
  | { readonly kind: "bits"; readonly legal: number }
  /** Two words: an IPv4 address. */
  | { readonly kind: "address" }
  /** Three words: a hardware address. */
  | { readonly kind: "mac" }
  /** Five words: the drop count, plus 0100 hex for a MODBUS target; then eight drops, high byte first. */
  | { readonly kind: "route" }
  /** Nine words: the drop count, then one drop in each. */
  | { readonly kind: "drops" }
  /** Four words: an IPv4 address, then up to four drops, ended by FF. */
  | { readonly kind: "target" }
  /** Five words: the first and the last of some IPv4 addresses, and their level of access, from 0 to `max`. */
  | { readonly kind: "range"; readonly max: number }
  /** Two characters in each word, padded with spaces. */
  | { readonly kind: "text"; readonly words: number }
  /** Two words, high word first, with one bit for each entry of `PROBLEMS`. */
  | { readonly kind: "problems" }
  /** The bit pattern of the clear function. */
  | { readonly kind: "clear" };

export interface Field {
  /** Registers from the start of the block, or of the table entry. */
  readonly offset: number;
  /** Follows the block's name and a dot. Empty for the only field of a table entry. */
  readonly name: string;
  readonly type: FieldType;
  /** The factory value. It spans both words of an address, and the first word of anything else. */
  readonly initial: number;
  readonly help: string;
  /** Stored and checked, but nothing in this version acts on it. */
  readonly dormant: boolean;
}

export const enum Kept {
  Mailbox,
  /** The mailbox's status words. Read-only. */
  StatusWords,
  /** Statistics. Only 0 may be written. */
  Counters,
  Flash,
  /** Read-only, and maintained by the gateway. */
  Reported,
  /** Writable, and lost at a restart. */
  Ram,
  /** Acts when written, and reads as 0. */
  Command,
  /** Each connection has its own. */
  Connection,
  /** Belongs to a `Window`, and is used by a protocol of its own rather than by name. */
  Window,
}

export interface Block {
  /** A setting is named `block.field`, or in a table `block.N` or `block.N.field`. */
  readonly name: string;
  readonly first: number;
  /** Registers in the block, or in each entry of a table. Those that no field covers are reserved. */
  readonly stride: number;
  /** 1 unless the block is a table. */
  readonly entries: number;
  /** The N of a table's first entry. */
  readonly firstEntry: number;
  /** If not 0, the register whose value is the N of the first entry. */
  readonly baseRegister: number;
  readonly kept: Kept;
  readonly help: string;
  readonly fields: readonly Field[];
}

export function wordsOf(type: FieldType): number {
  switch (type.kind) {
    case "address":
    case "problems":
      return 2;
    case "mac":
      return 3;
    case "target":
      return 4;
    case "route":
    case "range":
      return 5;
    case "drops":
      return 9;
    case "entries":
    case "text":
      return type.words;
    default:
      return 1;
  }
}

export function sizeOf(block: Block): number {
  return block.stride * block.entries;
}
