/** The engine's own numbers, read from its sources so that they cannot drift. */
import { join } from "node:path";
import { contentsOf } from "./files.js";
import { ENGINE } from "./paths.js";

export interface Engine {
  /** The names of the kinds of slot, by number, as in XS_name_KIND. */
  readonly kinds: ReadonlyMap<number, string>;
  /** The names of the instructions, by number, as in XS_CODE_name. */
  readonly opcodes: readonly string[];
  /** By number, an instruction's size; or 0 if a name follows; or minus the width of a length that follows. */
  readonly sizes: readonly number[];
  /** The names of the entries in the engine's list of built-in objects: a global's own, or as in mxnameStackIndex. */
  readonly builtIns: readonly string[];
}

/** Flags of a slot, from xs.h and xsAll.h. */
export const enum PropertyFlag {
  Internal = 1,
  DontEnum = 4,
  /** On a function's code: XS_BASE_FLAG or XS_DERIVED_FLAG. */
  Class = 32 | 64,
}

export const enum InstanceFlag {
  Exotic = 1,
  CanConstruct = 4,
}

/** The members of a C enumeration, from `first` to the last or up to `end`. Those under an #ifdef are not compiled. */
function members(header: string, first: string, end = "}"): string[] {
  const text = header
    .replace(/\/\*[^]*?\*\/|\/\/.*/g, "")
    .replace(/#ifdef mx(HostFunctionPrimitive|Debug)[^]*?#endif/g, "");
  const start = text.search(new RegExp(`^\\s*${first}\\b`, "m"));
  const list = text.slice(start, text.indexOf(end, start));
  if (start < 0 || list.includes("#")) throw new Error(`The engine's enumeration at ${first} cannot be read.`);
  return list.split(",").flatMap((member) => member.match(/\w+/)?.[0] ?? []);
}

export async function readEngine(): Promise<Engine> {
  const [all, common, tables] = await contentsOf(
    ["xsAll.h", "xsCommon.h", "xsCommon.c"].map((file) => join(ENGINE, "sources", file)),
  );
  const kinds = members(all, "XS_UNINITIALIZED_KIND").map((name) => name.slice("XS_".length, -"_KIND".length));
  const entries = (first: string, end?: string): string[] =>
    members(all, first, end).map((name) => name.replace(/^mx|StackIndex$/g, ""));
  // The globals lie at their IDs, which start where the machine's own entries end.
  const own = entries("mxGlobalStackIndex", "mxObjectPrototypeStackIndex");
  const ids = ["", ...members(common, "_Symbol_asyncIterator", "_AsyncFunction").map((name) => name.slice(1))];
  return {
    kinds: new Map(kinds.map((name, i) => [i - 1, name])),
    opcodes: members(common, "XS_NO_CODE").map((name) => name.replace("XS_CODE_", "")),
    sizes: Array.from(tables.matchAll(/^\s*(-?\d+) \/\* XS_(?:NO_CODE|CODE_)/gm), ([, size]) => Number(size)),
    builtIns: [...own, ...ids.slice(own.length), ...entries("mxObjectPrototypeStackIndex", "mxStackIndexCount")],
  };
}
