import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { VERSION } from "../../modules/version.js";
import type { Row } from "../bench/row.js";
import { buildPage } from "../console/build.js";
import { Chip } from "../emulator/chip.js";
import { plan } from "../emulator/defines.js";
import { fromUf2, toUf2 } from "../emulator/uf2.js";
import { bundle, shortenNames } from "../xs/bundle.js";
import { cached } from "../xs/cache.js";
import { contentsOf, filesIn } from "../xs/files.js";
import { ROOT } from "../xs/paths.js";
import { compile } from "../xs/run.js";
import { readEngine } from "../xs/engine.js";
import { prune } from "./arena/prune.js";
import { readArena } from "./arena/read.js";
import { writeArena } from "./arena/write.js";
import { checkBudget, sizesOf } from "./budget.js";
import { checkBuiltIns } from "./built-ins.js";
import { makeFlash, makeImage } from "./image.js";
import { compileBoard, link, type Compiled, type Linked } from "./link.js";
import { preload } from "./preload.js";

/** As hw/rp2040/page.ts asks for it. */
const PAGE_NATIVE = 'native("board.page")';

/** What the cache keeps beside a UF2. */
interface Facts {
  readonly roots: readonly string[];
  readonly imageBytes: number;
}

export interface Firmware {
  readonly uf2: Buffer;
  /** What a slot holds, and `meb sign` takes. */
  readonly image: Buffer;
  /** Of the UF2, in the cache. */
  readonly path: string;
  readonly linked: Linked;
  readonly sizes: readonly Row[];
}

/** A program can fit the flash and still throw, or run out of heap, when it starts. */
function checkStart(uf2: Uint8Array): void {
  const chip = new Chip(uf2);
  chip.onReset = () => {
    throw new Error(`The image does not start: ${chip.log.join("\n") || "the watchdog reset it"}`);
  };
  chip.runUntilIdle();
}

/** The files of the build itself: a change to one can change the result, although the program and the C have not. */
async function recipe(): Promise<string[]> {
  const tools = await Promise.all(["firmware", "xs"].map((name) => filesIn(join(ROOT, "tools", name), ".ts", true)));
  const others = ["tools/emulator/uf2.ts", "hw/xs/label.ts", "hw/xs/linux/compile.c"].map((file) => join(ROOT, file));
  return contentsOf([...tools.flat(), ...others]);
}

async function makeFirmware(
  compiled: Compiled,
  source: string,
  page: Uint8Array,
  version: string,
  folder: string,
): Promise<void> {
  checkBuiltIns(source);
  const bytecode = await readFile(await compile(await shortenNames(source)));
  const preloader = await link(compiled, ["preloadImage"]);
  const engine = await readEngine();
  const program = readArena(preload(preloader, bytecode, page), preloader, engine);
  const kept = prune(program, engine);

  // Nothing but a table refers to one of our own natives, and the linker cannot be asked for a static function.
  const roots = ["IMAGE_NATIVES", ...preloader.symbols.globalsAt(kept.addressesInC)];
  const linked = await link(compiled, roots);
  const arena = writeArena(program, kept, engine, linked.symbol("arenaStart"), (address) =>
    linked.symbols.translate(address, preloader.symbols),
  );
  const image = makeImage(linked, arena, version);
  checkBudget(sizesOf(linked, image.length));
  const uf2 = toUf2(makeFlash(linked, image));
  checkStart(uf2);
  await writeFile(join(folder, "image.uf2"), uf2);
  await writeFile(join(folder, "facts.json"), JSON.stringify({ roots, imageBytes: image.length } satisfies Facts));
}

/** Builds what has changed since the last call, in any process. `entry` is a path from the repository's root. */
export async function buildFirmware(entry = "hw/rp2040/main.ts", version = VERSION): Promise<Firmware> {
  const compiled = await compileBoard();
  const source = await bundle(entry, version);
  const page = source.includes(PAGE_NATIVE) ? await buildPage() : new Uint8Array();
  const inputs = [compiled.folder, version, source, Buffer.from(page).toString("base64"), ...(await recipe())];
  const folder = await cached("arm-image", inputs, (draft) => makeFirmware(compiled, source, page, version, draft));
  const { roots, imageBytes } = JSON.parse(await readFile(join(folder, "facts.json"), "utf8")) as Facts;
  const linked = await link(compiled, roots);
  const path = join(folder, "image.uf2");
  const uf2 = await readFile(path);
  const image = fromUf2(uf2).subarray(plan("SLOT_1"), plan("SLOT_1") + imageBytes);
  return { uf2, image, path, linked, sizes: sizesOf(linked, imageBytes, page.length) };
}
