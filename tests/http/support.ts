/** An HTTP client on the simulated network, worked by a test one step at a time. Times are milliseconds. */
import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { SocketState } from "../../hw/board.js";
import { Bench } from "../support/bench.js";
import { bytes, show } from "../support/bytes.js";

export const HTML = `<!doctype html>${Array.from({ length: 8000 }, (_, i) => (i * i * i) % 9973).join(" ")}`;
export const PAGE = gzipSync(HTML);
export const READ_TYPE = "0001 0000 0006 FF 03 1FFB 0001";
export const TYPE_REPLY = show("0001 0000 0005 FF 03 02 9990");
/** What Chrome sends beside Host, Origin and the headers of the body. */
export const BROWSER_HEADERS = {
  Connection: "keep-alive",
  "User-Agent": "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
  Accept: "*/*",
  Referer: "http://192.0.2.10/",
  "Accept-Encoding": "gzip, deflate",
  "Accept-Language": "en-GB,en;q=0.9",
};

/** A header whose value is undefined is left out. */
export function headOf(line, headers) {
  const fields = Object.entries(headers).filter(([, value]) => value !== undefined);
  return [line, ...fields.map(([name, value]) => `${name}: ${value}`), "", ""].join("\r\n");
}

/** The body and the index after it, or undefined until the last chunk has come. */
function dechunk(data, at) {
  const chunks = [];
  for (let end; (end = data.indexOf("\r\n", at)) >= 0;) {
    const size = parseInt(data.toString("latin1", at, end), 16);
    at = end + size + 4;
    if (at > data.length) return undefined;
    assert.equal(data.toString("latin1", at - 2, at), "\r\n");
    if (size === 0) return [Buffer.concat(chunks), at];
    chunks.push(data.subarray(end + 2, at - 2));
  }
  return undefined;
}

export class WebClient {
  private input = Buffer.alloc(0);

  constructor(
    readonly world,
    readonly socket,
    readonly host = "192.0.2.1",
  ) {}

  send(data) {
    const buffer = Buffer.from(data, "latin1");
    for (let at = 0; at < buffer.length; at += 1024) this.socket.write(buffer, at, Math.min(1024, buffer.length - at));
    return this;
  }

  request(method, path, headers = {}) {
    return this.send(headOf(`${method} ${path} HTTP/1.1`, { Host: this.host, ...headers })).response(method === "HEAD");
  }

  /** `messages` is in hex. */
  beginPost(messages, headers = {}, version = "1.1") {
    const body = bytes(messages);
    const usual = { Host: this.host, "Content-Type": "application/octet-stream", "Content-Length": body.length };
    return this.send(headOf(`POST /modbus HTTP/${version}`, { ...usual, ...headers })).send(body);
  }

  post(messages, headers = {}) {
    return this.beginPost(messages, headers).response();
  }

  response(headOnly = false) {
    let response;
    const came = this.world.until(() => (response ??= this.parse(headOnly)) !== undefined, 40e6);
    assert.ok(came, `no whole response, but ${JSON.stringify(this.input.toString("latin1", 0, 300))}`);
    return response;
  }

  get isOpen() {
    this.world.advance(20_000);
    return this.socket.state === SocketState.Open;
  }

  private parse(headOnly) {
    const { socket } = this;
    const fresh = Buffer.concat(socket.received);
    if (fresh.length > 0) socket.skip(fresh.length);
    const input = (this.input = fresh.length > 0 ? Buffer.concat([this.input, fresh]) : this.input);
    const start = input.indexOf("\r\n\r\n") + 4;
    if (start < 4) return undefined;
    const [line, ...fields] = input.toString("latin1", 0, start - 4).split("\r\n");
    const status = Number(/^HTTP\/1\.1 (\d{3}) \w/.exec(line)[1]);
    const headers = Object.fromEntries(fields.map((field) => field.split(": ")).map(([k, v]) => [k.toLowerCase(), v]));
    let end = start + (headOnly || status === 304 ? 0 : Number(headers["content-length"]));
    if (Number.isNaN(end) && socket.state === SocketState.Ended) end = input.length;
    const whole = headers["transfer-encoding"]
      ? dechunk(input, start)
      : end <= input.length && [input.subarray(start, end), end];
    if (!whole) return undefined;
    this.input = input.subarray(whole[1]);
    return { status, headers, body: whole[0], hex: show(whole[0]) };
  }
}

export const webBench = (options = {}) => new Bench({ page: PAGE, ...options });
export const browse = (bench, port = 80) => new WebClient(bench.world, bench.connect(port).socket);
