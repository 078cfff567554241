export { diffSetups, type Change } from "./diff.js";
export { ConfigError, type Mistake } from "./error.js";
export { CONFIG_FORMAT, formatConfig } from "./format.js";
export { parseConfig } from "./parse.js";
export { factorySetup, wordAt, wordsAt, type Setup } from "./setup.js";
export { getValue, withValue } from "./values.js";
export { warningsOf } from "./warnings.js";
