import { copy, equal } from "../bytes/native.js";
import { putText } from "../bytes/words.js";

/** Indexes of `TEXTS`. */
// prettier-ignore
export const enum Phrase {
  Ok, NotModified, BadRequest, Forbidden, NotFound, BadMethod, Timeout, NoLength, LongBody, LongTarget, BadType, LongHead,
  Get, Head, Post, Version, ModbusPath, Scheme, Localhost, OctetStream, Close,
  Host, Origin, ContentLength, ContentType, TransferEncoding, IfNoneMatch, Connection,
  Separator, LineEnd, LastChunk, Chunked, KeepAlive, AllowGet, AllowPost, PlainText, Html, Gzip, Revalidate, NoStore,
  NoSniff, NoFrames, SameOrigin, Policy, InlinePolicy, DataPolicy, FormPolicy, FramePolicy, HostAdvice, NameAdvice,
  Count,
}

/** Each is short, since encoding one is a piece of work that cannot be split. */
// prettier-ignore
const TEXTS: readonly string[] = Object.freeze([
  "200 OK", "304 Not Modified", "400 Bad Request", "403 Forbidden", "404 Not Found", "405 Method Not Allowed",
  "408 Request Timeout", "411 Length Required", "413 Content Too Large", "414 URI Too Long",
  "415 Unsupported Media Type", "431 Request Header Fields Too Large",
  "GET", "HEAD", "POST", "HTTP/1.1 ", "/modbus", "http://", "localhost", "application/octet-stream", "close",
  "Host", "Origin", "Content-Length", "Content-Type", "Transfer-Encoding", "If-None-Match", "Connection",
  ": ", "\r\n", "0\r\n\r\n", "chunked", "Keep-Alive: timeout=5\r\n", "Allow: GET, HEAD\r\n", "Allow: POST\r\n",
  "text/plain", "text/html; charset=utf-8", "Content-Encoding: gzip\r\n", "Cache-Control: no-cache\r\nETag: ",
  "Cache-Control: no-store\r\n",
  "X-Content-Type-Options: nosniff\r\n", "X-Frame-Options: DENY\r\n", "Cross-Origin-Resource-Policy: same-origin\r\n",
  "Content-Security-Policy: default-src 'none'; ", "script-src 'unsafe-inline'; style-src ",
  "'unsafe-inline'; img-src data:; connect-src ", "'self'; base-uri 'none'; form-action 'none'; ",
  "frame-ancestors 'none'\r\n", "Open the gateway by its address, ", "or set ethernet.host-name.\r\n",
]);

/** Whether two spans are the same but for the case of their letters. The loop is for unusual spellings. */
export function equalFolded(a: Uint8Array, aAt: number, b: Uint8Array, bAt: number, length: number): boolean {
  if (equal(a, aAt, b, bAt, length)) return true;
  for (let i = 0; i < length; i++) {
    const difference = a[aAt + i] ^ b[bAt + i];
    const lower = a[aAt + i] | 0x20;
    if (difference !== 0 && (difference !== 0x20 || lower < 0x61 || lower > 0x7a)) return false;
  }
  return true;
}

/** The server's fixed texts as bytes, so that the native helpers can copy and compare them. */
export class Phrases {
  readonly bytes: Uint8Array;
  readonly starts = new Uint16Array(Phrase.Count + 1);
  private encoded = 0;

  constructor() {
    this.bytes = new Uint8Array(TEXTS.join("").length);
  }

  /** Encodes one more phrase, and returns false once there is none left. Nothing else may be called before that. */
  prepare(): boolean {
    const next = this.encoded;
    if (next === Phrase.Count) return false;
    this.starts[++this.encoded] = putText(this.bytes, this.starts[next], TEXTS[next]);
    return true;
  }

  lengthOf(phrase: Phrase): number {
    return this.starts[phrase + 1] - this.starts[phrase];
  }

  /** Copies the phrases from `first` to `last`, and returns the index after them. */
  put(into: Uint8Array, at: number, first: Phrase, last: Phrase): number {
    const start = this.starts[first];
    const length = this.starts[last + 1] - start;
    copy(into, at, this.bytes, start, length);
    return at + length;
  }

  /** Whether the span is the phrase, letter for letter. */
  is(phrase: Phrase, bytes: Uint8Array, at: number, length: number): boolean {
    return length === this.lengthOf(phrase) && equal(bytes, at, this.bytes, this.starts[phrase], length);
  }

  isFolded(phrase: Phrase, bytes: Uint8Array, at: number, length: number): boolean {
    return length === this.lengthOf(phrase) && equalFolded(bytes, at, this.bytes, this.starts[phrase], length);
  }
}
