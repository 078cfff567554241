/** One line of the benchmark's table. */
export interface Row {
  readonly what: string;
  readonly value: number;
  readonly unit: string;
  /** The most or the least that the value may be, where there is such a goal. */
  readonly budget?: number;
  readonly least?: number;
  /** The limit or the peer that the value comes from, as measured in the same run. */
  readonly beside?: string;
}

export interface Benchmark {
  /** For the command line. */
  readonly name: string;
  readonly title: string;
  measure(): Promise<Row[]>;
}

const WHAT_WIDTH = 54;
const VALUE_WIDTH = 10;
const UNIT_WIDTH = 10;
const GOAL_WIDTH = 26;

export function figure(value: number): string {
  return value.toLocaleString("en", { maximumFractionDigits: value < 10 ? 2 : value < 200 ? 1 : 0 });
}

export function isMet({ value, budget = Infinity, least = -Infinity }: Row): boolean {
  return value <= budget && value >= least;
}

function columns(what: string, value: string, unit: string, goal: string, beside: string): string {
  const cells = [
    what.padEnd(WHAT_WIDTH),
    value.padStart(VALUE_WIDTH),
    unit.padEnd(UNIT_WIDTH),
    goal.padEnd(GOAL_WIDTH),
  ];
  return [...cells, beside].join(" ").trimEnd();
}

export const HEAD = columns("Work", "Figure", "", "Goal", "Beside");

export function formatRow(row: Row): string {
  const { what, value, unit, budget, least, beside = "" } = row;
  const bound = budget !== undefined ? `at most ${figure(budget)}` : least !== undefined && `at least ${figure(least)}`;
  return columns(`  ${what}`, figure(value), unit, bound ? `${bound}${isMet(row) ? "" : ": MISSED"}` : "", beside);
}

/** `rate` as a share of `limit`, which `source` names. Both are reads a second. */
export function share(what: string, rate: number, limit: number, source: string, least: number): Row {
  const beside = `${figure(rate)} reads/s; ${source} ${figure(limit)}`;
  return { what, value: (100 * rate) / limit, unit: "%", least, beside };
}
