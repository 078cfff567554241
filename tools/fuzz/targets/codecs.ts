/** The framers and decoders on their own, which is far quicker than through a gateway. The first byte picks one. */
import { decodeReply } from "../../../modules/dhcp/message.js";
import { decodeQuery } from "../../../modules/discovery/datagram.js";
import { Request } from "../../../modules/http/request.js";
import { Site } from "../../../modules/http/site.js";
import { AsciiFramer } from "../../../modules/modbus/ascii.js";
import type { Framer, FrameSink } from "../../../modules/modbus/framer.js";
import { messageLength } from "../../../modules/modbus/mbap.js";
import { RtuFramer } from "../../../modules/modbus/rtu.js";
import { MAX_BODY } from "../../../modules/packet/packet.js";
import { isWellFormed } from "../../../modules/peers/datagram.js";
import { COUNTERS } from "../../../modules/registers/schema/statistics.js";
import { ReceiveRing } from "../../../modules/ring/receive-ring.js";
import { CHECK, Codec, Head, LONGEST_FRAME } from "../../../modules/shared-line/frame.js";
import { FrameReader } from "../../../modules/symax/frame-reader.js";
import { Control, MAX_HEAD, ROUTE_AT, type Check } from "../../../modules/symax/frame.js";
import { Mark } from "../../../hw/board.js";
import { ascii, hex, join, rtu, same, show } from "../bytes.js";
import { symaxFrame } from "../cable.js";
import { pick } from "../script.js";
import { BODIES, PDUS } from "../serial.js";
import { promise, type Target } from "../target.js";

/** `choice` is the input's second byte. Returns whether anything was decoded. */
type Trial = (bytes: Buffer, choice: number) => boolean;

const stats = new Uint16Array(COUNTERS);
const checkOf = (choice: number): Check => ({ crc: (choice & 4) !== 0, checkSpan: choice & 3 });

/** All that a reader reports when it is fed in pieces of one size. */
function readSymax(bytes: Uint8Array, check: Check, piece: number): string[] {
  const heard: string[] = [];
  const reader = new FrameReader(
    {
      frame: (frame, headLength, at, length) =>
        heard.push(`${show(frame.subarray(ROUTE_AT, ROUTE_AT + headLength))} ${show(frame.subarray(at, at + length))}`),
      badFrame: () => heard.push("bad"),
      control: (code) => heard.push(`control ${code}`),
    },
    stats,
  );
  reader.check = check;
  for (let at = 0; at < bytes.length; at += piece) reader.feed(bytes, at, Math.min(at + piece, bytes.length));
  return heard;
}

const symaxInPieces: Trial = (bytes, choice) => {
  const [whole, pieces] = [bytes.length, 1 + (choice >> 3)].map((piece) => readSymax(bytes, checkOf(choice), piece));
  promise(String(whole) === String(pieces), () => `whole it reads as ${whole}, and in pieces as ${pieces}`);
  return whole.length > 0;
};

const symaxThereAndBack: Trial = (bytes, choice) => {
  const [head, body] = [bytes.subarray(0, choice >> 3), bytes.subarray(choice >> 3)];
  const heard = readSymax(symaxFrame(checkOf(choice), { id: Control.Odd, head, body }), checkOf(choice), 64);
  const fits = head.length <= MAX_HEAD && body.length <= MAX_BODY;
  promise(String(heard) === (fits ? `${show(head)} ${show(body)}` : "bad"), () => `a frame came back as ${heard}`);
  return fits;
};

const sharedLineThereAndBack: Trial = (bytes, choice) => {
  // A body that is mostly 10s is the one that has to be rotated.
  const body = join(bytes.subarray(0, MAX_BODY), Buffer.alloc(choice, 0x10)).subarray(0, MAX_BODY);
  const codec = new Codec();
  const head = Object.assign(new Head(), { drops: 8, last: 1, place: 1, number: 0x10101010 });
  head.route.fill(0x10);
  const length = codec.encode(head, body, 0, body.length);
  promise(length <= LONGEST_FRAME, "a frame is longer than a UART takes");
  let back: Uint8Array | undefined;
  const frame = (read: Uint8Array, headLength: number, at: number, count: number): void => {
    if (codec.decode(new Head(), read, headLength, at, count) === 0) back = read.slice(at, at + count);
  };
  const reader = new FrameReader({ frame, badFrame() {}, control() {} }, stats);
  reader.check = CHECK;
  reader.feed(codec.out, 0, length);
  promise(back && same(back, body), "a body did not come back");
  return true;
};

/** After any noise and a pause, a good frame gets through; and nothing gets through without its checksum. */
function modbusAfterNoise(make: (sink: FrameSink) => Framer, wrap: (message: Uint8Array) => Buffer): Trial {
  return (bytes, choice) => {
    const good = join(9, PDUS[3]);
    const heard: Buffer[] = [];
    const frame: FrameSink["frame"] = (read, at, length) => heard.push(join(read.subarray(at, at + 1 + length)));
    const framer = make({ awaits: (address) => address === 1 && (choice & 1) === 1, frame, noise() {} });
    const ring = new ReceiveRing(512);
    const poll = (): boolean => framer.poll({ read: (into, at, max) => ring.read(into, at, max), wakeAfter() {} });
    const feed = (characters: Uint8Array): void => {
      characters.forEach((character, i) => {
        ring.put(character);
        if (i % (1 + (choice >> 1)) === 0) poll();
      });
      ring.mark(Mark.Silence);
      while (!poll());
      framer.flush();
    };
    feed(bytes);
    const fold = (text: Buffer): string =>
      wrap === ascii ? text.toString("latin1").toUpperCase().trimEnd() : text.toString("latin1");
    for (const each of heard) promise(fold(bytes).includes(fold(wrap(each))), () => `${show(each)} was never sent`);
    const before = heard.length;
    feed(wrap(good));
    promise(heard.length === before + 1 && same(heard[before], good), "a good frame was lost after noise");
    return before > 0;
  };
}

const site = new Site(Buffer.alloc(20), join("box.example\0"));
site.locate(0x7f000001, 8080);

/** A decoder is given a buffer that is longer than its message. What lies beyond must make no difference. */
function withinBounds(decode: (buffer: Uint8Array, length: number) => unknown): Trial {
  return (bytes) => {
    const results = [0x00, 0xff, 0x0a].map((fill) =>
      JSON.stringify(decode(join(bytes, Buffer.alloc(600, fill)), bytes.length)),
    );
    promise(new Set(results).size === 1, () => `the bytes after a message make it ${results.join(" or ")}`);
    return results[0] !== undefined && results[0] !== "false";
  };
}

function httpVerdict(buffer: Uint8Array, length: number): unknown {
  const request = new Request(site);
  for (let at = 0, taken = 1; taken > 0 && !request.complete; at += taken)
    taken = request.take(buffer, at, length - at);
  return request.complete && [request.verdict(), request.size, request.contentLength, request.last];
}

// prettier-ignore
const TRIALS: readonly [Trial, seed: Uint8Array][] = [
  [symaxInPieces, join(symaxFrame(checkOf(0), { id: Control.Odd, head: hex("0210"), body: BODIES[0] }), hex("1005"))],
  [symaxThereAndBack, BODIES[2]],
  [sharedLineThereAndBack, BODIES[2]],
  [modbusAfterNoise((sink) => new RtuFramer(sink, stats), rtu), join(0, rtu(join(1, PDUS[8])))],
  [modbusAfterNoise((sink) => new AsciiFramer(sink, stats), ascii), ascii(join(1, PDUS[8]))],
  [withinBounds((buffer, length) => messageLength(buffer, 0, length) <= length && messageLength(buffer, 0, length)), hex("0001 0000 0002 01 11")],
  [withinBounds(isWellFormed), hex("4D470102 00000001 020000000063 02 04 00000001 01F4 0001 0001 002A")],
  [withinBounds(decodeQuery), join("MEBD", 1, 1, Buffer.alloc(122))],
  [withinBounds((buffer, length) => decodeReply(buffer, length, Buffer.alloc(6), 0)), join(2, Buffer.alloc(235), hex("63825363 350105 340103 3304000000FF FF"))],
  [withinBounds(httpVerdict), join("POST /modbus HTTP/1.1\r\nHost: localhost:8080\r\nOrigin: http://localhost:8080\r\nContent-Length: 8\r\n\r\n")],
];

export const target: Target = {
  words: [
    ...PDUS,
    ...["1001", "1002", "1003", "1010", "1011"].map(hex),
    "\r\n",
    "127.0.0.1",
    "box.example",
    "If-None-Match:",
  ],
  seeds: () => TRIALS.map(([, seed], i) => join(i, 0, seed)),
  run: (input) => pick(TRIALS, input[0])[0](join(input.subarray(2)), input[1] ?? 0),
};
