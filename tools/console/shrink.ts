/** Savings that the bundler cannot find by itself. The page lives in the gateway's flash. */
import { transform, type Plugin } from "esbuild";
import { readdir, readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { SCHEMA } from "../../modules/registers/schema/schema.js";
import { Kept } from "../../modules/registers/schema/types.js";

function rewriting(name: string, filter: RegExp, rewrite: (source: string) => string): Plugin {
  return {
    name,
    setup: (build) =>
      build.onLoad({ filter }, async ({ path }) => ({
        contents: rewrite(await readFile(path, "utf8")),
        loader: "default",
      })),
  };
}

/**
 * js-yaml builds its schemas and its writer when it is loaded. Marked as pure, what the parser does not use goes. So
 * does the excerpt that it adds to an error, which is never shown.
 */
export const yamlParserOnly = rewriting("yaml-parser-only", /js-yaml\.mjs$/, (source) =>
  source
    .replace(/\w+\.snippet = makeSnippet\(.*/, "")
    .replace(/^var (\S+) = (?!-?\d+;)((?:.*\r?\n(?=[\t}\])]))*.*);$/gm, (whole, name: string, value: string) =>
      /[(`]|\.\.\.|\w\.\w/.test(value) ? `var ${name} = /* @__PURE__ */ (() => (${value}))();` : whole,
    ),
);

const SHOWN_HELP = new Set(
  SCHEMA.flatMap(({ kept, fields }) => fields.filter((each) => kept === Kept.Flash && !each.dormant)).map(
    ({ help }) => help,
  ),
);
const OTHER_HELP = new Set(
  SCHEMA.flatMap((block) => [block, ...block.fields].map(({ help }) => help)).filter((help) => !SHOWN_HELP.has(help)),
);

/** The page edits stored settings only, so it needs no other help, and no names of statistics or diagnostics. */
export const settingsOnly = rewriting("settings-only", /[\\/]registers[\\/]schema[\\/]/, (source) =>
  source
    .replace(/\.\.\.(statistics|diagnostic|stage|update|wear)Blocks\(\),/g, "")
    .replace(/"([^"\n]*)"/g, (literal, text: string) => (OTHER_HELP.has(text) ? '""' : literal)),
);

async function wordsIn(files: readonly string[], pattern: RegExp): Promise<Set<string>> {
  const texts = await Promise.all(files.map((file) => readFile(file, "utf8")));
  return new Set(texts.flatMap((text) => Array.from(text.matchAll(pattern), (match) => match[1])));
}

/**
 * Shortens the members that `sources` declare as `readonly` or `private`. A name is spared if the browser or the language
 * has it too, or if the script holds it as a string, by which it might be looked up.
 */
export async function shortenMembers(script: string, sources: readonly string[]): Promise<string> {
  const library = dirname(createRequire(import.meta.url).resolve("typescript"));
  const typings = (await readdir(library)).filter((file) => /^lib\.(dom|es\d).*\.d\.ts$/.test(file));
  const builtIn = await wordsIn(
    typings.map((file) => join(library, file)),
    /^ +(?:readonly |get )?(\w+)\??[:(<]/gm,
  );
  const declared = await wordsIn(sources, /\b(?:private|readonly)(?: async| readonly| get)? (\w+)\??(?:[:(]| =)/g);
  const names = [...declared].filter((name) => !builtIn.has(name) && !script.includes(`"${name}"`));
  const mangleProps = new RegExp(`^(${names.join("|")})$`);
  return (await transform(script, { mangleProps, minify: true, charset: "utf8", target: "es2022" })).code;
}
