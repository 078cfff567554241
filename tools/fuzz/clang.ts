/** libFuzzer comes with clang, which nothing else in the project needs. */
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { cached } from "../xs/cache.js";
import { command } from "../xs/command.js";
import { contentsOf } from "../xs/files.js";
import { HERE } from "./catalogue.js";

const MISSING = "Fuzzing needs clang with libFuzzer. On Debian or Ubuntu: sudo apt-get install clang libclang-rt-dev";

/** Returns the path of libFuzzer without its `main`, or says how to get it. */
export async function findLibFuzzer(): Promise<string> {
  const machine = process.arch === "arm64" ? "aarch64" : "x86_64";
  for (const name of [`libclang_rt.fuzzer_no_main-${machine}.a`, "libclang_rt.fuzzer_no_main.a"]) {
    const path = (await command("clang", [`-print-file-name=${name}`]).catch(() => "")).trim();
    if (existsSync(path)) return path;
  }
  throw new Error(MISSING);
}

export async function buildNodeDriver(): Promise<string> {
  const headers = join(dirname(process.execPath), "../include/node");
  if (!existsSync(join(headers, "node_api.h"))) {
    throw new Error("Fuzzing needs the headers of Node.js. With Debian's Node.js: sudo apt-get install libnode-dev");
  }
  const source = join(HERE, "node-driver.c");
  const args = [
    "-O2",
    "-shared",
    "-fPIC",
    `-I${headers}`,
    source,
    await findLibFuzzer(),
    "-lstdc++",
    "-o",
    "driver.node",
  ];
  const folder = await cached("fuzz-driver", [...args, ...(await contentsOf([source]))], async (draft) => {
    await command("clang", args, { cwd: draft });
  });
  return join(folder, "driver.node");
}
