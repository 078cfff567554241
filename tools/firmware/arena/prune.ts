/**
 * Takes out of a preloaded program what it can never reach once it runs. A method, built in or not, is kept only if
 * something that is kept names it: in its code, or as a string. Properties that can be enumerated are always kept.
 */
import { InstanceFlag, PropertyFlag, type Engine } from "./engine.js";
import { chain, isEnvironment, isSlot, linkChain, type Bytes, type Program, type Slot, type Word } from "./program.js";

/** What the engine's C, or hw/xs/machine.c, asks objects for. tests/rp2040/arena.test.ts holds this to the sources. */
export const NAMED_BY_C: readonly string[] = `add boundArguments boundFunction boundThis byteLength callee cause
  configurable constructor done enumerable errors flags get global globalThis isFrozen iterable iterator join length
  maxByteLength message name new.target next prototype raw result return set stack this throw toJSON toLocaleString
  toString value valueOf writable`.split(/\s+/);

/** The built-ins that the engine's C uses only on behalf of one that the program has named. */
const ON_DEMAND =
  /^([a-z]|JSON|Math|Function$|DataView|Map$|Set$|(Map|Set)Prototype|Weak|Finaliz|Shared|Async|Compartment|\w+\dArray|\w+ClampedArray)/;

/** What a field or a block of the register schema holds for the PC's sake. It goes unless the firmware reads it. */
const FOR_THE_PC = ["help", "dormant"];
const SCHEMA_MARKS = ["initial", "kept"];

const METHOD_KINDS = new Set(["REFERENCE", "ACCESSOR", "NUMBER", "INTEGER"]);

export interface Kept {
  readonly bytes: readonly Bytes[];
  readonly addressesInC: ReadonlySet<number>;
  /** The slots that hold captured variables. */
  readonly variables: ReadonlySet<Slot>;
}

class Search implements Kept {
  readonly bytes: Bytes[] = [];
  readonly addressesInC = new Set<number>();
  readonly variables = new Set<Slot>();
  readonly reached = new Set<Word>();
  /** The IDs that something reached can ask for. */
  readonly named = new Set<number>();
  private readonly inCode = new Set<number>();
  private readonly ids = new Map<string, number>();
  private readonly waiting: Word[] = [];
  /** Properties that have not been reached, each with the test of whether it now is. */
  private readonly doubtful = new Map<Slot, () => boolean>();

  constructor(keys: readonly Word[]) {
    keys.forEach((key, id) => {
      if (isSlot(key) && key.kind === "KEY_X") this.ids.set((key.value[0] as Bytes).texts[0], id);
      // A symbol is reached as a value, so its properties are all kept.
      else this.named.add(id);
    });
    this.name(NAMED_BY_C);
  }

  from(roots: readonly Word[]): void {
    roots.forEach((root) => this.reach(root));
    while (this.waiting.length > 0) {
      for (let word; (word = this.waiting.pop());) this.visit(word);
      for (const [property, isWanted] of this.doubtful) {
        if (!isWanted()) continue;
        this.doubtful.delete(property);
        this.reach(property);
      }
    }
  }

  private name(texts: readonly string[]): void {
    for (const text of texts) this.named.add(this.ids.get(text) ?? 0);
  }

  private reach(word: Word): void {
    if (typeof word === "number" || this.reached.has(word)) return;
    this.reached.add(word);
    this.waiting.push(word);
  }

  private visit(word: Word): void {
    if (typeof word === "number") return;
    if (word.type === "slot") this.visitSlot(word);
    else if (word.type === "c") this.addressesInC.add(word.address);
    else if (word.type === "elements") word.slots.forEach((slot) => this.reach(slot));
    else if (word.type === "buckets") word.words.flatMap(chain).forEach((slot) => this.reach(slot));
    else if (word.type === "bytes") {
      this.bytes.push(word);
      this.name(word.texts);
      for (const id of word.names) for (const set of [this.named, this.inCode]) set.add(id);
    }
  }

  private visitSlot(slot: Slot): void {
    const [first, second] = slot.value;
    slot.value.forEach((word) => this.reach(word));
    if (slot.kind === "INSTANCE") this.visitProperties(slot);
    else if (slot.kind === "CLOSURE" || slot.kind === "EXPORT") {
      if (isSlot(first)) this.variables.add(first);
    } else if (slot.kind === "LIST") chain(first).forEach((each) => this.reach(each));
    else if (slot.kind === "PRIVATE") chain(second).forEach((each) => this.reach(each));
    else if (slot.kind === "ENTRY" && isSlot(first) && first.kind === "REFERENCE") {
      throw new Error("The program cannot be preloaded: a Map or a Set finds an object by its address, which changes.");
    }
  }

  private visitProperties(instance: Slot): void {
    const properties = chain(instance.next);
    const has = (names: readonly string[], { id }: Slot): boolean => names.some((name) => this.ids.get(name) === id);
    const inSchema = properties.some((property) => has(SCHEMA_MARKS, property));
    const isPlain = isPlainFunction(instance);
    if (isPlain) instance.flag &= ~InstanceFlag.CanConstruct;
    for (const property of properties) {
      const { id, flag, kind } = property;
      if (flag & PropertyFlag.Internal || isEnvironment(instance)) this.reach(property);
      else if (isPlain && has(["prototype"], property)) continue;
      else if (flag & PropertyFlag.DontEnum && METHOD_KINDS.has(kind))
        this.doubtful.set(property, () => this.named.has(id));
      else if (inSchema && has(FOR_THE_PC, property)) this.doubtful.set(property, () => this.inCode.has(id));
      else {
        this.named.add(id);
        this.reach(property);
      }
    }
  }
}

/** XS gives each `function` a prototype, but TypeScript allows `new` only with a class. */
function isPlainFunction({ flag, next: code }: Slot): boolean {
  return (
    (flag & InstanceFlag.CanConstruct) !== 0 &&
    isSlot(code) &&
    code.kind === "CODE_X" &&
    !(code.flag & PropertyFlag.Class)
  );
}

/** Changes `program`, and tells what is left of it. */
export function prune(program: Program, engine: Engine): Kept {
  const search = new Search(program.keys);
  const { reached, named } = search;
  search.from([program.exports, ...program.builtIns.filter((_, i) => !ON_DEMAND.test(engine.builtIns[i]))]);
  const isLive = (entry: Slot): boolean =>
    reached.has(entry) || (entry.kind === "REFERENCE" && reached.has(entry.value[0]));
  program.builtIns = program.builtIns.map((entry) =>
    isLive(entry) ? entry : { ...entry, kind: "UNDEFINED", value: [] },
  );
  for (const slot of reached) {
    if (isSlot(slot) && slot.kind === "INSTANCE")
      slot.next = linkChain(chain(slot.next).filter((each) => reached.has(each)));
  }

  // The other names are those of variables, which the bundle has shortened, and of what has gone.
  const isNamed = (key: Word, id: number): boolean => isSlot(key) && (named.has(id) || id < engine.builtIns.length);
  const keys = new Set(program.keys.filter(isNamed));
  const unknown: Slot = { type: "slot", kind: "KEY_X", flag: 0, id: 0, next: 0, value: [UNKNOWN_NAME, 0] };
  program.keys = program.keys.map((key) => (key === 0 || keys.has(key) ? key : unknown));
  program.names = program.names.map((bucket) => linkChain(chain(bucket).filter((key) => keys.has(key))));
  for (const key of [...keys, unknown])
    if (isSlot(key) && typeof key.value[0] === "object") search.bytes.push(key.value[0] as Bytes);
  return search;
}

const UNKNOWN_NAME: Bytes = { type: "bytes", bytes: Buffer.from("?\0"), texts: [], names: [] };
