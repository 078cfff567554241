/** Keys, images and bundles on disk. */
import { createReadStream } from "node:fs";
import { open, rm } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { signerOf, type Signer } from "../client/bundle-signing.js";
import { fileError } from "./config-file.js";
import { UsageError } from "./errors.js";

/** Several times the slot of any board. */
const MAX_FILE_BYTES = 16 * 1024 * 1024;

export async function loadFile(path: string): Promise<Buffer> {
  const bytes = await buffer(createReadStream(path, { end: MAX_FILE_BYTES })).catch((error: unknown) => {
    throw fileError("read", path, error);
  });
  if (bytes.length > MAX_FILE_BYTES) throw new UsageError(`${path} is over 16 MB, so it is no key, image or bundle`);
  return bytes;
}

export async function loadSigner(path: string): Promise<Signer> {
  return signerOf((await loadFile(path)).toString(), path, process.env.MEB_PASSPHRASE);
}

/** Never replaces a file, and leaves none behind if it fails. `advice` is for a name that is taken. */
export async function createFile(
  path: string,
  data: string | Uint8Array,
  advice: string,
  mode?: number,
): Promise<void> {
  const file = await open(path, "wx", mode).catch((error: NodeJS.ErrnoException) => {
    if (error.code === "EEXIST") throw new UsageError(`${path} exists, and was left as it is; ${advice}`);
    throw fileError("write", path, error);
  });
  try {
    await file.writeFile(data);
    await file.sync();
  } catch (error) {
    await rm(path, { force: true });
    throw fileError("write", path, error);
  } finally {
    await file.close();
  }
}
