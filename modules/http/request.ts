/** The head of an HTTP/1.1 request (RFC 9112), read a line at a time. None of its text is kept. */
import { equal, find } from "../bytes/native.js";
import { Phrase } from "./phrases.js";
import { Name, TAG_LENGTH, type Site } from "./site.js";

/** A longer header is passed over, unless it is one that matters. */
export const MAX_LINE = 512;
/** Browsers send every cookie of `localhost` to every port of it. */
export const MAX_HEAD = 8192;
export const MAX_LINES = 64;
export const MAX_BODY = 2048;

const LF = 0x0a;
const CR = 0x0d;
const TAB = 0x09;
const SPACE = 0x20;
const SLASH = 0x2f;
const ZERO = 0x30;
const COLON = 0x3a;
const SEMICOLON = 0x3b;
const QUESTION_MARK = 0x3f;
/** Of "HTTP/1.1". */
const VERSION_LENGTH = 8;
const MAX_BLANKS = 8;
const MAX_DIGITS = 10;

export const enum Target {
  Unknown,
  Page,
  Modbus,
}

/** The one header of interest whose name has this length and first letter. */
function headerLike(length: number, first: number): Phrase | undefined {
  if (length === 4) return Phrase.Host;
  if (length === 6) return Phrase.Origin;
  if (length === 13) return Phrase.IfNoneMatch;
  if (length === 17) return Phrase.TransferEncoding;
  if ((first | 0x20) !== 0x63) return undefined;
  if (length === 10) return Phrase.Connection;
  if (length === 12) return Phrase.ContentType;
  return length === 14 ? Phrase.ContentLength : undefined;
}

export class Request {
  /** No more is to be read, and `verdict` has the answer. */
  complete = false;
  /** Bytes taken so far. */
  size = 0;
  /** Undefined for any but GET, HEAD and POST. */
  method: Phrase | undefined = undefined;
  target = Target.Unknown;
  /** HTTP/1.0, which has no chunks. */
  old = false;
  /** The connection cannot carry another request. */
  last = false;
  /** -1 if none was given. */
  contentLength = -1;
  private started = false;
  private lines = 0;
  private skipping = false;
  private flaw: Phrase | undefined = undefined;
  private host = Name.Unstated;
  private origin = Name.Unstated;
  private binary = false;
  private encoded = false;
  private cached = false;

  constructor(private readonly site: Site) {}

  /** Takes a line, or `MAX_LINE` bytes of a longer one. Returns how many bytes that was: 0 if it needs more. */
  take(bytes: Uint8Array, at: number, have: number): number {
    if (have > MAX_LINE) have = MAX_LINE;
    const lineFeed = find(bytes, at, have, LF);
    const cut = lineFeed < 0;
    if (cut && have < MAX_LINE) return 0;
    const taken = cut ? have : lineFeed + 1 - at;
    const length = cut ? have : taken - (taken > 1 && bytes[lineFeed - 1] === CR ? 2 : 1);
    if (!this.skipping) {
      this.lines++;
      if (length === 0) this.complete = this.started;
      else if (this.started) this.readHeader(bytes, at, length, cut);
      else this.readRequestLine(bytes, at, length, cut);
    }
    this.skipping = cut;
    this.size += taken;
    if (this.size > MAX_HEAD || this.lines > MAX_LINES) this.giveUp(Phrase.LongHead);
    return taken;
  }

  /** Ends a head that cannot be read to its end. A Host that has not come yet is not held against it. */
  giveUp(status: Phrase): void {
    this.flaw = status;
    this.complete = true;
    if (this.host === Name.Unstated) this.host = this.origin === Name.Unstated ? Name.Address : this.origin;
  }

  /** The status of the response. A POST that is `Ok` still has its body to be checked. */
  verdict(): Phrase {
    const { method, host, origin } = this;
    const reads = method === Phrase.Get || method === Phrase.Head;
    if (host <= Name.Foreign || (!reads && origin !== Name.Unstated && origin !== host)) return Phrase.Forbidden;
    if (this.flaw !== undefined) return this.flaw;
    if (this.target === Target.Page && this.site.page) {
      if (!reads) return Phrase.BadMethod;
      return this.cached ? Phrase.NotModified : Phrase.Ok;
    }
    if (this.target !== Target.Modbus) return Phrase.NotFound;
    if (method !== Phrase.Post) return Phrase.BadMethod;
    if (this.encoded || this.contentLength < 0) return Phrase.NoLength;
    if (this.contentLength > MAX_BODY) return Phrase.LongBody;
    return this.binary ? Phrase.Ok : Phrase.BadType;
  }

  private readRequestLine(bytes: Uint8Array, at: number, length: number, cut: boolean): void {
    const { phrases } = this.site;
    this.started = true;
    const space = find(bytes, at, length, SPACE);
    if (space <= at) return this.giveUp(Phrase.BadRequest);
    for (let method = Phrase.Get; method <= Phrase.Post; method++) {
      if (phrases.is(method, bytes, at, space - at)) this.method = method;
    }
    if (cut) return void (this.flaw = Phrase.LongTarget);

    const path = space + 1;
    const version = at + length - VERSION_LENGTH;
    const shaped = version > path + 1 && find(bytes, path, version - path, SPACE) === version - 1;
    if (!shaped || !equal(bytes, version, phrases.bytes, phrases.starts[Phrase.Version], VERSION_LENGTH - 1)) {
      return this.giveUp(Phrase.BadRequest);
    }
    this.last = this.old = bytes[version + VERSION_LENGTH - 1] === ZERO;
    const query = find(bytes, path, version - path, QUESTION_MARK);
    const pathLength = (query < 0 ? version - 1 : query) - path;
    if (pathLength === 1 && bytes[path] === SLASH) this.target = Target.Page;
    else if (phrases.is(Phrase.ModbusPath, bytes, path, pathLength)) this.target = Target.Modbus;
  }

  private readHeader(bytes: Uint8Array, at: number, length: number, cut: boolean): void {
    const colon = find(bytes, at, length, COLON);
    // A folded line, or a blank before the colon, could hide a header from us that a proxy has acted on.
    if (colon <= at || bytes[at] <= SPACE || bytes[colon - 1] <= SPACE) return void (this.flaw ??= Phrase.BadRequest);
    const header = headerLike(colon - at, bytes[at]);
    if (header === undefined || !this.site.phrases.isFolded(header, bytes, at, colon - at)) return;
    if (cut) this.flaw ??= Phrase.LongHead;
    let start = colon + 1;
    let end = at + length;
    for (let n = 0; n < MAX_BLANKS && start < end; n++) {
      if (bytes[start] === SPACE || bytes[start] === TAB) start++;
      else if (bytes[end - 1] === SPACE || bytes[end - 1] === TAB) end--;
      else break;
    }
    this.readValue(header, bytes, start, end - start);
  }

  private readValue(header: Phrase, bytes: Uint8Array, at: number, length: number): void {
    const { site } = this;
    switch (header) {
      case Phrase.Host:
        this.host = this.host === Name.Unstated ? site.nameOfHost(bytes, at, length) : Name.Foreign;
        break;
      case Phrase.Origin:
        this.origin = this.origin === Name.Unstated ? site.nameOfOrigin(bytes, at, length) : Name.Foreign;
        break;
      case Phrase.ContentLength:
        return this.readLength(bytes, at, length);
      case Phrase.ContentType: {
        const parameters = find(bytes, at, length, SEMICOLON);
        this.binary = site.phrases.isFolded(Phrase.OctetStream, bytes, at, parameters < 0 ? length : parameters - at);
        break;
      }
      case Phrase.TransferEncoding:
        this.encoded = this.last = true;
        break;
      case Phrase.IfNoneMatch:
        // Only the last tag of a list is looked at. To miss one costs no more than a download.
        this.cached = length >= TAG_LENGTH && equal(bytes, at + length - TAG_LENGTH, site.tag, 0, TAG_LENGTH);
        break;
      default:
        if (site.phrases.isFolded(Phrase.Close, bytes, at, length)) this.last = true;
    }
  }

  private readLength(bytes: Uint8Array, at: number, length: number): void {
    if (length === 0 || this.contentLength >= 0) this.flaw ??= Phrase.BadRequest;
    let value = length > MAX_DIGITS ? MAX_BODY + 1 : 0;
    for (let i = 0; i < length && value <= MAX_BODY; i++) {
      const digit = bytes[at + i] - ZERO;
      if (digit < 0 || digit > 9) return void (this.flaw ??= Phrase.BadRequest);
      value = value * 10 + digit;
    }
    this.contentLength = value;
  }
}
