/** Each kind of thing that a module can leave in flash. The test compares `describe()` on the chip and in Node. */
const registered = Symbol.for("length");
const unique = Symbol("unique");
const map = new Map<string | number, unknown>([
  ["a", 1],
  [2, { b: [1.5, "a"] }],
]);
const set = new Set(["a", 2, 3]);
const words = Uint16Array.of(1, 2, 513);
const twins = [Object.freeze({ x: 1, y: 2 }), Object.freeze({ x: 1, y: 2 })];
const changing = [{ n: 0 }, { n: 0 }];
const lists = [[7], [7]];
const sparse = { 3: "c", 1000: "d", [unique]: "e", [registered]: "f" };
const error = new RangeError("made at load");
const big = 2n ** 70n;
const adder = (step: number) => {
  let total = 0;
  return () => (total += step);
};
const counters = [adder(1), adder(1)];
const bound = ((a: number, b: number) => a * b).bind(undefined, 6);

class Shape {
  #secret = 4;
  static unit(): string {
    return "mm";
  }
  get secret(): number {
    return this.#secret;
  }
  area(): number {
    return 1;
  }
  backwards(): string {
    return "called by a name that is made at run time";
  }
  toString(): string {
    return "named by the engine alone";
  }
}

class Square extends Shape {
  override area(): number {
    return super.area() + 3;
  }
}

const square = new Square();
const builtIns = ["lastIndexOf"] as const;
const atLoad = ((): number => "the text of a function that runs only at load".indexOf(String(words[0])))();
const commands = { help: () => "a command", quit: () => "another" };
const fields = [Object.freeze({ name: "baud", initial: 9600, help: "the text of an unread help" })];

export function describe(): string {
  changing[0].n++;
  lists[0].push(8);
  counters[0]();
  const method = [..."sdrawkcab"].reverse().join("") as "backwards";
  return JSON.stringify([
    [map.get("a"), (map.get(2) as { b: unknown[] }).b.join(), map.has("z"), [...set], set.has(3), words.join()],
    [twins[0] === twins[1], changing.map(({ n }) => n), lists.map(String), counters.map((count) => count())],
    [Object.keys(sparse), sparse[1000], sparse[unique], sparse[Symbol.for("length") as typeof registered]],
    [String(error), error instanceof RangeError, String(big + 1n), bound(7), unique.description],
    [Square.unit(), square.secret, square.area(), square[method](), `${square}`, square instanceof Shape],
    [Object.entries(commands).map(([name, run]) => name + run()), fields[0].name, fields[0].initial],
    ["abab"[builtIns[0]]("a"), atLoad],
  ]);
}

export function main(): () => number {
  log?.(describe());
  return () => 1e6;
}

const log = typeof native === "function" ? native<(line: string) => void>("board.log") : undefined;
