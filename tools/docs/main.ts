import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { format, resolveConfig } from "prettier";
import { configSchema } from "./config-schema.js";
import { registersPage } from "./registers.js";

writeFileSync(new URL("../../docs/registers.md", import.meta.url), registersPage());

const filepath = fileURLToPath(new URL("../../schema/config.schema.json", import.meta.url));
writeFileSync(filepath, await format(JSON.stringify(configSchema()), { ...(await resolveConfig(filepath)), filepath }));
