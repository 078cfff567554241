/** Configuration files on disk. */
import { randomUUID } from "node:crypto";
import { createReadStream } from "node:fs";
import { open, realpath, rename, rm, stat } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { getSystemErrorMap } from "node:util";
import { MAX_FILE_BYTES } from "../config/decode.js";
import { parseConfig, type Setup } from "../config/index.js";
import { UsageError } from "./errors.js";

export function fileError(action: string, path: string, error: unknown): UsageError {
  const { errno } = error as NodeJS.ErrnoException;
  if (errno === undefined) throw error;
  return new UsageError(`cannot ${action} ${path}: ${getSystemErrorMap().get(errno)?.[1] ?? `error ${errno}`}`);
}

export async function loadConfig(path: string): Promise<Setup> {
  // One byte over the limit is enough to have the file refused, however long it is.
  const bytes = await buffer(createReadStream(path, { end: MAX_FILE_BYTES })).catch((error: unknown) => {
    throw fileError("read", path, error);
  });
  return parseConfig(bytes, path);
}

/** Returns the permissions of the file that is to be replaced, if there is one. */
export async function checkTarget(path: string, replace: boolean): Promise<number | undefined> {
  const found = await stat(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "ENOENT") throw fileError("write", path, error);
  });
  if (!found) return undefined;
  if (!found.isFile()) throw new UsageError(`${path} is not a file; give a file's name, or - for standard output`);
  if (!replace) throw new UsageError(`${path} exists, and was left as it is; add --force to replace it`);
  return found.mode;
}

/** The text is whole on disk before it takes the name, so a failure leaves what was there. */
export async function storeConfig(path: string, text: string, replace: boolean): Promise<void> {
  const mode = await checkTarget(path, replace);
  const target = mode === undefined ? path : await realpath(path);
  const temporary = `${target}.${randomUUID().slice(0, 8)}.tmp`;
  try {
    const file = await open(temporary, "wx", mode);
    try {
      await file.writeFile(text);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true });
    throw fileError("write", path, error);
  }
}
