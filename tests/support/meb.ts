/** The `meb` command for tests to spawn. One bundle of today's source starts several times faster than tsx does. */
import { buildSync } from "esbuild";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { ROOT } from "../../tools/xs/paths.js";

const CACHE = join(ROOT, "build/meb");
const KEPT_MILLIS = 24 * 3600 * 1000;
const WRITE_PAGE = 'process.stdout.write(await (await import("./tools/console/build.js")).buildPage())';

/** Test runs side by side share the cache, so a file appears whole or not at all. */
function publish(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, content());
  renameSync(`${path}.${process.pid}`, path);
}

function prune() {
  for (const name of readdirSync(CACHE)) {
    const made = statSync(join(CACHE, name), { throwIfNoEntry: false })?.mtimeMs;
    if (made < Date.now() - KEPT_MILLIS) rmSync(join(CACHE, name), { recursive: true, force: true });
  }
}

/** Laid out like `dist/`, where the command looks for its page. The folder's name is a digest of its content. */
function bundle() {
  const { outputFiles } = buildSync({
    absWorkingDir: ROOT,
    entryPoints: { "tools/meb/main": "tools/meb/main.ts" },
    chunkNames: "tools/meb/[name]-[hash]",
    outdir: CACHE,
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    packages: "external",
    write: false,
  });
  const hash = createHash("sha256").update(readFileSync(join(ROOT, "package-lock.json")));
  for (const { contents } of outputFiles) hash.update(contents);
  // The page also holds code that the command does not.
  for (const source of ["tools/console/page", "tools/client", "tools/config", "tools/settings", "modules"]) {
    const names = readdirSync(join(ROOT, source), { recursive: true }).filter((name) => /\.(tsx?|css)$/.test(name));
    for (const name of names.sort()) hash.update(readFileSync(join(ROOT, source, name)));
  }
  const folder = join(CACHE, hash.digest("hex").slice(0, 16));
  for (const { path, contents } of outputFiles) {
    const file = join(folder, relative(CACHE, path));
    if (!existsSync(file)) publish(file, () => contents);
  }
  prune();
  return folder;
}

let folder;

/** Node's arguments for `meb` with these of its own. */
export function mebArgs(...args) {
  folder ??= bundle();
  const page = join(folder, "console.html.gz");
  const httpPort = args[args.lastIndexOf("--http-port") + 1];
  if (args[0] === "run" && httpPort !== "off" && !existsSync(page)) {
    const script = ["--import", "tsx", "--input-type=module", "--eval", WRITE_PAGE];
    publish(page, () => execFileSync(process.execPath, script, { cwd: ROOT }));
  }
  return [join(folder, "tools/meb/main.js"), ...args];
}
