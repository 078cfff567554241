import { crc16, fromHex, sum8 } from "../../../modules/bytes/native.js";
import { getWord } from "../../../modules/bytes/words.js";
import { MBAP_HEADER, MBAP_UNIT } from "../../../modules/modbus/mbap.js";
import { COUNTERS } from "../../../modules/registers/schema/statistics.js";
import { CHECK, DROPS_AT } from "../../../modules/shared-line/frame.js";
import { FrameReader } from "../../../modules/symax/frame-reader.js";
import { Control, DLE, PAD, ROUTE_AT, Span, SPAN_NAMES } from "../../../modules/symax/frame.js";
import { describeBody, describePdu, hexBytes, quoted } from "./decode-messages.js";
import type { TracedFrame } from "./trace.js";

export type Frame = Pick<TracedFrame, "mode" | "bytes"> & Partial<TracedFrame>;

const RTU_MODES = ["modbus-gate", "modbus-host"];
const LINK_MODES = ["symax", "net-to-net", "plogic", "dual-slave"];
const SHARED_MODES = ["multidrop", "pnim", "rnim-master", "rnim-slave", "chevron"];
const CONTROLS: Readonly<Record<number, string>> = {
  [Control.Odd]: "ACK",
  [Control.Even]: "ACK",
  [Control.Nak]: "NAK",
  [Control.Busy]: "busy",
  [Control.Enquiry]: "ENQ",
};
/** By the shared line's `Kind`. */
const KINDS = ",open,request,repeat,poll,broadcast,bid,,opened,reply,taken,busy,forgotten".split(",");

function isRtu(bytes: Uint8Array): boolean {
  return bytes.length >= 4 && crc16(bytes, 0, bytes.length, 0xffff) === 0;
}

/** The address and PDU of a serial Modbus frame whose checksum is right. */
export function modbusOf({ mode, bytes, withheld }: Frame): Uint8Array | undefined {
  if (withheld) return undefined;
  if (mode === "modbus-ascii") {
    const binary = new Uint8Array(Math.max(0, (bytes.length - 3) >> 1));
    const framed = binary.length >= 3 && bytes[0] === 0x3a && bytes.length % 2 === 1 && bytes.at(-1) === 0x0a;
    const good = framed && fromHex(binary, 0, bytes, 1, binary.length) && sum8(binary, 0, binary.length) === 0;
    return good ? binary.subarray(0, -1) : undefined;
  }
  if (![...RTU_MODES, "chevron", "dual-slave"].includes(mode)) return undefined;
  // A driver that turns on or off may add a glitch at either end.
  const isGlitch = (byte?: number): number => (byte === 0 || byte === 0xff ? 1 : 0);
  const [start, end] = [isGlitch(bytes[0]), bytes.length - isGlitch(bytes.at(-1))];
  const tries = [bytes, bytes.subarray(start), bytes.subarray(start, end)];
  return tries.find(isRtu)?.subarray(0, -2);
}

function describeLink({ bytes, mode, check = { crc: false, checkSpan: Span.Frame } }: Frame): string {
  const shared = SHARED_MODES.includes(mode);
  const parts: string[] = [];
  const reader = new FrameReader(
    {
      frame(frame, headLength, bodyAt, length) {
        const route = frame.subarray(shared ? DROPS_AT : ROUTE_AT, ROUTE_AT + headLength).join(",");
        const kind = shared ? `${KINDS[frame[ROUTE_AT] & 15] || "frame"}, ` : "";
        const body = shared && length === 0 ? "" : `: ${describeBody(frame.slice(bodyAt, bodyAt + length))}`;
        parts.push(`${kind}${route ? `route ${route}` : "no route"}${body}`);
      },
      badFrame(span) {
        const hint = span < 0 || shared ? "" : `, which would pass with check-span ${SPAN_NAMES[span]}`;
        parts.push(`bad checksum${hint}: ${hexBytes(bytes)}`);
      },
      control: (code) => void parts.push(CONTROLS[code]),
    },
    new Uint16Array(COUNTERS),
  );
  reader.check = shared ? CHECK : check;
  reader.feed(bytes, 0, bytes.length);
  if (reader.receiving) parts.push(`unfinished frame: ${hexBytes(bytes)}`);
  return parts.join("; ") || (bytes.every((byte) => byte === PAD) ? "padding" : `no frame: ${hexBytes(bytes)}`);
}

function describeWhole(frame: Frame): string {
  const { mode, bytes, connection, direction } = frame;
  if (mode === "modbus-tcp") {
    if (bytes.length <= MBAP_HEADER) return `too short: ${hexBytes(bytes)}`;
    const isRequest = connection && connection.outbound === (direction === "sent");
    return `#${getWord(bytes, 0)} unit ${bytes[MBAP_UNIT]}: ${describePdu(bytes.subarray(MBAP_HEADER), isRequest)}`;
  }
  const modbus = modbusOf(frame);
  if (modbus) return `${modbus[0] ? `address ${modbus[0]}` : "broadcast"}: ${describePdu(modbus.subarray(1))}`;
  if (mode === "modbus-ascii") return `bad checksum or framing: ${quoted(bytes)}`;
  const mayBeLink = bytes.includes(DLE) || (mode !== "chevron" && mode !== "dual-slave");
  if (![...RTU_MODES, ...LINK_MODES, ...SHARED_MODES].includes(mode)) return `text ${quoted(bytes)}`;
  if (!RTU_MODES.includes(mode) && mayBeLink) return describeLink(frame);
  return `${bytes.length < 4 ? "noise" : "bad checksum"}: ${hexBytes(bytes)}`;
}

/** One line of printable ASCII, whatever the frame holds. */
export function decodeFrame(frame: Frame): string {
  const { bytes, length = bytes.length, damaged, overrun, withheld } = frame;
  const isText = bytes.length > 0 && bytes.every((byte) => byte >= 0x20 && byte < 0x7f);
  const start = isText ? quoted(bytes) : hexBytes(bytes);
  const marks = [
    damaged && "[parity or framing error]",
    overrun && "[characters lost]",
    withheld && `[${length - bytes.length} of ${length} bytes withheld: they may hold the password]`,
  ];
  return [withheld || bytes.length === 0 ? start : describeWhole(frame), ...marks].filter(Boolean).join(" ");
}
