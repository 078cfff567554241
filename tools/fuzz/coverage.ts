import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join, relative } from "node:path";
import { ROOT } from "../xs/paths.js";
import { folderOf, loadTarget, OUTPUT } from "./catalogue.js";
import { prepare } from "./libfuzzer.js";
import { row } from "./row.js";
import { branches, countCorpus } from "./script-target.js";

/** Prints, for each folder that the targets load, how many of its branches their corpora take together. */
export async function reportCoverage(names: readonly string[]): Promise<void> {
  const taken = new Set<number>();
  for (const name of names) {
    await prepare(folderOf(name), await loadTarget(name));
    (await countCorpus(name, folderOf(name))).forEach((count, index) => count > 0 && taken.add(index));
  }
  const folders = [...new Set(branches.map(({ file }) => dirname(file)))].sort();
  row("folder", "branches", "taken", "percent");
  for (const folder of folders) {
    const own = branches.flatMap(({ file }, index) => (dirname(file) === folder ? [index] : []));
    const count = own.filter((index) => taken.has(index)).length;
    row(folder, own.length, count, Math.floor((100 * count) / own.length));
  }
  const missed = new Set(branches.flatMap(({ file, line }, index) => (taken.has(index) ? [] : [`${file}:${line}\n`])));
  const list = join(OUTPUT, "untaken.txt");
  await mkdir(OUTPUT, { recursive: true });
  await writeFile(list, [...missed].sort((a, b) => a.localeCompare(b, "en", { numeric: true })).join(""));
  console.log(`The lines with a branch that is never taken are in ${relative(ROOT, list)}.`);
}
