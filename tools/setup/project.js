// Steps that `npm start` and `npm test` share. These scripts run before anything is installed, so they use Node alone.
import { spawn } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createHash } from "node:crypto";
import { constants } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const BUILD_STAMP = join(ROOT, "dist", ".sources");
const SOURCES = ["main.ts", "modules", "drivers", "hw", "tools", "tsconfig.json"];

/** A failure whose message says all that the user needs. */
export class SetupError extends Error {}

let child;
let stopSignal;

function readJson(...path) {
  return JSON.parse(readFileSync(join(ROOT, ...path), "utf8"));
}

/** Runs a program to its end and returns its exit status. After a signal, no further program is started. */
export async function run(command, args, options = {}) {
  if (stopSignal) throw new SetupError(`stopped by ${stopSignal}`);
  try {
    return await new Promise((resolve, reject) => {
      child = spawn(command, args, { cwd: ROOT, stdio: "inherit", ...options });
      child.on("error", (error) => reject(new SetupError(`cannot run ${command}: ${error.message}`)));
      child.on("exit", (code, signal) => resolve(code ?? 128 + constants.signals[signal]));
    });
  } finally {
    child = undefined;
  }
}

export function npm(args) {
  // Under npm this names its own script, which also runs on Windows, where `npm` is a batch file.
  const script = process.env.npm_execpath;
  if (script?.endsWith("npm-cli.js")) return run(process.execPath, [script, ...args]);
  return run("npm", args, { shell: process.platform === "win32" });
}

function checkNodeVersion() {
  const needed = readJson("package.json").engines.node.replace(">=", "");
  if (process.versions.node.localeCompare(needed, "en", { numeric: true }) < 0) {
    throw new SetupError(`Node ${needed} or later is needed, and this is ${process.versions.node}`);
  }
}

function packagesAreCurrent() {
  return Object.entries(readJson("package-lock.json").packages).every(([path, { version, optional }]) => {
    if (path === "" || optional) return true;
    return existsSync(join(ROOT, path, "package.json")) && readJson(path, "package.json").version === version;
  });
}

export async function installPackages() {
  if (packagesAreCurrent()) return;
  console.log("Installing npm packages...");
  // Every native part comes prebuilt, so with install scripts off nothing can ask for a compiler.
  if ((await npm(["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"])) !== 0) {
    throw new SetupError("npm ci did not finish; its messages are above");
  }
}

function* sourceFiles(path) {
  const stats = statSync(join(ROOT, path), { throwIfNoEntry: false });
  if (stats?.isDirectory()) {
    for (const name of readdirSync(join(ROOT, path)).sort()) {
      if (name !== "node_modules") yield* sourceFiles(join(path, name));
    }
  } else if (stats && /\.(tsx?|css|json)$/.test(path)) {
    yield path;
  }
}

/** Content decides, since a checkout or a copy can give a changed file any date. */
function sourceDigest() {
  const hash = createHash("sha256");
  for (const path of SOURCES.flatMap((source) => [...sourceFiles(source)])) {
    hash.update(`${path}\0`).update(readFileSync(join(ROOT, path)));
  }
  return hash.digest("hex");
}

export async function build() {
  const digest = sourceDigest();
  if (existsSync(BUILD_STAMP) && readFileSync(BUILD_STAMP, "utf8") === digest) return;
  console.log("Building...");
  rmSync(BUILD_STAMP, { force: true });
  if ((await npm(["run", "--silent", "build"])) !== 0) {
    throw new SetupError("the build did not finish; its messages are above");
  }
  writeFileSync(BUILD_STAMP, digest);
}

/** Runs a script's steps, which return its exit status. SIGINT and SIGTERM go on to the program that is running. */
export async function main(steps) {
  for (const signal of ["SIGINT", "SIGTERM"]) {
    process.on(signal, () => {
      stopSignal = signal;
      child?.kill(signal);
    });
  }
  try {
    checkNodeVersion();
    process.exitCode = await steps();
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    if (!stopSignal) console.error(`error: ${error.message}`);
    process.exitCode = stopSignal ? 128 + constants.signals[stopSignal] : 1;
  }
}
