import { closeSync, openSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import { PORT_NAMES } from "../../modules/registers/schema/addresses.js";
import { hexBytes } from "../client/diagnostics/decode-messages.js";
import { decodeFrame, PcapWriter, TraceReader, type TracedFrame } from "../client/diagnostics/index.js";
import type { Registers } from "../client/registers.js";
import { badValue } from "../settings/error.js";
import { parseInteger, parseTime } from "../settings/numbers.js";
import { listOf, printable } from "../settings/text.js";
import { addConnectionOptions } from "./connection.js";
import { UsageError } from "./errors.js";
import { examples } from "./help.js";
import { withGateway, type ReportOptions } from "./report.js";
import { untilStopped } from "./watch.js";

/** A full line at 230400 baud takes longer than this to fill the gateway's ring. */
const IDLE_POLL_MILLIS = 40;

interface TraceOptions extends ReportOptions {
  readonly port?: string;
  readonly pcap?: string;
  readonly count?: string;
  readonly duration?: string;
  readonly hex?: boolean;
}

interface Plan {
  readonly ports: readonly string[];
  readonly count: number;
  readonly millis: number;
}

function parsePlan({ port, count, duration }: TraceOptions): Plan {
  const ports = port?.split(",").map((each) => each.trim().toLowerCase().replace(/^\d$/, "port$&")) ?? PORT_NAMES;
  if (ports.some((name) => !PORT_NAMES.includes(name)))
    throw badValue("--port", port ?? "", `use ${listOf(PORT_NAMES)}`);
  return {
    ports,
    count: count === undefined ? Infinity : parseInteger("--count", count, 1, 1_000_000_000),
    millis: duration === undefined ? Infinity : parseTime("--duration", duration),
  };
}

function lineOf(frame: TracedFrame, { json, hex }: TraceOptions): string {
  const { micros, port, direction, connection } = frame;
  const [text, bytes] = [decodeFrame(frame), hexBytes(frame.bytes, Infinity)];
  if (json) return JSON.stringify({ ...frame, bytes, text });
  const place = `${port.padEnd(8)} ${direction === "sent" ? "->" : "<-"} ${connection ? `${connection.peer} ` : ""}`;
  return `${(micros / 1e6).toFixed(6).padStart(11)} ${place}${text}${hex ? `  | ${bytes}` : ""}`;
}

function onFile<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw new UsageError(printable(`cannot write ${path}: ${(error as Error).message}`));
  }
}

/** Each frame is written at once, so the file is whole however the command ends. */
function openPcap(path: string): { add(frame: TracedFrame): void; close(): void } {
  const writer = new PcapWriter(Date.now());
  const file = onFile(path, () => openSync(path, "w"));
  const append = (bytes: Uint8Array): void => onFile(path, () => writeFileSync(file, bytes));
  append(writer.header);
  return { add: (frame) => append(writer.record(frame)), close: () => closeSync(file) };
}

async function follow(registers: Registers, plan: Plan, options: TraceOptions, signal: AbortSignal): Promise<void> {
  const reader = new TraceReader(registers, plan.ports);
  const gap = (what: object, text: string): void => console.log(options.json ? JSON.stringify(what) : `... ${text}`);
  await reader.start();
  const pcap = options.pcap === undefined ? undefined : openPcap(options.pcap);
  console.error(`Tracing ${plan.ports.join(", ")}. Ctrl-C stops.`);
  const end = performance.now() + plan.millis;
  try {
    for (let left = plan.count, last = false; left > 0 && !last;) {
      last = signal.aborted || performance.now() >= end;
      const { frames, lost, interrupted } = await reader.poll();
      if (lost > 0) gap({ lost }, `${lost} frames lost: they came faster than they could be read. Try --port.`);
      if (interrupted) gap({ interrupted }, "the trace was switched off, and is on again");
      for (const frame of frames.slice(0, left)) {
        console.log(lineOf(frame, options));
        pcap?.add(frame);
        left--;
      }
      if (frames.length === 0 && !last) await sleep(IDLE_POLL_MILLIS);
    }
    await reader.stop();
  } finally {
    pcap?.close();
  }
}

function trace(options: TraceOptions): Promise<void> {
  const plan = parsePlan(options);
  return withGateway(options, (registers) => untilStopped((signal) => follow(registers, plan, options, signal)));
}

export function addTraceCommand(program: Command): void {
  addConnectionOptions(program.command("trace"), "setup")
    .description("print the gateway's traffic, decoded, and save it for Wireshark")
    .option("--port <names>", `only these of ${PORT_NAMES.join(", ")}, with commas between`)
    .option("--pcap <file>", "also write a capture file, in place of any of that name")
    .option("--count <n>", "stop after this many frames")
    .option("--duration <time>", "stop after this long")
    .option("--hex", "add each frame's bytes")
    .option("--json", "print one object on each line")
    .addHelpText(
      "after",
      examples(
        ["meb trace --host 192.0.2.7", "everything, until Ctrl-C"],
        ["meb trace --port port1 --hex", "one serial line, with its bytes"],
        ["meb trace --duration 60s --pcap plant.pcap", "a minute's traffic for Wireshark"],
      ),
    )
    .action(trace);
}
