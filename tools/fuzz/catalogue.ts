import { readdirSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT } from "../xs/paths.js";
import type { Target } from "./target.js";

export const HERE = join(ROOT, "tools/fuzz");
export const OUTPUT = join(ROOT, "build/fuzz");

export const SCRIPT_TARGETS: readonly string[] = readdirSync(join(HERE, "targets"))
  .filter((file) => extname(file) === ".ts")
  .map((file) => basename(file, ".ts"))
  .sort();

export const folderOf = (name: string): string => join(OUTPUT, name);
export const fileOf = (name: string): string => join(HERE, "targets", `${name}.ts`);

export async function loadTarget(name: string): Promise<Target> {
  return ((await import(pathToFileURL(fileOf(name)).href)) as { target: Target }).target;
}
