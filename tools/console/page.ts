import { readFile } from "node:fs/promises";

const FROM_SOURCE = import.meta.url.endsWith(".ts");

/** Where `npm run console` puts the page. The installed package and the ESP32's manifest take it from there. */
export const PAGE_FILE = new URL(`../../${FROM_SOURCE ? "dist/" : ""}console.html.gz`, import.meta.url);

/** The web console, gzipped. Run from source it is built anew, so it is never older than the schema that it holds. */
export async function loadPage(): Promise<Uint8Array> {
  return FROM_SOURCE ? (await import("./build.js")).buildPage() : readFile(PAGE_FILE);
}
