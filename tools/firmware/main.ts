/** `npm run firmware`. */
import { copyFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { Command, InvalidArgumentError } from "commander";
import { VERSION } from "../../modules/version.js";
import { formatRow } from "../bench/row.js";
import { ROOT } from "../xs/paths.js";
import { buildFirmware } from "./build.js";

const UF2 = "build/mebgate-rp2040.uf2";
const BIN = "build/mebgate-rp2040.bin";
const ELF = "build/mebgate-rp2040.elf";
const USAGE_STATUS = 2;

function parseVersion(text: string): string {
  if (/^\d{1,3}\.\d{1,3}\.\d{1,3}$/.test(text)) return text;
  throw new InvalidArgumentError("A version is three numbers of up to three digits, such as 1.2.0.");
}

const { as } = new Command("npm run firmware --")
  .description("build the RP2040 image: a UF2 file for USB, and a .bin file for meb sign")
  .option("--as <version>", "the version that the image is to have", parseVersion, VERSION)
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : USAGE_STATUS))
  .parse()
  .opts<{ as: string }>();

try {
  // So that nobody flashes an old image after a build that failed.
  for (const file of [UF2, BIN, ELF]) await rm(join(ROOT, file), { force: true });
  const { path, image, linked, sizes } = await buildFirmware(undefined, as);
  await copyFile(path, join(ROOT, UF2));
  await writeFile(join(ROOT, BIN), image);
  await copyFile(join(linked.folder, "image.elf"), join(ROOT, ELF));
  console.log([UF2, BIN, ...sizes.map(formatRow)].join("\n"));
} catch (error) {
  console.error(`error: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}
