import { Diagnostic, EVENT_HEAD, EventCode, EventField, NO_PORT } from "../../../modules/diagnostics/layout.js";
import { dotted } from "../../../modules/ip/address.js";
import { describeProblems } from "../../../modules/registers/schema/problems.js";
import { SCHEMA } from "../../../modules/registers/schema/schema.js";
import { sizeOf, wordsOf } from "../../../modules/registers/schema/types.js";
import { SPAN_NAMES } from "../../../modules/symax/frame.js";
import { nameOf } from "../../settings/names.js";
import { describeSpan, type Registers } from "../registers.js";
import { describeAccess, isAccessWarning } from "./access-events.js";
import { describeUpdate, isUpdateWarning } from "./update-events.js";
import { checkVersion, deviceName, longAt, portName, readRecords } from "./words.js";

export interface LoggedEvent {
  /** From 1 at each start. */
  readonly sequence: number;
  readonly uptimeSeconds: number;
  readonly code: number;
  readonly text: string;
  readonly severity: "info" | "warning";
  /** How many events just before this one are no longer in the log. */
  readonly missedBefore: number;
}

export interface EventLog {
  /** Oldest first. */
  readonly events: readonly LoggedEvent[];
  /** The gateway's now, from which an event's age follows. */
  readonly uptimeSeconds: number;
  readonly nextSequence: number;
  /** Whether the gateway has started again since the earlier log was read. */
  readonly restarted: boolean;
}

/** By `ResetReason`. */
const RESET_REASONS = ["unknown", "power-on", "reset pin", "watchdog", "fault", "software", "brownout"];
/** By `AddressSource`. */
export const ADDRESS_SOURCES: readonly string[] = ["host", "none", "leased", "stored", "fallback"];
const WARNINGS: readonly number[] = [
  EventCode.ProblemRaised,
  EventCode.DeviceDown,
  EventCode.DeviceAbsent,
  EventCode.TaskRestarted,
  EventCode.WrongSpan,
  EventCode.WearLimit,
];

function isWarning(code: number, a: number): boolean {
  return (
    WARNINGS.includes(code) ||
    (code === EventCode.Link && !a) ||
    (code === EventCode.Access && isAccessWarning(a)) ||
    (code === EventCode.Update && isUpdateWarning(a))
  );
}

export function resetReason(code: number): string {
  return RESET_REASONS[code] ?? `reason ${code}`;
}

/** Where names share a register the first stands for all. */
function settingAt(register: number): string | undefined {
  const block = SCHEMA.find((each) => register >= each.first && register < each.first + sizeOf(each));
  if (!block) return undefined;
  const offset = (register - block.first) % block.stride;
  const field = block.fields.find((each) => offset >= each.offset && offset < each.offset + wordsOf(each.type));
  // The number of a slave entry depends on a setting, which may have changed since.
  const entry = block.baseRegister ? "N" : block.firstEntry + Math.floor((register - block.first) / block.stride);
  return field && nameOf(block, entry, field);
}

function describeWrite(first: number, count: number): string {
  const names = [...new Set([settingAt(first), settingAt(first + count - 1)])].filter(Boolean);
  return describeSpan(first, count) + (names.length > 0 ? ` (${names.join(" to ")})` : "");
}

function describe(record: readonly number[]): string {
  const [code, port, a, b] = record.slice(EventField.Code);
  const address = longAt(record, EventField.Address);
  const from = port === NO_PORT ? "at the gateway itself" : `from ${address ? dotted(address) : portName(port)}`;
  const device = deviceName(port, b, a, address);
  switch (code) {
    case EventCode.Started:
      return `Started. Reset reason: ${resetReason(a)}.`;
    case EventCode.ProblemRaised:
      return `Problem: ${describeProblems(1 << a)[0]}`;
    case EventCode.ProblemCleared:
      return `No longer so: ${describeProblems(1 << a)[0]}`;
    case EventCode.SetupWritten:
      return `Setup changed ${from}: ${describeWrite(a, b)}.`;
    case EventCode.SetupApplied:
      return `A configuration was applied ${from}.`;
    case EventCode.FactoryReset:
      return `The factory setup was restored ${from}.`;
    case EventCode.DeviceDown:
      return `${device} stopped answering.`;
    case EventCode.DeviceBack:
      return `${device} is answering.`;
    case EventCode.DeviceAbsent:
      return `${device} does not answer.`;
    case EventCode.Link:
      return `The Ethernet link is ${a ? "up" : "down"}.`;
    case EventCode.Address:
      return address ? `The IP address is ${dotted(address)} (${ADDRESS_SOURCES[a]}).` : "There is no IP address.";
    case EventCode.TaskRestarted:
      return `A task was restarted after an internal error (${a} so far).`;
    case EventCode.WrongSpan:
      return `${portName(port)} is refusing frames that would pass with check-span ${SPAN_NAMES[a]}.`;
    case EventCode.Access:
      return describeAccess(a, b, from);
    case EventCode.Update:
      return describeUpdate(a, b, from);
    case EventCode.WearLimit:
      return `Setup changes come too fast for the flash. A write to register ${a} ${from} was the first to be refused.`;
    default:
      return `Event ${code} (${port}, ${a}, ${b}, ${address}), which only a newer version can describe.`;
  }
}

/** The whole log, or what has joined it since an `earlier` one. That takes one request when there is nothing new. */
export async function readEvents(registers: Registers, earlier?: EventLog): Promise<EventLog> {
  const head = await registers.read(Diagnostic.Events, EVENT_HEAD);
  checkVersion(registers, head[0]);
  const [nextSequence, uptimeSeconds] = [longAt(head, 2), longAt(head, 4)];
  const restarted = !!earlier && (nextSequence < earlier.nextSequence || uptimeSeconds < earlier.uptimeSeconds);
  const first = earlier && !restarted ? earlier.nextSequence : 1;
  const sequenceOf = (record: readonly number[]): number => longAt(record, EventField.Sequence);
  const slots = first === nextSequence ? 0 : head[1];
  const all = await readRecords(
    registers,
    Diagnostic.Events + EVENT_HEAD,
    slots,
    EventField.Size,
    (r) => !sequenceOf(r),
  );
  // One that came while we read is left for the next call, which will also see any that came before it.
  const records = all
    .filter((record) => sequenceOf(record) >= first && sequenceOf(record) < nextSequence)
    .sort((a, b) => sequenceOf(a) - sequenceOf(b));
  const events = records.map((record, i): LoggedEvent => {
    const code = record[EventField.Code];
    return {
      sequence: sequenceOf(record),
      uptimeSeconds: longAt(record, EventField.Uptime),
      code,
      text: describe(record),
      severity: isWarning(code, record[EventField.A]) ? "warning" : "info",
      missedBefore: sequenceOf(record) - (i > 0 ? sequenceOf(records[i - 1]) + 1 : first),
    };
  });
  return {
    events,
    uptimeSeconds,
    nextSequence: events.length > 0 ? events[events.length - 1].sequence + 1 : first,
    restarted,
  };
}
