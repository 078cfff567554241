/** The commands that make a key, and give it to a gateway. */
import type { Command } from "commander";
import { rm } from "node:fs/promises";
import { generateKeys } from "../client/bundle-signing.js";
import { keyId, parsePublicKey } from "../client/bundle.js";
import { enrolKey, readUpdateStatus } from "../client/update.js";
import { addConnectionOptions, parseConnection, type ConnectionOptions } from "./connection.js";
import { GatewayError } from "./errors.js";
import { examples } from "./help.js";
import { createFile, loadFile, loadSigner } from "./update-files.js";

const OWNER_ONLY = 0o600;
const NAME_TAKEN = "a key is never replaced, so give another name";

async function keygen(path: string): Promise<void> {
  const { privateKey, publicKey } = generateKeys();
  await createFile(path, privateKey, NAME_TAKEN, OWNER_ONLY);
  await createFile(`${path}.pub`, publicKey, NAME_TAKEN).catch(async (error: unknown) => {
    await rm(path);
    throw error;
  });
  console.log(`Made key ${keyId(parsePublicKey(publicKey))}.`);
  console.log(`${path} signs firmware. Keep it secret, and keep a copy: only the button makes up for a lost key.`);
  console.log(`Give each gateway the public half: meb enrol ${path}.pub --host ADDRESS`);
}

async function enrol(path: string, options: ConnectionOptions & { readonly oldKey?: string }): Promise<void> {
  const connection = parseConnection(options, "change");
  const key = parsePublicKey((await loadFile(path)).toString(), path);
  const oldKey = options.oldKey === undefined ? undefined : await loadSigner(options.oldKey);
  await connection.use(async (registers) => {
    const present = (await readUpdateStatus(registers)).keyId;
    if (oldKey && present && present !== keyId(key) && present !== keyId(oldKey.publicKey)) {
      throw new GatewayError(
        `the gateway has key ${present}, and ${options.oldKey} is key ${keyId(oldKey.publicKey)}. Nothing was changed.`,
      );
    }
    const changed = await enrolKey(registers, key, { oldKey });
    console.log(changed ? `Enrolled key ${keyId(key)}.` : `Key ${keyId(key)} is enrolled already.`);
  });
}

export function addKeyCommands(program: Command): void {
  program
    .command("keygen")
    .description("make the key with which you sign firmware")
    .argument("<key>", "a new file for the private key; the public key gets the same name and .pub")
    .addHelpText("after", examples(["meb keygen plant.key", "writes plant.key and plant.key.pub"]))
    .action(keygen);
  addConnectionOptions(program.command("enrol").alias("enroll"), "change")
    .description("give a gateway the public key with which it checks firmware")
    .argument("<public-key>", 'the .pub file from "meb keygen"')
    .option("--old-key <file>", "the private key that is enrolled now, which must consent to being replaced")
    .addHelpText(
      "after",
      examples(
        ["meb enrol plant.key.pub --host 192.0.2.7", "the first key"],
        ["meb enrol new.key.pub --old-key plant.key --host 192.0.2.7", "replace it"],
      ),
    )
    .action(enrol);
}
