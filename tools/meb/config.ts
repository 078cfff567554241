import type { Command } from "commander";
import { change, type ChangeOptions } from "../client/access.js";
import { Gateway } from "../client/gateway.js";
import { applySetup, readSetup, UnconfirmedError, type OnProgress } from "../client/setup.js";
import { diffSetups, formatConfig, warningsOf, type Change, type Setup } from "../config/index.js";
import { checkTarget, loadConfig, storeConfig } from "./config-file.js";
import { addConnectionOptions, parseConnection, type Connection, type ConnectionOptions } from "./connection.js";
import { GatewayError, UsageError } from "./errors.js";
import { examples } from "./help.js";
import { addShutOutOption, SHUT_OUT } from "./passwords.js";
import { warningsAfter } from "./set.js";
import { whereAfter } from "./whereabouts.js";

interface ConfigOptions extends ConnectionOptions, ChangeOptions {
  readonly json?: boolean;
  readonly force?: boolean;
}

/** A whole setup takes many seconds on a serial line. */
async function withProgress<T>(what: string, action: (onProgress: OnProgress) => Promise<T>): Promise<T> {
  const show = (text: string): void => void (process.stderr.isTTY && process.stderr.write(`\r${text}\x1b[K`));
  try {
    return await action((done, total) => show(`${what} ${Math.round((100 * done) / total)}%`));
  } finally {
    show("");
  }
}

function withSetup(
  connection: Connection,
  action: (setup: Setup, gateway: Gateway) => Promise<void> | void,
): Promise<void> {
  return connection.use(async (registers) => {
    const gateway = await Gateway.identify(registers);
    await action(await withProgress("Reading", (onProgress) => readSetup(registers, onProgress)), gateway);
  });
}

function warn(warnings: readonly string[]): void {
  for (const warning of warnings) console.error(`meb: warning: ${warning}`);
}

function linesOf(changes: readonly Change[]): string[] {
  return changes.map(({ name, before, after }) => `${name}: ${before || '""'} -> ${after || '""'}`);
}

async function save(path: string, options: ConfigOptions): Promise<void> {
  const connection = parseConnection(options, "setup");
  const replace = options.force === true;
  if (path !== "-") await checkTarget(path, replace);
  await withSetup(connection, async (setup, gateway) => {
    if (path === "-") {
      process.stdout.write(formatConfig(setup));
    } else {
      await storeConfig(path, formatConfig(setup), replace);
      console.log(`Saved the setup of ${gateway.registers.peer} in ${path}.`);
    }
    // With damaged flash, what was saved may not be what was once set.
    warn(await gateway.problems());
  });
}

async function apply(path: string, options: ConfigOptions): Promise<void> {
  const connection = parseConnection(options, "change");
  const wanted = await loadConfig(path);
  await withSetup(connection, async (current, gateway) => {
    const { registers } = gateway;
    const changes = diffSetups(current, wanted);
    let note = connection.isRemote ? undefined : await whereAfter(gateway, connection.serial, current, wanted);
    try {
      const send = (): Promise<void> =>
        withProgress("Applying", (onProgress) => applySetup(registers, wanted, { current, onProgress }));
      if (await change(registers, options, send)) note = note ? `${SHUT_OUT}; ${note}` : SHUT_OUT;
    } catch (error) {
      if (!(error instanceof UnconfirmedError)) throw error;
      throw new GatewayError(
        `${error.message} "meb config diff" shows which.${note ? ` If it is the new: ${note}.` : ""}`,
      );
    }
    const ifLost = `If its ${connection.serial ? 'line has changed, "meb probe"' : 'address has changed, "meb discover"'} finds it.`;
    const warnings = [...warningsOf(wanted, current), ...(note ? [] : await warningsAfter(gateway, ifLost))];
    if (options.json) return console.log(JSON.stringify({ changes, warnings, note }));
    const outcome =
      changes.length > 0 ? `Applied ${path} to ${registers.peer}.` : `${registers.peer} already holds ${path}.`;
    console.log([...linesOf(changes), outcome].join("\n"));
    if (note) console.error(`meb: note: ${note}`);
    warn(warnings);
  });
}

async function check(path: string, { json }: ConfigOptions): Promise<void> {
  const warnings = warningsOf(await loadConfig(path));
  if (json) return console.log(JSON.stringify({ warnings }));
  console.log(`${path} has no mistakes.`);
  warn(warnings);
}

async function diff(path: string, otherPath: string | undefined, options: ConfigOptions): Promise<void> {
  function report(before: Setup, after: Setup): void {
    const [changes, warnings] = [diffSetups(before, after), warningsOf(after, before)];
    if (options.json) return console.log(JSON.stringify({ changes, warnings }));
    console.log(linesOf(changes).join("\n") || "No differences.");
    warn(warnings);
  }
  if (otherPath !== undefined && (options.host ?? options.serial) !== undefined) {
    throw new UsageError("give two files, or one file and a gateway");
  }
  const connection = parseConnection(options, "setup");
  const setup = await loadConfig(path);
  if (otherPath === undefined) await withSetup(connection, (current) => report(current, setup));
  else report(setup, await loadConfig(otherPath));
}

export function addConfigCommand(program: Command): void {
  const usage = {
    save: ["meb config save plant.yaml --host 192.0.2.7", "keep the gateway's setup in a file"],
    check: ["meb config check plant.yaml", "find mistakes, with no gateway"],
    diff: ["meb config diff plant.yaml --host 192.0.2.7", "what apply would change"],
    apply: ["meb config apply plant.yaml --serial COM3", "set up a new box by cable"],
  } as const;
  const config = program
    .command("config")
    .description("save, check, compare and apply a whole setup as a file")
    .addHelpText("after", examples(...Object.values(usage)));
  const command = (name: keyof typeof usage, description: string): Command =>
    config.command(name).description(description).addHelpText("after", examples(usage[name]));

  addConnectionOptions(command("save", "write the gateway's setup to a file"), "setup")
    .argument("<file>", "a new file, or - for standard output")
    .option("--force", "replace the file if it exists")
    .action(save);
  command("check", "find the mistakes in a file, with no gateway")
    .argument("<file>", "a configuration file")
    .option("--json", "print one object, with the warnings")
    .action(check);
  addConnectionOptions(command("diff", "show what a file would change in the gateway, or compare two files"), "setup")
    .argument("<file>", "a configuration file")
    .argument("[newer]", "a second file, to compare with the first")
    .option("--json", "print one object, with the changes and warnings")
    .action(diff);
  const applying = command("apply", "replace the gateway's whole setup with a file's, in one step");
  addShutOutOption(addConnectionOptions(applying, "change"))
    .argument("<file>", "a configuration file; what it leaves out returns to its factory value")
    .option("--json", "print one object, with the changes and warnings")
    .action(apply);
}
