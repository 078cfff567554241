import { About, DEVICE_HEAD, DEVICE_SLOTS, DeviceField, Diagnostic } from "../../diagnostics/layout.js";
import { DIAGNOSTICS_VERSION, EVENT_HEAD, EVENT_SLOTS, EventField } from "../../diagnostics/layout.js";
import { TRACE_BYTES, TraceHead } from "../../diagnostics/layout.js";
import { bits, block, field, WORD } from "./builders.js";
import { Kept, type Block } from "./types.js";

// prettier-ignore
export function diagnosticBlocks(): Block[] {
  return [
    block("system", Diagnostic.About, About.Size, Kept.Reported, "Uptime and board", [
      field(About.Version, "diagnostics-version", WORD, DIAGNOSTICS_VERSION, "Layout of the event log, the device table and the trace."),
      field(About.Uptime, "uptime-high", WORD, 0, "Seconds since the start, divided by 65,536."),
      field(About.Uptime + 1, "uptime-low", WORD, 0, "The remaining seconds. Read both in one request."),
      field(About.Lamps, "lamps", bits(0xffff), 0, "8000 hex if the board has lamps, plus those lit: 1 active, 2 busy, 4 error, 8 Ethernet active, 10 hex Ethernet error."),
      field(About.Board, "board", { kind: "text", words: About.Size - About.Board }, 0, "The board's name."),
    ]),
    block("events", Diagnostic.Events, EVENT_HEAD + EVENT_SLOTS * EventField.Size, Kept.Window, "Event log", []),
    block("devices", Diagnostic.Devices, DEVICE_HEAD + DEVICE_SLOTS * DeviceField.Size, Kept.Window, "Device health", []),
    block("trace", Diagnostic.TraceSwitch, 1, Kept.Window, "Traffic trace: switch", []),
    block("trace", Diagnostic.TraceHead, TraceHead.Size, Kept.Window, "Traffic trace: state", []),
    block("trace", Diagnostic.TraceRing, TRACE_BYTES / 2, Kept.Window, "Traffic trace: records", []),
  ];
}
