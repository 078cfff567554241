import { equal, find, toHex } from "../bytes/native.js";
import { putText } from "../bytes/words.js";
import { dotted } from "../ip/address.js";
import { equalFolded, Phrase, Phrases } from "./phrases.js";

/** By which of its names a request calls the gateway. */
export const enum Name {
  Unstated,
  Foreign,
  Address,
  Localhost,
  HostName,
}

const COLON = 0x3a;
const QUOTE = 0x22;
const DEFAULT_PORT = 80;
/** A gzip file ends with the CRC-32 and the length of its content (RFC 1952, 2.3), which make a tag at no cost. */
const GZIP_TRAILER = 8;
export const TAG_LENGTH = 2 * GZIP_TRAILER + 2;
/** Room for 255.255.255.255:65535. */
const AUTHORITY_LENGTH = 21;

/** What requests are compared with: the gateway's names, and the version of its page. */
export class Site {
  readonly phrases = new Phrases();
  /** The entity tag, with its quotes. */
  readonly tag = new Uint8Array(TAG_LENGTH).fill(QUOTE);
  private readonly authority = new Uint8Array(AUTHORITY_LENGTH);
  private address = -1;
  private port = 0;
  private colonAt = 0;
  private end = 0;

  /** `hostName` is a view of the setting, which is padded with zeros. */
  constructor(
    readonly page: Uint8Array | undefined,
    private readonly hostName: Uint8Array,
  ) {
    if (page) toHex(this.tag, 1, page, page.length - GZIP_TRAILER, GZIP_TRAILER);
  }

  /** Says where the request that is about to be read arrived. */
  locate(address: number, port: number): void {
    if (address === this.address && port === this.port) return;
    this.address = address;
    this.port = port;
    this.colonAt = putText(this.authority, 0, dotted(address));
    this.end = putText(this.authority, this.colonAt, `:${port}`);
  }

  /** A Host may leave out the port. */
  nameOfHost(bytes: Uint8Array, at: number, length: number): Name {
    const { authority, colonAt, hostName } = this;
    const colon = find(bytes, at, length, COLON);
    if (colon >= 0) {
      const portLength = at + length - colon;
      if (portLength !== this.end - colonAt || !equal(bytes, colon, authority, colonAt, portLength))
        return Name.Foreign;
      length = colon - at;
    }
    if (length === colonAt && equal(bytes, at, authority, 0, length)) return Name.Address;
    if (this.address >>> 24 === 127 && this.phrases.isFolded(Phrase.Localhost, bytes, at, length))
      return Name.Localhost;
    const padding = find(hostName, 0, hostName.length, 0);
    const named = length > 0 && length === (padding < 0 ? hostName.length : padding);
    return named && equalFolded(bytes, at, hostName, 0, length) ? Name.HostName : Name.Foreign;
  }

  /** An Origin with no port means port 80, which may be another server's. */
  nameOfOrigin(bytes: Uint8Array, at: number, length: number): Name {
    const scheme = this.phrases.lengthOf(Phrase.Scheme);
    if (length < scheme || !this.phrases.is(Phrase.Scheme, bytes, at, scheme)) return Name.Foreign;
    if (this.port !== DEFAULT_PORT && find(bytes, at + scheme, length - scheme, COLON) < 0) return Name.Foreign;
    return this.nameOfHost(bytes, at + scheme, length - scheme);
  }
}
