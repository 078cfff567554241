/** Builds and runs the targets that are written in C, under AddressSanitizer and UndefinedBehaviorSanitizer. */
import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { command } from "../xs/command.js";
import { ENGINE_FLAGS } from "../xs/host.js";
import { installFirmwarePackages } from "../xs/packages.js";
import { ROOT } from "../xs/paths.js";
import { runLibFuzzer, type Outcome, type Run } from "./libfuzzer.js";

/** The compiler's arguments for each, from the repository's root. */
const RECIPES: Readonly<Record<string, readonly string[]>> = {
  "c-bytes": [
    ...ENGINE_FLAGS,
    "-D_GNU_SOURCE",
    ...["tools/fuzz/c/bytes.c", "tools/fuzz/c/call.c", "hw/xs/bytes.c", "hw/xs/bytes-natives.c", "hw/xs/native.c"],
  ],
  "c-journal": [
    // The plan in miniature, so that an input can fill much of the flash.
    ...["tests/boot/small", "hw/rp2040", "hw/xs"].flatMap((folder) => ["-iquote", folder]),
    ...["tools/fuzz/c/journal.c", "hw/xs/bytes.c"],
    ...["image", "journal", "swap", "trial"].map((name) => `hw/rp2040/update/${name}.c`),
  ],
  "c-signature": [
    ...ENGINE_FLAGS,
    "-D_GNU_SOURCE",
    // The package shifts negative numbers left, which GCC and clang both define.
    "-fno-sanitize=shift-base",
    ...["tools/fuzz/c/signature.c", "tools/fuzz/c/call.c", "hw/xs/native.c"],
    ...["hw/xs/crypto/crypto.c", "hw/xs/crypto/ed25519.c"],
  ],
  "c-ring-rp2040": ['-DRING="rp2040/ring.h"', "tools/fuzz/c/ring.c"],
  "c-ring-esp32": ['-DRING="esp32/native/marked-ring.h"', "tools/fuzz/c/ring.c"],
};

export const C_TARGETS: readonly string[] = Object.keys(RECIPES);

/** A program at a fixed address keeps clear of the sanitizer's own memory, however much the kernel randomises. */
const FLAGS = ["-g", "-O1", "-no-pie", "-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-Ihw"];

/** Without a `main`, the program gets libFuzzer's. */
export async function argumentsFor(name: string): Promise<string[]> {
  await installFirmwarePackages();
  return [...FLAGS, "-Itools/fuzz/c/sdk", ...RECIPES[name], "-lm"];
}

export async function buildC(name: string, folder: string): Promise<string> {
  const program = join(folder, "target");
  await mkdir(folder, { recursive: true });
  await command("clang", ["-fsanitize=fuzzer", ...(await argumentsFor(name)), "-o", program], { cwd: ROOT });
  return program;
}

export async function fuzzC(name: string, run: Run): Promise<Outcome> {
  return runLibFuzzer(await buildC(name, run.folder), [], { seeds: () => [] }, run);
}
