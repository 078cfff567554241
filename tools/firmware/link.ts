/** Compiles and links the C. Little here depends on the TypeScript, so most changes to that reuse the result. */
import { readFile } from "node:fs/promises";
import { basename, join, relative } from "node:path";
import { cached } from "../xs/cache.js";
import { command, commands } from "../xs/command.js";
import { contentsOf, filesIn } from "../xs/files.js";
import { engineSources } from "../xs/host.js";
import { installFirmwarePackages } from "../xs/packages.js";
import { ROOT } from "../xs/paths.js";
import { LEAVE_OUT_FLAGS } from "./built-ins.js";
import { Symbols } from "./symbols.js";
import { BOARD, compilerFlags, CPU_AND_ENGINE_FLAGS, CPU_FLAGS, findCompiler, GCC, SDK } from "./toolchain.js";

const SHARED = join(ROOT, "hw/xs");
const PLATFORM = join(SHARED, "platform.h");
const CRYPTO = join(SHARED, "crypto");
const ED25519 = join(CRYPTO, "ed25519.c");
/** The package shifts negative numbers left. */
const ED25519_FLAGS = [...CPU_AND_ENGINE_FLAGS, "-fwrapv"];
const BOOT_AND_IMAGE = [join(BOARD, "nor.c"), join(BOARD, "watchdog.c"), join(SHARED, "bytes.c")];
const BOOT2 = join(SDK, "rp2040/boot_stage2");
const SDK_SOURCES = [
  ...["clocks", "flash", "gpio", "pll", "spi", "ticks", "timer", "xip_cache", "xosc"].map(
    (part) => `rp2_common/hardware_${part}/${part}.c`,
  ),
  "rp2_common/pico_runtime_init/runtime_init_clocks.c",
];
const INTERPRETER_HEADER = join(BOARD, "interpreter.h");
/** These are compiled for speed. The rest is compiled for size, which also suits a flash cache of 16 KB. */
const HOT_FLAGS: Readonly<Record<string, readonly string[]>> = {
  "xsAPI.c": ["-O2"],
  "xsMemory.c": ["-O2"],
  "xsProperty.c": ["-O2"],
  // Saving and restoring the high registers would be a quarter of the cost of finding a property.
  "xsType.c": ["-O2", "-ffixed-r8", "-ffixed-r9", "-ffixed-r10", "-ffixed-r11"],
  // At -O2 the interpreter is slower, and a tenth larger. Its header explains the other flags.
  "xsRun.c": [
    ...["-O1", "-fexpensive-optimizations", "-include", INTERPRETER_HEADER],
    ...["-fno-ira-share-spill-slots", "-fno-ira-share-save-slots", "-fstack-reuse=none"],
  ],
};
const OBJCOPY = "arm-none-eabi-objcopy";
const OUR_FLAGS = ["-O2", "-Wall", "-Wextra", "-Werror=implicit-function-declaration"];
const LINK_FLAGS = [...CPU_FLAGS, "-nostartfiles", "--specs=nosys.specs", "-Wl,--gc-sections"];

export interface Linked extends Pick<Compiled, "boot2" | "bootStage"> {
  /** Holds image.elf, for a debugger. Its name changes whenever the C does. */
  readonly folder: string;
  /** The image up to its arena. */
  readonly code: Buffer;
  readonly symbols: Symbols;
  symbol(name: string): number;
}

export interface Compiled {
  /** Holds our objects, and boot.elf. Its name changes whenever the C does. */
  readonly folder: string;
  readonly objects: readonly string[];
  /** The SDK's flash set-up, without its checksum. */
  readonly boot2: Buffer;
  readonly bootStage: Buffer;
}

function objectOf(source: string): string {
  return `${relative(ROOT, source).replaceAll("/", "-")}.o`;
}

/** Compiles a package's sources. `headers` are those of ours that configure it. */
async function compileLibrary(
  name: string,
  sources: readonly string[],
  flags: readonly string[],
  headers: readonly string[],
  versions: readonly string[],
): Promise<string[]> {
  const runs = sources.map((file) => [...flags, ...(HOT_FLAGS[basename(file)] ?? ["-Os"]), "-w", "-c", file]);
  const inputs = [...versions, ...runs.flat(), ...(await contentsOf(headers))];
  return filesIn(await cached(name, inputs, (cwd) => commands(GCC, runs, { cwd })), ".o");
}

/** What a build does after compiling: each step is a program and its arguments. */
function linkSteps(flags: readonly string[], boot: readonly string[]): string[][] {
  const script = (from: string): string[] => [
    GCC,
    "-E",
    "-P",
    "-xc",
    `-I${BOARD}`,
    join(BOARD, from),
    "-o",
    basename(from),
  ];
  const boot2 = ["-nostdlib", "-T", join(BOOT2, "boot_stage2.ld"), join(BOOT2, "compile_time_choice.S"), `-I${BOOT2}`];
  return [
    script("image.ld"),
    script("boot/boot.ld"),
    [GCC, ...LINK_FLAGS, "-Tboot.ld", ...boot, "-o", "boot.elf"],
    [GCC, ...flags, ...boot2, "-o", "boot2.elf"],
    ...["boot", "boot2"].map((name) => [OBJCOPY, "-Obinary", `${name}.elf`, `${name}.bin`]),
  ];
}

export async function compileBoard(): Promise<Compiled> {
  const versions = [await findCompiler(), await installFirmwarePackages()];
  const flags = await compilerFlags();
  const sdkSources = SDK_SOURCES.map((file) => join(SDK, file));
  const sdk = await compileLibrary(
    "arm-sdk",
    sdkSources,
    flags,
    await filesIn(join(BOARD, "sdk"), ".h", true),
    versions,
  );
  const engineHeaders = [PLATFORM, INTERPRETER_HEADER];
  const engine = await compileLibrary(
    "arm-engine",
    await engineSources(),
    CPU_AND_ENGINE_FLAGS,
    engineHeaders,
    versions,
  );
  const ed25519 = await compileLibrary("arm-ed25519", [ED25519], ED25519_FLAGS, await filesIn(CRYPTO, ""), versions);

  const sources = [...(await filesIn(SHARED, ".c")), join(CRYPTO, "crypto.c"), ...(await filesIn(BOARD, ".c", true))];
  const bootOnly = await filesIn(join(BOARD, "boot"), ".c");
  const bootSources = [...bootOnly, ...(await filesIn(join(BOARD, "update"), ".c")), ...BOOT_AND_IMAGE];
  const objects = [...sources.filter((file) => !bootOnly.includes(file)).map(objectOf), ...sdk, ...engine, ...ed25519];
  const boot = [...bootSources.map(objectOf), ...sdk];
  const runs = sources.map((file) => [...flags, ...OUR_FLAGS, "-c", file, "-o", objectOf(file)]);
  const steps = linkSteps(flags, boot);

  const others = await Promise.all([filesIn(SHARED, ".h"), filesIn(BOARD, ".h", true), filesIn(BOARD, ".ld", true)]);
  const inputs = [...objects, ...runs.flat(), ...steps.flat(), ...(await contentsOf([...sources, ...others.flat()]))];
  const folder = await cached("arm-code", inputs, async (cwd) => {
    await commands(GCC, runs, { cwd });
    for (const [program, ...args] of steps) await command(program, args, { cwd });
  });
  const [boot2, bootStage] = await Promise.all(["boot2.bin", "boot.bin"].map((name) => readFile(join(folder, name))));
  return { folder, objects, boot2, bootStage };
}

/** Keeps only the C that the vectors or `roots`, which are names of symbols, lead to. */
export async function link(compiled: Compiled, roots: readonly string[]): Promise<Linked> {
  const args = [...LINK_FLAGS, ...LEAVE_OUT_FLAGS, ...roots.map((name) => `-u${name}`), "-Timage.ld"];
  const folder = await cached("arm-link", [compiled.folder, ...args], async (draft) => {
    const elf = join(draft, "image.elf");
    const outputs = [`-Wl,-Map=${join(draft, "image.map")}`, "-o", elf];
    await command(GCC, [...args, ...compiled.objects, "-lm", ...outputs], { cwd: compiled.folder });
    await command(OBJCOPY, ["-Obinary", elf, join(draft, "image.bin")]);
  });
  const symbols = await Symbols.read(join(folder, "image.elf"));
  const code = await readFile(join(folder, "image.bin"));
  return { ...compiled, folder, code, symbols, symbol: (name) => symbols.addressOf(name) };
}
