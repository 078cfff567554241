/** Takes out of a preloaded program what it can never reach. */
import { InstanceFlag, type Engine } from "../../xs/engine.js";
import { chain, isSlot, linkChain, type Bytes, type Program, type Slot } from "./program.js";
import { isPlainFunction, Search } from "./search.js";

/** The built-ins that the engine's C uses only on behalf of one that the program has named. */
const ON_DEMAND = [
  /^[a-z]/,
  /^(JSON|Math|Function)$/,
  /^(Map|Set|DataView)(Prototype)?$/,
  /^(Weak|Finalization|Shared|Async|Compartment)/,
  /(\d|Clamped)Array$/,
];

/** What a stack trace or an error message shows for a name that has gone. */
const UNKNOWN: Bytes = { type: "bytes", bytes: Buffer.from("?\0"), texts: [], names: [] };

export interface Kept {
  readonly bytes: readonly Bytes[];
  readonly addressesInC: ReadonlySet<number>;
  /** The slots that hold captured variables. */
  readonly variables: ReadonlySet<Slot>;
}

function pruneBuiltIns(program: Program, { reached }: Search): void {
  const isLive = (entry: Slot): boolean =>
    reached.has(entry) || (entry.kind === "REFERENCE" && reached.has(entry.value[0]));
  program.builtIns = program.builtIns.map((entry) =>
    isLive(entry) ? entry : { ...entry, kind: "UNDEFINED", value: [] },
  );
}

function pruneProperties({ reached }: Search): void {
  for (const slot of reached) {
    if (!isSlot(slot) || slot.kind !== "INSTANCE") continue;
    if (isPlainFunction(slot)) slot.flag &= ~InstanceFlag.CanConstruct;
    slot.next = linkChain(chain(slot.next).filter((property) => reached.has(property)));
  }
}

/** What goes are the names of variables, which the bundle has shortened, and of what has gone. Returns those that stay. */
function pruneNames(program: Program, { named }: Search): Bytes[] {
  // A global's ID is its place among the built-ins, and the engine's C uses some of those as labels.
  const stays = (id: number): boolean => named.has(id) || id < program.builtIns.length;
  const [anyName] = program.names.flatMap(chain);
  const unknown: Slot = { ...anyName, id: 0, next: 0, value: [UNKNOWN, 0] };
  program.names = program.names.map((bucket) => linkChain(chain(bucket).filter(({ id }) => stays(id))));
  program.keys = program.keys.map((key, id) => (stays(id) ? key : unknown));
  const texts = [...new Set(program.keys)].filter(isSlot).map(({ value }) => value[0]);
  return texts.filter((text): text is Bytes => typeof text === "object");
}

/** Changes `program`, and tells what is left of it. */
export function prune(program: Program, engine: Engine): Kept {
  const search = new Search(program);
  const isRoot = (name: string): boolean => !ON_DEMAND.some((pattern) => pattern.test(name));
  search.from([program.exports, ...program.builtIns.filter((_, i) => isRoot(engine.builtIns[i]))]);
  pruneBuiltIns(program, search);
  pruneProperties(search);
  const { bytes, addressesInC, variables } = search;
  return { bytes: [...bytes, ...pruneNames(program, search)], addressesInC, variables };
}
