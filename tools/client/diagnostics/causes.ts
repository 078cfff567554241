/** From what a line did while a request failed, to what the engineer should check. */
import { Naming, Sign } from "../../../modules/diagnostics/layout.js";
import { SerialStat } from "../../../modules/registers/schema/statistics.js";
import { SPAN_NAMES } from "../../../modules/symax/frame.js";
import type { PortStatus } from "./ports.js";

export interface Silence {
  readonly naming: Naming;
  readonly signs: number;
  /** Another device on the same line, or another unit of the same server, is up. */
  readonly othersAnswer: boolean;
  readonly hasAnswered: boolean;
}

const ACKNOWLEDGED_MODES = ["symax", "net-to-net", "plogic"];

function networkCause({ index }: PortStatus, { naming, othersAnswer }: Silence): string {
  if (index > 0) return "No answer through the bridge. Check mbplus.bridge, the route, and that the node is running.";
  if (naming === Naming.Drop) return "No gateway answers for this drop. Check its power, drop and ethernet.group.";
  if (othersAnswer) return "The server answers for other units, but not this one. Check the unit id.";
  return "No connection, or no reply on it. Check the server's power, cable and address, ethernet.port, and the unit id.";
}

export function causeOfSilence(port: PortStatus, silence: Silence): string {
  const { name, line, mode, counters } = port;
  const { signs, othersAnswer, hasAnswered, naming } = silence;
  if (!line) return networkCause(port, silence);
  const acknowledged = ACKNOWLEDGED_MODES.includes(mode);
  const span = SPAN_NAMES[counters[SerialStat.OtherSpan] - 1];
  const timeout = `${name}.timeout (${line.timeoutMillis} ms)`;
  if (!line.cts) return "CTS is off, so nothing can be sent. Check the modem, or join RTS to CTS.";
  if (signs & Sign.Blocked) return "The line never fell silent, or CTS stayed off. Look for noise or a second master.";
  if (acknowledged && span) return `Its frames have another check span. Set ${name}.check-span to ${span}.`;
  if (signs & Sign.Late) return `It answers too late. Raise ${timeout}.`;
  if (signs & Sign.Damaged) {
    return `Characters arrive damaged. Check that it is set to ${line.format}, and that the wires are not swapped.`;
  }
  if (signs & Sign.Stray) {
    return "A reply came from another address, or did not fit the request. Look for a second master, or our own echo.";
  }
  if (signs & Sign.BadFrame) {
    const check = acknowledged ? `${name}.check` : "that no two devices share the address";
    return `Replies have bad checksums. Check ${check}, the baud rate, and the line's termination.`;
  }
  if (acknowledged && signs & Sign.Sent)
    return `It takes requests, but does not reply. Check the route and ${timeout}.`;
  if (acknowledged && signs & Sign.Heard) {
    return `It is heard, but refuses our frames. Check ${name}.check and ${name}.check-span; "meb probe" finds both.`;
  }
  if (signs & Sign.Heard) return `Something is heard, but no reply. Check that it speaks ${mode} at ${line.format}.`;
  if (hasAnswered) return "Nothing is heard from it any more. Check its power and wiring.";
  if (othersAnswer)
    return `Nothing is heard, though others answer. Check its address, power, and that it is set to ${line.format}.`;
  const address = naming === Naming.Single ? "" : " its address,";
  return `Nothing is heard at all. Check the wiring, its power,${address} and that it is set to ${line.format}.`;
}
