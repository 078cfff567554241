/** Makes the web console's one file from tools/console/page/. The same source gives the same bytes. */
import { build } from "esbuild";
import { createHash } from "node:crypto";
import { join } from "node:path";
import { ROOT } from "../xs/paths.js";
import { gzip } from "./gzip.js";
import { settingsOnly, shortenMembers, yamlParserOnly } from "./shrink.js";

export const MAX_PAGE_BYTES = 60 * 1024;

const SOURCE = join(ROOT, "tools/console/page");
/** The gzip header names the system that made it, unless this byte says "unknown" (RFC 1952, 2.3.1). */
const GZIP_SYSTEM = { at: 9, unknown: 255 };
/** Without an icon of its own, a browser would ask the gateway for one. */
const ICON =
  "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 8 8'%3E" +
  "%3Crect width='8' height='8' rx='2' fill='%23175fb0'/%3E%3Cpath d='M2 6V2l2 3 2-3v4' fill='none' stroke='white'/%3E%3C/svg%3E";

async function bundle(entry: string): Promise<string> {
  const { outputFiles, metafile } = await build({
    absWorkingDir: SOURCE,
    entryPoints: [entry],
    tsconfigRaw: {
      compilerOptions: { useDefineForClassFields: false, jsxFactory: "h", jsxFragmentFactory: "Fragment" },
    },
    inject: ["./jsx.ts"],
    bundle: true,
    minify: true,
    write: false,
    metafile: true,
    format: "iife",
    target: "es2022",
    charset: "utf8",
    legalComments: "none",
    plugins: [yamlParserOnly, settingsOnly],
    logLevel: "silent",
  });
  const { text } = outputFiles[0];
  const sources = Object.keys(metafile.inputs).map((input) => join(SOURCE, input));
  return (entry.endsWith(".css") ? text : await shortenMembers(text, sources)).trim();
}

function hashOf(text: string): string {
  return `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
}

export async function buildHtml(): Promise<string> {
  const [script, style] = await Promise.all([bundle("main.tsx"), bundle("style.css")]);
  // The browser then runs no other script and reaches no other host, whatever text a device may send.
  const policy =
    `default-src 'none'; script-src ${hashOf(script)}; style-src ${hashOf(style)}; ` +
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'";
  return [
    '<!doctype html><html lang="en"><meta charset="utf-8">',
    '<meta name="viewport" content="width=device-width,initial-scale=1">',
    `<meta http-equiv="Content-Security-Policy" content="${policy}">`,
    `<title>Mebgate</title><link rel="icon" href="${ICON}"><style>${style}</style>`,
    "<body><noscript>The Mebgate console needs JavaScript.</noscript>",
    `<script>${script}</script></html>`,
  ].join("");
}

export async function packPage(html: string): Promise<Uint8Array> {
  const page = await gzip(html);
  page[GZIP_SYSTEM.at] = GZIP_SYSTEM.unknown;
  if (page.length <= MAX_PAGE_BYTES) return page;
  throw new Error(`the web console is ${page.length} bytes gzipped, and may be ${MAX_PAGE_BYTES} at most`);
}

/** The web console, gzipped. */
export async function buildPage(): Promise<Uint8Array> {
  return packPage(await buildHtml());
}
