import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { bundle } from "./bundle.js";
import { cached } from "./cache.js";
import { command } from "./command.js";
import { readEngine } from "./engine.js";
import { contentsOf, filesIn } from "./files.js";
import { buildHost } from "./host.js";
import { ROOT } from "./paths.js";
import { tighten } from "./tighten/tighten.js";

export interface HeapLimits {
  readonly slots: number;
  readonly chunkBytes: number;
  readonly stackSlots: number;
}

/** A slot takes 16 bytes on a chip and 32 on the host, but a program uses the same number of them on both. */
export const CHIP_SLOT_BYTES = 16;

/** What the firmware gets on the smallest board. */
export const BUDGET: HeapLimits = { slots: (64 * 1024) / CHIP_SLOT_BYTES, chunkBytes: 64 * 1024, stackSlots: 512 };

/** So that a program that hangs does not outlive whatever started it by much. */
const GIVE_UP_MILLIS = 10 * 60_000;

/** Compiles a bundle, and returns the path of the bytecode. The source lies beside it, as main.js. */
export async function compile(source: string): Promise<string> {
  const host = await buildHost();
  const recipe = await contentsOf(await filesIn(join(ROOT, "tools/xs"), ".ts", true));
  const folder = await cached("program", [host, source, ...recipe], async (draft) => {
    await writeFile(join(draft, "main.js"), source);
    await command(host, ["compile", "main.js", "main.xsb"], { cwd: draft });
    const bytecode = join(draft, "main.xsb");
    await writeFile(bytecode, tighten(await readFile(bytecode), await readEngine()));
  });
  return join(folder, "main.xsb");
}

/** Preloads `entry` on the Linux host and calls its exported `main(text)`. Returns the lines that it printed. */
export async function runOnXs(entry: string, text = "", limits: Partial<HeapLimits> = {}): Promise<string[]> {
  const { slots, chunkBytes, stackSlots } = { ...BUDGET, ...limits };
  const args = ["run", await compile(await bundle(entry)), ...[slots, chunkBytes, stackSlots].map(String), text];
  const output = await command(await buildHost(), args, { timeout: GIVE_UP_MILLIS });
  return output.split("\n").slice(0, -1);
}
