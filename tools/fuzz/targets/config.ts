import { readdirSync, readFileSync } from "node:fs";
import { join as path } from "node:path";
import { areLegalSettings, FLASH_SPANS } from "../../../modules/registers/layout.js";
import { ConfigError, formatConfig, parseConfig, warningsOf, type Setup } from "../../config/index.js";
import { ROOT } from "../../xs/paths.js";
import { join, same } from "../bytes.js";
import { promise, type Target } from "../target.js";

const EXAMPLES = path(ROOT, "examples");

function read(input: Uint8Array): Setup | undefined {
  try {
    return parseConfig(input, "plant.yaml");
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    const { mistakes, message } = error;
    promise(mistakes.length > 0 && mistakes.every(({ line }) => line >= 1), `a refusal names no line: ${message}`);
    promise(
      !/\p{Cc}/u.test(message.replaceAll("\n", "")),
      () => `a control character is in ${JSON.stringify(message)}`,
    );
    return undefined;
  }
}

function examples(): Buffer[] {
  const names = readdirSync(EXAMPLES).filter((name) => name.endsWith(".yaml"));
  return names.map((name) => join(readFileSync(path(EXAMPLES, name), "latin1").replace(/ *#.*/g, "")));
}

export const target: Target = {
  // prettier-ignore
  words: [
    "\n  ", ": ", "- ", "&a ", "*a", "<<: ", "!!str ", "|\n", "{}", "[]", '"\\e"', "---\n", "\xef\xbb\xbf", "\t", "none",
    "__proto__", "registers:", "0x", "65536", "1.5s", " modbus", "192.0.2.0/24", "slave-base: 9", "options: 0xFFFF",
  ],
  seeds: () => [
    ...examples(),
    join(
      'format: 1\nsystem:\n  label: "a #b"\nport1:\n  mode: gateway\n  time-limit: 1.5s\n  options: 0x0006\n  target-route: 2,102\n',
    ),
    join(
      "format: 1\nport2:\n  slave-base: 9\n  slave:\n    10: 102,0\n  scan:\n    1: { count: 2, local: 1, remote: 1 }\n",
    ),
    join(Buffer.from("\ufeffformat: 1\nport1.baud: 19200\n", "utf16le")),
  ],
  run(input) {
    const setup = read(input);
    if (!setup) return false;
    for (const { first, count, at } of FLASH_SPANS) {
      promise(
        areLegalSettings(first, count, setup.bytes, at),
        `a file was taken that the gateway refuses, from ${first} on`,
      );
    }
    warningsOf(setup);
    const saved = formatConfig(setup);
    const again = read(Buffer.from(saved));
    promise(again && same(again.bytes, setup.bytes), () => `this does not give its setup back:\n${saved}`);
    return true;
  },
};
