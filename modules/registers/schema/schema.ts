import { accessBlocks } from "./access.js";
import { CONNECTION_WORDS, Register, ROUTE_WORDS, Status } from "./addresses.js";
import { bits, block, duration, field, oneOf, range, ROUTE, WORD } from "./builders.js";
import { diagnosticBlocks } from "./diagnostics.js";
import { modbusPlusBlocks } from "./mbplus.js";
import { ethernetBlocks } from "./network.js";
import { pollingBlocks } from "./scanner.js";
import { serialBlocks } from "./serial.js";
import { serviceBlocks } from "./services.js";
import { stageBlocks } from "./stage.js";
import { statisticsBlocks } from "./statistics.js";
import { Kept, type Block } from "./types.js";
import { updateBlocks } from "./update.js";
import { wearBlocks } from "./wear.js";

export const SETUP_ID = 0x5001;
export const MODULE_TYPE = 0x9990;
export const NAME_WORDS = 10;

/** By `ResetReason`. */
const RESET_REASONS = oneOf("unknown", "power-on", "reset-pin", "watchdog", "fault", "software", "brownout");

// prettier-ignore
function systemBlocks(): Block[] {
  return [
    block("mailbox", 1, Register.MailboxSize, Kept.Mailbox, "Mailbox, for any use", []),
    block("system", Register.SetupId, 2, Kept.Flash, "Setup identification", [
      field(0, "setup-id", range(SETUP_ID, SETUP_ID), SETUP_ID, "Always 5001 hex."),
    ]),
    block("system", Register.Clear, 1, Kept.Command, "Clear function", [
      field(0, "clear", { kind: "clear" }, 0, "9090 hex restores the factory setup, 8F8F clears the mailbox, 9F9F does both."),
    ]),
    block("system", Register.AskingPort, 13, Kept.Reported, "Identification", [
      field(0, "asking-port", bits(0xffff), 0, "8000 hex plus the number of the port that asks: 0 is Ethernet."),
      field(1, "name", { kind: "text", words: NAME_WORDS }, 0, "Product name and version."),
      field(11, "cts", bits(0xffff), 0, "CTS inputs: 2 for port 1, plus 4 for port 2."),
      field(12, "type", bits(0xffff), MODULE_TYPE, "Always 9990 hex."),
    ]),
    block("mailbox-status", Register.StatusWords, 8192, Kept.StatusWords,
      "Status word of register n - 8192: A000 hex in the mailbox, E000 once written, 0 elsewhere", []),
    block("system", Register.Status, 6, Kept.Reported, "Gateway status", [
      field(Status.Problems, "problems", { kind: "problems" }, 0, "What is wrong with the setup or the flash."),
      field(Status.Packets, "packets", WORD, 0, "Size of the packet pool."),
      field(Status.FreePackets, "free-packets", WORD, 0, "Packets not in use. The request that reads this holds one."),
      field(Status.Restarts, "restarts", WORD, 0, "Tasks restarted after an internal error."),
      field(Status.ResetReason, "reset-reason", RESET_REASONS, 0, "Why the gateway last started."),
    ]),
    block("connection", Register.ConnectionRoute, CONNECTION_WORDS, Kept.Connection, "Route for one Modbus/TCP connection", [
      field(0, "route", ROUTE, 0, "While set, this connection's requests to any unit but 255 take this route."),
      field(ROUTE_WORDS, "probe", duration(1), 0, "While set, a Modbus line gives them one try, this long at most."),
    ]),
  ];
}

/** Every register, in order. Validation, defaults, the `meb` command and docs/registers.md all come from this. */
export const SCHEMA: readonly Block[] = Object.freeze(
  [
    ...systemBlocks(),
    ...ethernetBlocks(),
    ...pollingBlocks(),
    ...serialBlocks(1, 2),
    ...serialBlocks(2, 102),
    ...modbusPlusBlocks(),
    ...statisticsBlocks(),
    ...serviceBlocks(),
    ...stageBlocks(),
    ...wearBlocks(),
    ...accessBlocks(),
    ...updateBlocks(),
    ...diagnosticBlocks(),
  ].sort((a, b) => a.first - b.first),
);
