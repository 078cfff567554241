import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { cached } from "../../tools/xs/cache.js";
import { command } from "../../tools/xs/command.js";
import { contentsOf } from "../../tools/xs/files.js";
import { ROOT } from "../../tools/xs/paths.js";

/**
 * Builds a program for this computer, unless it is in the cache. `files` are its sources and headers. `fault` is a piece
 * of one source and what to put in its place.
 */
export async function compile(files: string[], flags: string[], fault?: [string, string]): Promise<string> {
  const paths = files.map((file) => join(ROOT, file));
  const texts = await contentsOf(paths);
  const folder = await cached("boot-test", [...texts, ...flags, ...(fault ?? [])], async (draft) => {
    if (fault) {
      const faulty = texts.findIndex((text) => text.includes(fault[0]));
      if (faulty < 0) throw new Error(`No source holds ${fault[0]}`);
      await writeFile((paths[faulty] = join(draft, "faulty.c")), texts[faulty].replace(...fault));
    }
    const sources = paths.filter((path) => path.endsWith(".c"));
    await command("gcc", ["-Wall", "-Werror", ...flags, ...sources, "-o", join(draft, "program")], { cwd: ROOT });
  });
  return join(folder, "program");
}
