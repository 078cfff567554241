/**
 * Finds what a preloaded program can reach once it runs. A built-in global or method is reached only if something that
 * is reached names it: in its code, or as a string. The program's own properties are reached with their object.
 */
import { InstanceFlag, PropertyFlag } from "../../xs/engine.js";
import { chain, isEnvironment, isSlot, type Bytes, type Program, type Slot, type Word } from "./program.js";

/** What the engine's C, or hw/xs/machine.c, asks objects for. tests/rp2040/arena.test.ts holds this to the sources. */
export const NAMED_BY_C: readonly string[] = `add boundArguments boundFunction boundThis byteLength callee cause
  configurable constructor done enumerable errors flags get global globalThis isFrozen iterable iterator join length
  maxByteLength message name new.target next prototype raw result return set stack this throw toJSON toLocaleString
  toString value valueOf writable`.split(/\s+/);

/** What a field or a block of the register schema holds for the PC's sake. It goes unless the firmware reads it. */
const FOR_THE_PC = ["help", "dormant"];
const SCHEMA_MARKS = ["initial", "kept"];

/** Those of a method or a global, a getter, and a constant. */
const BUILT_IN_KINDS = new Set(["REFERENCE", "ACCESSOR", "NUMBER", "INTEGER"]);

export class Search {
  readonly bytes: Bytes[] = [];
  readonly addressesInC = new Set<number>();
  /** The slots that hold captured variables. */
  readonly variables = new Set<Slot>();
  readonly reached = new Set<Word>();
  /** The IDs that something reached can ask for. */
  readonly named = new Set<number>();
  private readonly inCode = new Set<number>();
  private readonly ids = new Map<string, number>();
  private readonly waiting: Word[] = [];
  /** Properties that have not been reached, each with the test of whether it now is. */
  private readonly doubtful = new Map<Slot, () => boolean>();

  constructor({ keys, names }: Program) {
    for (const key of names.flatMap(chain)) this.ids.set((key.value[0] as Bytes).texts[0], key.id);
    // The other IDs are symbols, which travel as values. So all their properties are reached.
    const ofNames = new Set(this.ids.values());
    for (const id of keys.keys()) if (!ofNames.has(id)) this.named.add(id);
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
    for (const id of texts.flatMap((text) => this.ids.get(text) ?? [])) this.named.add(id);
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
    for (const property of properties) {
      const { id, flag, kind } = property;
      if (flag & PropertyFlag.Internal || id === 0 || isEnvironment(instance)) {
        this.reach(property);
      } else if (isPlain && has(["prototype"], property)) {
        continue;
      } else if (flag & PropertyFlag.DontEnum && BUILT_IN_KINDS.has(kind) && !property.value.some(isScripted)) {
        this.doubtful.set(property, () => this.named.has(id));
      } else if (inSchema && has(FOR_THE_PC, property)) {
        this.doubtful.set(property, () => this.inCode.has(id));
      } else {
        this.named.add(id);
        this.reach(property);
      }
    }
  }
}

/** Whether this is a function of the program's own. */
function isScripted(word: Word): boolean {
  const code = isSlot(word) ? word.next : 0;
  return isSlot(code) && code.kind === "CODE_X" && typeof code.value[0] === "object" && code.value[0].type === "bytes";
}

/** XS gives each `function` a prototype, but TypeScript allows `new` only with a class. */
export function isPlainFunction({ flag, next: code }: Slot): boolean {
  return (
    (flag & InstanceFlag.CanConstruct) !== 0 &&
    isSlot(code) &&
    code.kind === "CODE_X" &&
    !(code.flag & PropertyFlag.Class)
  );
}
