import type { Command } from "commander";
import { dirname, join } from "node:path";
import { signBundle } from "../client/bundle-signing.js";
import { keyId } from "../client/bundle.js";
import { describeImage, type ImageDescription } from "../client/image.js";
import { UsageError } from "./errors.js";
import { examples } from "./help.js";
import { createFile, loadFile, loadSigner } from "./update-files.js";

interface SignOptions {
  readonly key: string;
  readonly out?: string;
}

function describe(image: Uint8Array, path: string): ImageDescription {
  try {
    return describeImage(image);
  } catch (error) {
    throw new UsageError(`${path}: ${(error as Error).message}`);
  }
}

async function sign(path: string, { key, out }: SignOptions): Promise<void> {
  const image = await loadFile(path);
  const { board, version } = describe(image, path);
  const signer = await loadSigner(key);
  const bundle = await signBundle(image, { board, version }, signer);
  const target = out ?? join(dirname(path), `mebgate-${board}-${version}.meb`);
  await createFile(target, bundle, "remove it, or give another name with --out");
  console.log(`Signed version ${version} for ${board} with key ${keyId(signer.publicKey)}: ${target}`);
}

export function addSignCommand(program: Command): void {
  program
    .command("sign")
    .description("make a signed bundle from a firmware image")
    .argument("<image>", "the .bin file from the firmware's build")
    .requiredOption("--key <file>", 'the private key from "meb keygen"')
    .option("--out <file>", "a new file (default: mebgate-BOARD-VERSION.meb, beside the image)")
    .addHelpText("after", examples(["meb sign build/mebgate-rp2040.bin --key plant.key", 'a bundle for "meb update"']))
    .action(sign);
}
