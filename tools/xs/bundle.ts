import { build, transform, type Plugin } from "esbuild";
import * as twins from "../../modules/bytes/native.js";
import * as product from "../../modules/version.js";
import { inlineConstants } from "./constants.js";
import { inlineFormulas } from "./inline.js";
import { ROOT } from "./paths.js";

/** The list comes from the TypeScript, so a helper that has no C twin stops the preload. */
const nativeBytes: Plugin = {
  name: "native-bytes",
  setup(bundler) {
    const lines = Object.keys(twins).map((name) => `export const ${name} = native("bytes.${name}");`);
    bundler.onLoad({ filter: /[\\/]modules[\\/]bytes[\\/]native\.ts$/ }, () => ({ contents: lines.join("\n") }));
  },
};

function withVersion(version: string): Plugin {
  return {
    name: "version",
    setup(bundler) {
      const lines = Object.entries({ ...product, VERSION: version }).map(
        ([name, value]) => `export const ${name} = ${JSON.stringify(value)};`,
      );
      bundler.onLoad({ filter: /[\\/]modules[\\/]version\.ts$/ }, () => ({ contents: lines.join("\n") }));
    },
  };
}

/** Makes one ES module for XS from `entry`, a path from the repository's root, and all that it imports. */
export async function bundle(entry: string, version = product.VERSION): Promise<string> {
  const { outputFiles } = await build({
    absWorkingDir: ROOT,
    entryPoints: [entry],
    bundle: true,
    write: false,
    format: "esm",
    platform: "neutral",
    target: "es2022",
    // XS would run defined fields in a hidden function, which is one more call for each object made.
    tsconfigRaw: { compilerOptions: { useDefineForClassFields: false } },
    // A global is found by walking the list of all globals, and Math is used on the packet path.
    banner: { js: "const { Math } = globalThis;" },
    plugins: version === product.VERSION ? [nativeBytes] : [nativeBytes, withVersion(version)],
    logLevel: "silent",
  });
  return inlineConstants(inlineFormulas(outputFiles[0].text));
}

/** XS keeps every distinct name of a variable, at a slot and a string each. Methods and properties keep theirs. */
export async function shortenNames(source: string): Promise<string> {
  return (await transform(source, { format: "esm", target: "es2022", minifyIdentifiers: true })).code;
}
