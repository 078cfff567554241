import { gzipSync } from "node:zlib";

/** The web console, gzipped. */
export async function loadPage(): Promise<Uint8Array> {
  return gzipSync("<!doctype html><title>Mebgate</title>");
}
