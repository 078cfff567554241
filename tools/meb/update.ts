import type { Command } from "commander";
import { UpdateRefusal } from "../../modules/registers/schema/update.js";
import { checkBundle } from "../client/bundle-signing.js";
import { keyId, type Bundle } from "../client/bundle.js";
import { readUpdateStatus, UpdateError, updateFirmware } from "../client/update.js";
import type { UpdateLink, UpdateResult, UpdateStatus } from "../client/update.js";
import { addConnectionOptions, parseConnection, type Connection, type ConnectionOptions } from "./connection.js";
import { GatewayError } from "./errors.js";
import { examples } from "./help.js";
import { addKeyCommands } from "./keygen.js";
import { addSignCommand } from "./sign.js";
import { loadFile } from "./update-files.js";
import { ProgressDisplay } from "./update-progress.js";

interface UpdateOptions extends ConnectionOptions {
  readonly allowOlder?: boolean;
  readonly json?: boolean;
}

function describeStatus(status: UpdateStatus): string[] {
  if (!status.updatable) return [`This is a soft gateway, version ${status.version}. It is updated with npm.`];
  return [
    `Version ${status.version} on ${status.board}.`,
    status.keyId ? `Key ${status.keyId} is enrolled.` : 'No key is enrolled; "meb keygen" and "meb enrol" see to that.',
    ...(status.onTrial
      ? [`This version is on trial. Repeat its update within ${status.trialSecondsLeft} s to confirm it.`]
      : []),
    ...(status.rolledBack ? ["The last update failed its trial, so this is the firmware from before it."] : []),
  ];
}

/** Both sides of a mismatch. */
function contrast(refusal: number, bundle: Bundle, status: UpdateStatus): string {
  switch (refusal) {
    case UpdateRefusal.WrongKey:
      return ` It is signed with key ${keyId(bundle.signer)}, and the gateway has key ${status.keyId}.`;
    case UpdateRefusal.WrongBoard:
      return ` It is for ${bundle.board}, and the gateway is ${status.board}.`;
    case UpdateRefusal.Older:
      return ` It is ${bundle.version}, and the gateway runs ${status.version}.`;
    default:
      return "";
  }
}

async function send(connection: Connection, path: string, allowOlder: boolean | undefined): Promise<UpdateResult> {
  const bytes = await loadFile(path);
  const bundle = checkBundle(bytes, path);
  const display = new ProgressDisplay(process.stderr);
  let before: UpdateStatus | undefined;
  const open = async (): Promise<UpdateLink> => {
    const session = await connection.open();
    const { registers } = session;
    before ??= await readUpdateStatus(registers).catch(async (error: unknown) => {
      await session.close();
      throw error;
    });
    return {
      read: registers.read.bind(registers),
      write: registers.write.bind(registers),
      close: () => session.close(),
    };
  };
  try {
    return await updateFirmware(open, bytes, { allowOlder, onProgress: (progress) => display.show(progress) });
  } catch (error) {
    if (!(error instanceof UpdateError) || !before) throw error;
    throw new GatewayError(error.message + contrast(error.refusal, bundle, before));
  } finally {
    display.clear();
  }
}

async function update(path: string | undefined, options: UpdateOptions): Promise<void> {
  const connection = parseConnection(options, "change");
  if (path === undefined) {
    return connection.use(async (registers) => {
      const status = await readUpdateStatus(registers);
      console.log(options.json ? JSON.stringify(status) : describeStatus(status).join("\n"));
    });
  }
  const result = await send(connection, path, options.allowOlder);
  if (options.json) console.log(JSON.stringify(result));
  if (result.outcome !== "updated") throw new GatewayError(result.message);
  if (!options.json) console.log(result.message);
}

export function addUpdateCommands(program: Command): void {
  addKeyCommands(program);
  addSignCommand(program);
  addConnectionOptions(program.command("update"), "change")
    .description("install signed firmware, which stays only if it runs and is reached again")
    .argument("[bundle]", 'a file from "meb sign"; without one, show the version, the key and the last outcome')
    .option("--allow-older", "accept a version that is older than the running one")
    .option("--json", "print one object")
    .addHelpText(
      "after",
      examples(
        ["meb update FILE.meb --host 192.0.2.7", "over Ethernet; repeat it to resume"],
        ["meb update FILE.meb --serial COM3", "by cable"],
        ["meb update FILE.meb --host 192.0.2.7 --route 2,204", "the gateway behind port 1"],
        ["meb update --host 192.0.2.7", "what the gateway runs"],
      ),
    )
    .action(update);
}
