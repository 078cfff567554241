/** What the bundler cannot tell is unused. Each is left out of the page, which lives in the gateway's flash. */
import type { Plugin } from "esbuild";
import { readFile } from "node:fs/promises";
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

/** js-yaml builds its schemas and its writer when it is loaded. Marked as pure, what the parser does not use goes. */
export const yamlParserOnly = rewriting("yaml-parser-only", /js-yaml\.mjs$/, (source) =>
  source.replace(/^var (\S+) = (?!-?\d+;)((?:.*\r?\n(?=[\t}\])]))*.*);$/gm, (whole, name: string, value: string) =>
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

/** The page shows the help of stored settings only. */
export const settingsHelpOnly = rewriting("settings-help-only", /[\\/]registers[\\/]schema[\\/]/, (source) =>
  source.replace(/"([^"\n]*)"/g, (literal, text: string) => (OTHER_HELP.has(text) ? '""' : literal)),
);
