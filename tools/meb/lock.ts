import type { Command } from "commander";
import { parsePassword } from "../settings/password.js";
import { addConnectionOptions, parseConnection, type ConnectionOptions } from "./connection.js";
import { UsageError } from "./errors.js";
import { examples } from "./help.js";
import { givenPassword } from "./passwords.js";
import { askHidden, canAsk } from "./prompt.js";

interface LockOptions extends ConnectionOptions {
  readonly newPassword?: string;
}

/** Twice, since a slip would take the button to undo. */
async function askNewPassword(): Promise<number> {
  if (!canAsk())
    throw new UsageError("give the new password, from 1 to 65535, with --new-password or MEB_NEW_PASSWORD");
  const ask = async (question: string): Promise<number> => parsePassword("the new password", await askHidden(question));
  const password = await ask("New password (1 to 65535)");
  if (password === (await ask("The same again"))) return password;
  throw new UsageError("the two passwords differ, so nothing was changed");
}

async function lock(options: LockOptions): Promise<void> {
  const connection = parseConnection(options, "change");
  const password = givenPassword("new-password", options.newPassword) ?? (await askNewPassword());
  await connection.use(async ({ peer }, client) => {
    const before = await client.access();
    await client.setPassword(password);
    console.log(before.lock === "off" ? `Locked the setup of ${peer}.` : `Changed the password of ${peer}.`);
  });
}

function unlock(options: ConnectionOptions): Promise<void> {
  return parseConnection(options, "change").use(async ({ peer }, client) => {
    if ((await client.access()).lock === "off") return console.log(`The setup of ${peer} has no password.`);
    await client.setPassword(undefined);
    console.log(`Removed the password of ${peer}. Its setup is no longer locked.`);
  });
}

export function addLockCommands(program: Command): void {
  addConnectionOptions(program.command("lock"), "change")
    .description("lock the gateway's setup with a password, or change the password")
    .option("--new-password <n>", "1 to 65535 (default: MEB_NEW_PASSWORD, or ask)")
    .addHelpText(
      "after",
      examples(
        ["meb lock --host 192.0.2.7", "asks for the passwords that it needs"],
        ["meb lock --password 4711 --new-password 31850", "in a script"],
      ),
    )
    .action(lock);
  addConnectionOptions(program.command("unlock"), "change")
    .description("remove the password for good; for one change, give that command the password instead")
    .addHelpText("after", examples(["meb unlock --host 192.0.2.7", "asks for the password"]))
    .action(unlock);
}
