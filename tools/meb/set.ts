import type { Command } from "commander";
import { GATEWAY_UNIT } from "../../modules/modbus/pdu.js";
import { Kept } from "../../modules/registers/schema/types.js";
import { change, type ChangeOptions } from "../client/access.js";
import { ClientError } from "../client/errors.js";
import { Gateway } from "../client/gateway.js";
import type { SerialSettings } from "../client/serial/settings.js";
import { formatValue, isInitial } from "../settings/format.js";
import { findSetting, type Setting } from "../settings/names.js";
import { parseValue } from "../settings/parse.js";
import { addConnectionOptions, parseConnection, type Connection, type ConnectionOptions } from "./connection.js";
import { UsageError } from "./errors.js";
import { examples } from "./help.js";
import { adviceOnOwnPort, isOnCable, mayCutLine } from "./own-port.js";
import { addShutOutOption, SHUT_OUT } from "./passwords.js";
import { withCause } from "./refusal.js";

/** A box that has left its address sends nothing more, not even a reset, so the full timeout would be wasted. */
const MOVED_TIMEOUT_MILLIS = 3000;

function mayMoveGateway({ block, field }: Setting): boolean {
  return block.name === "ethernet" || field.type.kind === "clear";
}

function noteOn(setting: Setting, words: readonly number[]): string | undefined {
  const { name, field, entry } = setting;
  if (field.dormant) return `${name} has no effect in this version`;
  if (field.type.kind === "route" && entry >= GATEWAY_UNIT && !isInitial(field, words)) {
    return `${name} has no effect: ${GATEWAY_UNIT} is always the gateway itself, and no address is higher`;
  }
  return undefined;
}

/** What to try if the gateway falls silent after this change, or undefined if the change cannot cause that. */
function adviceIfLost(setting: Setting, { serial, isRemote }: Connection): string | undefined {
  if (isRemote) return "The change may have cut the route to it.";
  if (serial)
    return mayCutLine(setting, serial) ? 'If its line has changed, "meb probe" finds the new settings.' : undefined;
  return mayMoveGateway(setting) ? "If its address or port has changed, use the new one with --host." : undefined;
}

/** The write has been acknowledged, so nothing that goes wrong here makes the command fail. */
export async function warningsAfter(gateway: Gateway, ifLost: string | undefined): Promise<string[]> {
  try {
    return await gateway.problems(Math.min(gateway.registers.timeoutMillis, ifLost ? MOVED_TIMEOUT_MILLIS : Infinity));
  } catch (error) {
    if (!(error instanceof ClientError)) throw error;
    return [`The gateway accepted the change, but could not then be asked for problems. ${ifLost ?? error.message}`];
  }
}

/** Says so if the setting is one of the port that we came through, and ends this way of reaching it. */
async function noteOnOwnPort(
  gateway: Gateway,
  setting: Setting,
  value: string,
  serial: SerialSettings | undefined,
): Promise<string | undefined> {
  if (!serial || !isOnCable(serial) || !mayCutLine(setting, serial)) return undefined;
  const advice = adviceOnOwnPort(setting, value, serial);
  if (!advice || (await gateway.askingPort()) !== setting.block.name) return undefined;
  return `this command came in by ${setting.block.name}; ${advice}`;
}

async function set(name: string, valueTexts: string[], options: ConnectionOptions & ChangeOptions): Promise<void> {
  const setting = findSetting(name);
  if (setting.block.kept === Kept.Connection) {
    throw new UsageError(`${setting.name} would end with this command; give --route to "meb read" or "meb write"`);
  }
  const words = parseValue(setting, valueTexts.join(" "));
  const value = formatValue(setting.field.type, words);
  const connection = parseConnection(options, "change");
  await connection.use(async (registers, _, session) => {
    const gateway = await Gateway.identify(registers);
    const farewell = await noteOnOwnPort(gateway, setting, value, connection.serial);
    const shutOut = await withCause(
      session,
      change(registers, options, () => gateway.write(setting, words)),
    );
    console.log(`${setting.name} ${value}`.trimEnd());
    if (shutOut) return console.error(`meb: note: ${SHUT_OUT}`);
    const note = farewell ?? noteOn(setting, words);
    if (note) console.error(`meb: note: ${note}`);
    if (farewell) return;
    for (const warning of await warningsAfter(gateway, adviceIfLost(setting, connection))) {
      console.error(`meb: warning: ${warning}`);
    }
  });
}

export function addSetCommand(program: Command): void {
  addShutOutOption(addConnectionOptions(program.command("set"), "change"))
    .description("change one setting of the gateway")
    .argument("<name>", 'a setting; "meb get" shows those in use, and docs/registers.md all of them')
    .argument("<value...>", 'a choice, number, time, address, route or text; "" clears a text')
    .addHelpText(
      "after",
      examples(
        ["meb set port1.mode modbus-gate", "port 1 speaks Modbus RTU"],
        ["meb set port1.timeout 500ms", "times carry a unit"],
        ["meb set ethernet.unit.5 2,5", "unit 5 is slave 5 on port 1, whose drop is 2"],
        ['meb set system.label "Pump house"', "your own name for the box"],
        ["meb set access.range.1 192.0.2.0/24 full", "these addresses may do anything"],
        ["meb set ethernet.dhcp off --serial COM3", "by cable, to a port at its factory settings"],
      ),
    )
    .action(set);
}
