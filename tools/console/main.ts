/** `npm run console` */
import { mkdir, writeFile } from "node:fs/promises";
import { relative } from "node:path";
import { fileURLToPath } from "node:url";
import { buildPage, MAX_PAGE_BYTES } from "./build.js";
import { PAGE_FILE } from "./page.js";

const page = await buildPage();
await mkdir(new URL(".", PAGE_FILE), { recursive: true });
await writeFile(PAGE_FILE, page);
// Not on standard output, which `npm pack --json` shares with the scripts that it runs.
console.error(`${relative(".", fileURLToPath(PAGE_FILE))}: ${page.length} of ${MAX_PAGE_BYTES} bytes`);
