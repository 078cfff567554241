/** Builds and runs the targets that are written in TypeScript. */
import { readFile } from "node:fs/promises";
import { join, relative } from "node:path";
import { build, type Plugin } from "esbuild";
import { command } from "../xs/command.js";
import { ROOT } from "../xs/paths.js";
import { fileOf, HERE, loadTarget } from "./catalogue.js";
import { buildNodeDriver } from "./clang.js";
import { COUNTERS, instrument, type Branch } from "./instrument.js";
import { runLibFuzzer, type Outcome, type Run } from "./libfuzzer.js";

/** The code whose branches guide the fuzzer. On a box the byte loops are C, which has a target of its own. */
const GUIDING = /^(modules\/(?!bytes\/)|drivers\/|tools\/(client|config|settings)\/)/;
const MAX_BRANCHES = 1 << 14;

/** Each file is read once, so a counter means the same branch in every bundle of one run. */
export const branches: Branch[] = [];
const instrumented = new Map<string, Promise<string>>();

const counting: Plugin = {
  name: "counting",
  setup(bundler) {
    bundler.onResolve({ filter: /bytes\/native\.js$/ }, ({ importer }) =>
      relative(ROOT, importer).startsWith("modules/store/") ? { path: join(HERE, "quick-bytes.ts") } : undefined,
    );
    bundler.onLoad({ filter: /\.ts$/ }, async ({ path }) => {
      const file = relative(ROOT, path);
      if (!GUIDING.test(file)) return undefined;
      const contents =
        instrumented.get(file) ?? readFile(path, "utf8").then((text) => instrument(file, text, branches));
      instrumented.set(file, contents);
      return { contents: await contents, loader: "ts" };
    });
  },
};

export async function bundleTarget(name: string, folder: string): Promise<string> {
  const outfile = join(folder, "target.mjs");
  const contents = `import { target } from ${JSON.stringify(fileOf(name))};
    import { work } from "./worker.js";
    work(target, ${COUNTERS});`;
  await build({
    stdin: { contents, resolveDir: HERE },
    outfile,
    bundle: true,
    format: "esm",
    platform: "node",
    packages: "external",
    sourcemap: true,
    banner: { js: `const ${COUNTERS} = new Uint8Array(${MAX_BRANCHES});` },
    plugins: [counting],
    logLevel: "silent",
  });
  if (branches.length > MAX_BRANCHES)
    throw new Error(`The code has over ${MAX_BRANCHES} branches. Raise MAX_BRANCHES.`);
  return outfile;
}

export async function fuzzScript(name: string, run: Run): Promise<Outcome> {
  const args = ["--enable-source-maps", await bundleTarget(name, run.folder), "fuzz", await buildNodeDriver()];
  // V8 needs these signals for itself.
  return runLibFuzzer(process.execPath, [...args, "-handle_segv=0", "-handle_usr1=0"], await loadTarget(name), run);
}

/** By the index in `branches`, not 0 for each that the target's corpus takes. */
export async function countCorpus(name: string, folder: string): Promise<Uint8Array> {
  const output = join(folder, "counters");
  await command(process.execPath, [await bundleTarget(name, folder), "count", join(folder, "corpus"), output]);
  return readFile(output);
}
