/** Where a command gets passwords: from a flag, else from the environment, else from the terminal. */
import type { Command } from "commander";
import type { AccessError } from "../client/errors.js";
import type { Keys } from "../client/guard.js";
import { parsePassword } from "../settings/password.js";
import { askHidden, canAsk } from "./prompt.js";

export interface PasswordOptions {
  readonly password?: string;
  readonly entryPassword?: string;
}

export const SHUT_OUT = "this computer no longer has full access to the gateway";

const ADVICE: Readonly<Partial<Record<AccessError["reason"], string>>> = {
  locked: "Give it with --password or MEB_PASSWORD. Nothing was changed.",
  "shut-out": "Give this address full access in a range first, or add --allow-shut-out.",
  trial: '"meb update" shows the trial.',
  "wear-limit": '"meb events" names the writer.',
};

export function adviceOn({ message, reason }: AccessError): string {
  return `${message} ${ADVICE[reason] ?? ""}`.trimEnd();
}

export function addPasswordOption(command: Command): Command {
  return command.option("--password <n>", "opens the setup lock for this command (default: MEB_PASSWORD, or ask)");
}

export function addShutOutOption(command: Command): Command {
  return command.option("--allow-shut-out", "make the change even if it takes full access from this computer");
}

/** `name` is the flag's, without its dashes. */
export function givenPassword(name: string, text: string | undefined): number | undefined {
  if (text !== undefined) return parsePassword(`--${name}`, text);
  const variable = `MEB_${name.toUpperCase().replace("-", "_")}`;
  const value = process.env[variable];
  return value ? parsePassword(variable, value) : undefined;
}

/** Asks once at most, however many links the command opens. */
export function keysOf(given: number | undefined): Keys {
  let password = given;
  return {
    async password(peer) {
      if (canAsk()) password ??= parsePassword("the password", await askHidden(`Password of ${peer}`));
      return password;
    },
    onWait: (seconds) => console.error(`meb: note: the gateway takes no password for ${seconds} s; waiting`),
  };
}
