import { gzipSync } from "node:zlib";
import { hex, join, mbap, writePdu } from "../bytes.js";
import { flashWith, Rig } from "../rig.js";
import { Pause, STEP, step, stepThen, story } from "../script.js";
import { PDUS } from "../serial.js";
import { Do, Strangers } from "../server.js";
import { promise, type Target } from "../target.js";

const enum Web {
  /** A body, behind a good head. */
  Post = Do.Own,
  /** A unit and a PDU, behind a good head and a good Modbus/TCP header. */
  Message = Do.Own + 1,
}

const SETTINGS = { "ethernet.host-name": "box.example", "ethernet.unit.1": "2" };
const page = gzipSync(Buffer.alloc(3000), { level: 0 });
const HOST = "Host: 192.0.2.1\r\n";
const TYPE = "Content-Type: application/octet-stream\r\n";
const HEADERS = [
  "Origin: http://192.0.2.1\r\n",
  "Origin: http://box.example:80\r\n",
  "Connection: close\r\n",
  "Transfer-Encoding: chunked\r\n",
  'If-None-Match: "0123456789ABCDEF"\r\n',
  "Content-Length: 12\r\n",
];
const post = (body: Buffer, more = ""): Buffer =>
  join(`POST /modbus HTTP/1.1\r\n${HOST}${TYPE}${more}Content-Length: ${body.length}\r\n\r\n`, body);
const message = mbap(1, join(255, PDUS[0]));
const write = step(Web.Post, message);

export const target: Target = {
  words: [STEP, HOST, TYPE, ...HEADERS, "GET ", "HEAD ", "POST ", "/modbus", " HTTP/1.0\r\n", "\r\n", "localhost"],
  seeds: () => [
    ...HEADERS.map((header) => story(0, write, step(Do.Send, post(message, header)))),
    ...["GET /?a", "HEAD /", "GET /icon", "PUT /"].map((line) =>
      story(0, write, step(Do.Send, `${line} HTTP/1.1\r\n${HOST}\r\n`)),
    ),
    story(0, step(Do.Send, `GET / HTTP/1.0\r\nHost: box.example\r\n${HEADERS[4]}\r\n`), write),
    story(
      0,
      write,
      step(Do.Send, "GET / HTTP/1.1\r\nCookie: "),
      step(Do.Repeat, 60, "0123456789"),
      step(Do.Send, "\r\n\r\n"),
    ),
    story(0, write, step(Do.Stall), step(Do.Repeat, 3, `GET / HTTP/1.1\r\n${HOST}\r\n`), step(Do.Connect)),
    story(0, write, stepThen(Pause.Timeout, Do.Send, post(message).subarray(0, -3)), step(Do.Close)),
    story(0, write, step(Web.Message, 1, PDUS[3])),
    story(0, step(Web.Post, message, mbap(2, join(255, writePdu(16501, hex("0009 0205 0000 0000 0000")))), message)),
  ],
  run(input) {
    const rig = new Rig(flashWith(SETTINGS), { page });
    const strangers = new Strangers(rig, 80);
    const send = (body: Buffer): void => strangers.send(post(body));
    rig.play(input, [...strangers.actions, send, (bytes) => send(mbap(1, bytes))]);
    for (const bytes of strangers.received) {
      const text = bytes.toString("latin1", 0, 100);
      promise(/^$|^HTTP\/1\.1 [2-5]\d\d [ -~]*\r\n/.test(text), () => `the server began with ${JSON.stringify(text)}`);
    }
    strangers.leave();
    return rig.finish();
  },
};
