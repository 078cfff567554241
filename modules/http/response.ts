import { copy, toHex } from "../bytes/native.js";
import { putText, putWord } from "../bytes/words.js";
import { Phrase } from "./phrases.js";
import { Target, type Request } from "./request.js";
import { TAG_LENGTH, type Site } from "./site.js";

/** No head, refusal or chunk is longer. */
export const MAX_PIECE = 640;

/** Puts together one piece of a response at a time, at the start of `bytes`. Each method returns its length. */
export class ResponseWriter {
  readonly bytes = new Uint8Array(MAX_PIECE);
  private at = 0;

  constructor(private readonly site: Site) {}

  /** `status` is `Ok` or `NotModified`. */
  pageHead(status: Phrase, pageLength: number, last: boolean): number {
    this.begin(status, last);
    this.add(Phrase.Revalidate);
    copy(this.bytes, this.at, this.site.tag, 0, TAG_LENGTH);
    this.at += TAG_LENGTH;
    this.add(Phrase.LineEnd);
    this.add(Phrase.NoSniff, Phrase.FramePolicy);
    if (status === Phrase.Ok) {
      this.header(Phrase.ContentType, Phrase.Html);
      this.add(Phrase.Gzip);
      this.contentLength(pageLength);
    }
    return this.add(Phrase.LineEnd);
  }

  repliesHead(chunked: boolean, last: boolean): number {
    this.begin(Phrase.Ok, last);
    this.add(Phrase.NoStore, Phrase.SameOrigin);
    this.header(Phrase.ContentType, Phrase.OctetStream);
    if (chunked) this.header(Phrase.TransferEncoding, Phrase.Chunked);
    return this.add(Phrase.LineEnd);
  }

  chunk(from: Uint8Array, at: number, length: number, final: boolean): number {
    const { bytes } = this;
    putWord(bytes, 4, length);
    toHex(bytes, 0, bytes, 4, 2);
    this.at = 4;
    copy(bytes, this.add(Phrase.LineEnd), from, at, length);
    this.at += length;
    return this.add(Phrase.LineEnd, final ? Phrase.LastChunk : Phrase.LineEnd);
  }

  /** A whole response, whose body is the status in words. */
  refusal(status: Phrase, request: Request, last: boolean): number {
    const { phrases } = this.site;
    const advised = status === Phrase.Forbidden;
    const advice = advised ? phrases.lengthOf(Phrase.HostAdvice) + phrases.lengthOf(Phrase.NameAdvice) : 0;
    this.begin(status, last);
    this.add(Phrase.NoStore, Phrase.SameOrigin);
    if (status === Phrase.BadMethod) this.add(request.target === Target.Page ? Phrase.AllowGet : Phrase.AllowPost);
    this.header(Phrase.ContentType, Phrase.PlainText);
    this.contentLength(phrases.lengthOf(status) + phrases.lengthOf(Phrase.LineEnd) + advice);
    this.add(Phrase.LineEnd);
    if (request.method === Phrase.Head) return this.at;
    this.add(status);
    this.add(Phrase.LineEnd);
    return advised ? this.add(Phrase.HostAdvice, Phrase.NameAdvice) : this.at;
  }

  private begin(status: Phrase, last: boolean): void {
    this.at = 0;
    this.add(Phrase.Version);
    this.add(status);
    this.add(Phrase.LineEnd);
    if (last) this.header(Phrase.Connection, Phrase.Close);
    else this.add(Phrase.KeepAlive);
  }

  private header(name: Phrase, value: Phrase): void {
    this.add(name);
    this.add(Phrase.Separator);
    this.add(value);
    this.add(Phrase.LineEnd);
  }

  private contentLength(length: number): void {
    this.add(Phrase.ContentLength);
    this.at = putText(this.bytes, this.add(Phrase.Separator), `${length}`);
    this.add(Phrase.LineEnd);
  }

  private add(first: Phrase, last = first): number {
    return (this.at = this.site.phrases.put(this.bytes, this.at, first, last));
  }
}
