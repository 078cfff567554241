import js from "@eslint/js";
import globals from "globals";
import ts from "typescript-eslint";

const PLATFORM = { regex: "^[^.]", message: "Only hw/ and tools/ may use a platform or a package." };
const BOARDS = { regex: "(^|/)hw/(?!board\\.js$)", message: "The core sees a board only through hw/board.ts." };
const above = (...folders) => ({
  regex: `(^|/)(${folders.join("|")})/|(^|/)main\\.js$`,
  message: "Imports point one way: main.ts > drivers > modules > hw/board.ts.",
});
const imports = (files, ...patterns) => ({ files, rules: { "no-restricted-imports": ["error", { patterns }] } });

export default ts.config(
  { ignores: ["dist", "build", "**/node_modules"] },
  js.configs.recommended,
  ts.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: "error" } },
  {
    files: ["**/*.{ts,tsx}"],
    ignores: ["tests/**"],
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  { files: ["tests/**"], languageOptions: { globals: globals.mocha } },
  {
    files: ["main.ts", "modules/**", "drivers/**"],
    rules: {
      "no-restricted-globals": ["error", "Date", "Promise"],
      "no-restricted-syntax": [
        "error",
        { selector: ":function[async=true], ImportExpression", message: "The core uses no promises." },
      ],
    },
  },
  imports(["main.ts"], PLATFORM, BOARDS, above("tools", "tests")),
  imports(["drivers/**"], PLATFORM, BOARDS, above("tools", "tests")),
  imports(["modules/**"], PLATFORM, BOARDS, above("drivers", "tools", "tests")),
  imports(["hw/**"], { regex: "(^|/)(drivers|tools|tests)/", message: "A board may use modules/ and main.ts only." }),
  imports(["hw/sim/**"], PLATFORM, above("drivers", "tools", "tests")),
  imports(["hw/board.ts"], { regex: ".", message: "The board interface stands alone." }),
);
