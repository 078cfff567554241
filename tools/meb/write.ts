import type { Command } from "commander";
import { change, type ChangeOptions } from "../client/access.js";
import { parseInteger, parseWord } from "../settings/numbers.js";
import { addConnectionOptions, parseConnection, type ConnectionOptions } from "./connection.js";
import { UsageError } from "./errors.js";
import { examples, REGISTER_HELP } from "./help.js";
import { addShutOutOption, SHUT_OUT } from "./passwords.js";
import { withCause } from "./refusal.js";

async function write(
  registerText: string,
  valueTexts: string[],
  options: ConnectionOptions & ChangeOptions,
): Promise<void> {
  const connection = parseConnection(options, "write");
  const { lastRegister, write: most } = connection.limits;
  const register = parseInteger("the register", registerText, 1, lastRegister);
  if (valueTexts.length > most) {
    throw new UsageError(`there are ${valueTexts.length} values; one write takes ${most} at most`);
  }
  if (register + valueTexts.length - 1 > lastRegister) {
    throw new UsageError(`${valueTexts.length} values from register ${register} run past register ${lastRegister}`);
  }
  const values = valueTexts.map((text, i) => parseWord(`the value for register ${register + i}`, text));
  await connection.use(async (device, _, session) => {
    const written = change(device, options, () => device.write(register, values));
    if (await withCause(session, written)) console.error(`meb: note: ${SHUT_OUT}`);
  });
}

export function addWriteCommand(program: Command): void {
  addShutOutOption(addConnectionOptions(program.command("write"), "write"))
    .description("write holding registers of the gateway or of a device, in one request")
    .argument("<register>", REGISTER_HELP)
    .argument("<value...>", "up to 123 values, or 128 in SY/MAX; each -32768 to 65535, in decimal or as 0x hex")
    .addHelpText(
      "after",
      examples(
        ["meb write 1 42 43", "the gateway's mailbox registers 1 and 2"],
        ["meb write 10 0x00FF -5 --route 2,5", "registers 10 and 11 of slave 5 on port 1"],
        ["meb write 1 42 --serial /dev/ttyUSB0", "in SY/MAX, the PLC or gateway on the cable"],
      ),
    )
    .action(write);
}
