import { getLong, getWord } from "../../../modules/bytes/words.js";
import { Diagnostic, TRACE_BYTES, TraceField, TraceFlag, TraceHead } from "../../../modules/diagnostics/layout.js";
import { dotted } from "../../../modules/ip/address.js";
import { PORT_NAMES } from "../../../modules/registers/schema/addresses.js";
import { MODE_NAMES } from "../../../modules/registers/schema/serial.js";
import type { Check } from "../../../modules/symax/frame.js";
import { toBytes } from "../../settings/bytes.js";
import type { Registers } from "../registers.js";
import { checkVersion, longAt, portName } from "./words.js";

export interface TracedFrame {
  /** Since `start`, on the gateway's clock: when a frame began to leave, or had arrived. */
  readonly micros: number;
  readonly port: string;
  /** The serial port's mode, or `modbus-tcp`. */
  readonly mode: string;
  readonly direction: "sent" | "received";
  readonly bytes: Uint8Array;
  /** On the wire, which is more than that of `bytes` if some were damaged or withheld. */
  readonly length: number;
  /** A character had a parity or framing error. */
  readonly damaged?: boolean;
  /** Characters were lost. */
  readonly overrun?: boolean;
  /** It was cut short, since the rest may hold the password. */
  readonly withheld?: boolean;
  /** The serial port's SY/MAX check. */
  readonly check?: Check;
  /** `outbound` if the gateway is the client. */
  readonly connection?: { readonly peer: string; readonly id: number; readonly outbound: boolean };
}

export interface TraceBatch {
  readonly frames: readonly TracedFrame[];
  /** Records before these that were overwritten before they could be read. */
  readonly lost: number;
  /** The trace had been switched off, and is on again. What passed meanwhile is not known. */
  readonly interrupted: boolean;
}

function frameOf(record: Uint8Array, micros: number): TracedFrame {
  const flags = record[TraceField.Flags];
  const [mode, crc, checkSpan] = record.subarray(TraceField.Detail);
  const id = getWord(record, TraceField.Connection);
  const peer = dotted(getLong(record, TraceField.Detail));
  return {
    micros,
    port: portName(record[TraceField.Port]),
    direction: flags & TraceFlag.Sent ? "sent" : "received",
    bytes: record.slice(TraceField.Size, TraceField.Size + getWord(record, TraceField.Kept)),
    length: getWord(record, TraceField.Length),
    damaged: (flags & TraceFlag.Damaged) !== 0,
    overrun: (flags & TraceFlag.Overrun) !== 0,
    withheld: (flags & TraceFlag.Withheld) !== 0,
    ...(id
      ? { mode: "modbus-tcp", connection: { peer, id, outbound: (flags & TraceFlag.Outbound) !== 0 } }
      : { mode: MODE_NAMES[mode] || `mode ${mode}`, check: { crc: crc !== 0, checkSpan } }),
  };
}

/** Follows the gateway's trace. The cursor is here and not in the gateway, so readers do not disturb each other. */
export class TraceReader {
  private run = 0;
  private position = 0;
  private sequence = 0;
  /** The gateway's clock at the last look, and our own count of microseconds at that time. */
  private clock = 0;
  private elapsed = 0;
  private looked = 0;

  /** `ports` are names, such as `port1`. */
  constructor(
    private readonly registers: Registers,
    private readonly ports: readonly string[] = PORT_NAMES,
  ) {}

  async start(): Promise<void> {
    await this.head();
    await this.registers.write(Diagnostic.TraceSwitch, [this.mask]);
    const head = await this.head();
    this.run = head[TraceHead.Run];
    this.position = longAt(head, TraceHead.End);
    this.sequence = head[TraceHead.Sequence];
    this.clock = longAt(head, TraceHead.Now);
    // The gateway may have restarted, so its clock cannot say how long an interruption was.
    if (this.looked) this.elapsed += Math.round(1000 * (performance.now() - this.looked));
    this.looked = performance.now();
  }

  /** What has passed since the last call. The gateway ends a trace that nobody has polled for 30 s. */
  async poll(): Promise<TraceBatch> {
    const head = await this.head();
    if (!this.isOurs(head)) return this.resume();
    const now = longAt(head, TraceHead.Now);
    this.elapsed += (now - this.clock) >>> 0;
    this.clock = now;
    this.looked = performance.now();
    const end = longAt(head, TraceHead.End);
    if (end === this.position) return { frames: [], lost: 0, interrupted: false };
    const from = this.firstWhole(head);
    const bytes = await this.read(from, (end - from) >>> 0);
    // Whatever has become older than the oldest record may have been overwritten while we read it.
    const after = await this.head();
    if (!this.isOurs(after)) return this.resume();
    const frames: TracedFrame[] = [];
    let count = 0;
    for (let at = (this.firstWhole(after) - from) >>> 0; at < bytes.length; count++) {
      const record = bytes.subarray(at);
      frames.push(frameOf(record, this.elapsed - ((now - getLong(record, TraceField.Time)) | 0)));
      at += TraceField.Size + ((getWord(record, TraceField.Kept) + 1) & ~1);
    }
    const lost = (head[TraceHead.Sequence] - this.sequence - count) & 0xffff;
    this.position = end;
    this.sequence = head[TraceHead.Sequence];
    const wanted = frames.filter(({ port }) => this.ports.includes(port));
    // A serial frame is recorded once the line falls silent, and so after what it has brought about.
    const rank = ({ connection, direction }: TracedFrame): number => (!connection && direction === "received" ? 0 : 1);
    return { frames: wanted.sort((a, b) => a.micros - b.micros || rank(a) - rank(b)), lost, interrupted: false };
  }

  /** Another reader's next poll switches it on again. */
  async stop(): Promise<void> {
    await this.registers.write(Diagnostic.TraceSwitch, [0]);
  }

  private get mask(): number {
    return PORT_NAMES.reduce((mask, name, i) => (this.ports.includes(name) ? mask | (1 << i) : mask), 0);
  }

  private isOurs(head: readonly number[]): boolean {
    const behind = (longAt(head, TraceHead.End) - this.position) | 0;
    return head[TraceHead.Run] === this.run && (head[TraceHead.Ports] & this.mask) === this.mask && behind >= 0;
  }

  private async resume(): Promise<TraceBatch> {
    await this.start();
    return { frames: [], lost: 0, interrupted: true };
  }

  private firstWhole(head: readonly number[]): number {
    const oldest = longAt(head, TraceHead.Oldest);
    return ((oldest - this.position) | 0) > 0 ? oldest : this.position;
  }

  private async head(): Promise<number[]> {
    const head = await this.registers.read(Diagnostic.TraceHead, TraceHead.Size);
    checkVersion(this.registers, head[TraceHead.Version]);
    return head;
  }

  private async read(position: number, length: number): Promise<Uint8Array> {
    const words: number[] = [];
    while (2 * words.length < length) {
      const at = (position + 2 * words.length) % TRACE_BYTES;
      const count = Math.min(length / 2 - words.length, (TRACE_BYTES - at) / 2);
      words.push(...(await this.registers.read(Diagnostic.TraceRing + at / 2, count)));
    }
    return toBytes(words);
  }
}
