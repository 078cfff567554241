import type { Command } from "commander";
import { ClientError, LinkError } from "../client/errors.js";
import { parseInteger } from "../settings/numbers.js";
import {
  addConnectionOptions,
  parseConnection,
  type Connection,
  type ConnectionOptions,
  type Session,
} from "./connection.js";
import { GatewayError } from "./errors.js";
import { examples, REGISTER_HELP } from "./help.js";
import { addWatchOptions, parseWatch, watch, type Watch, type WatchOptions } from "./watch.js";

interface ReadOptions extends ConnectionOptions, WatchOptions {
  readonly json?: boolean;
}

type Row = readonly [register: number, value: number];

function printRound(outcome: readonly Row[] | ClientError, json: boolean | undefined): void {
  const now = new Date();
  const failed = outcome instanceof ClientError;
  if (json) {
    const body = failed ? { error: outcome.message } : { values: Object.fromEntries(outcome) };
    return console.log(JSON.stringify({ time: now.toISOString(), ...body }));
  }
  const text = failed ? `FAILED: ${outcome.message}` : outcome.map((row) => row.join("=")).join(" ");
  console.log(`${now.toTimeString().slice(0, 8)} ${text}`);
}

/** A link that fails is opened anew for the next round, which is safe since nothing is written through it. */
async function readAgainAndAgain(
  connection: Connection,
  repeat: Watch,
  readRows: (session: Session) => Promise<Row[]>,
  json: boolean | undefined,
): Promise<void> {
  let session: Session | undefined = await connection.open();
  const close = async (): Promise<void> => {
    const closing = session;
    session = undefined;
    await closing?.close();
  };
  let [rounds, failures] = [0, 0];
  try {
    await watch(repeat, async (index, signal) => {
      if (index === 0) signal.addEventListener("abort", () => void close());
      let outcome: Row[] | ClientError;
      try {
        outcome = await readRows((session ??= await connection.open()));
      } catch (error) {
        if (!(error instanceof ClientError)) throw error;
        if (signal.aborted) return;
        if (error instanceof LinkError) await close();
        failures++;
        outcome = error;
      }
      rounds++;
      printRound(outcome, json);
    });
  } finally {
    await close();
  }
  if (failures > 0) throw new GatewayError(`${failures} of ${rounds} reads failed`);
}

async function read(registerText: string, countText: string, options: ReadOptions): Promise<void> {
  const connection = parseConnection(options, "read");
  const { lastRegister } = connection.limits;
  const register = parseInteger("the register", registerText, 1, lastRegister);
  const count = parseInteger("the count", countText, 1, lastRegister - register + 1);
  const readRows = async ({ registers }: Session): Promise<Row[]> =>
    (await registers.read(register, count)).map((value, i) => [register + i, value]);
  const repeat = parseWatch(options);
  if (repeat) return readAgainAndAgain(connection, repeat, readRows, options.json);
  await connection.use(async (_registers, _client, session) => {
    const rows = await readRows(session);
    console.log(options.json ? JSON.stringify(Object.fromEntries(rows)) : rows.map((row) => row.join(" ")).join("\n"));
  });
}

export function addReadCommand(program: Command): void {
  addWatchOptions(addConnectionOptions(program.command("read"), "read"))
    .description("read holding registers of the gateway or of a device")
    .argument("<register>", REGISTER_HELP)
    .argument("[count]", "how many", "1")
    .option("--json", "print one object, from register to value; when watching, one on each line")
    .addHelpText(
      "after",
      examples(
        ["meb read 8188", "the gateway's module type"],
        ["meb read 1 10 --unit 1", "ten registers of unit 1"],
        ["meb read 1 4 --unit 1 --watch", "four of them, every second"],
        ["meb read 1 --route 2,5 --host 192.0.2.7", "slave 5 on port 1 of that gateway"],
        ["meb read 1 --serial COM3 --route 201,102", "in SY/MAX, the PLC on the gateway's port 2"],
        ["meb read 1 --serial COM3 --protocol rtu --unit 5", "a Modbus slave on the cable"],
      ),
    )
    .action(read);
}
