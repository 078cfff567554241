/** From a file's bytes to YAML text, undoing what editors do. No line moves, so line numbers still hold. */
import { ConfigError } from "./error.js";

/** A setup with every register changed is under 200 KB, and twice that in UTF-16. */
export const MAX_FILE_BYTES = 1024 * 1024;
const TAB_STOP = 4;

/** A file starts with a byte-order mark or with ASCII, so the first two bytes show UTF-16. */
function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xfe || first === 0) return "utf-16be";
  return first === 0xff || second === 0 ? "utf-16le" : "utf-8";
}

function expandTabs(indent: string): string {
  return [...indent].reduce(
    (done, each) => done + " ".repeat(each === " " ? 1 : TAB_STOP - (done.length % TAB_STOP)),
    "",
  );
}

/** Names and values are ASCII, so the bytes of a legacy code page can only spoil a comment or be refused in a value. */
export function decode(bytes: Uint8Array, fileName: string): string {
  const refuse = (message: string): ConfigError => new ConfigError(fileName, [{ line: 1, message }]);
  if (bytes.length > MAX_FILE_BYTES) throw refuse("the file is over 1 MB, which no configuration is");
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  if (text.includes("\0")) throw refuse("this is not a text file in UTF-8 or UTF-16");
  return (
    text
      .replace(/\r*\n|\r/g, "\n")
      // DOS ends a file with Ctrl-Z.
      .replace(/[\u200b\ufeff]|\cZ\s*$/g, "")
      .replace(/[\u00a0\u2007\u2009\u202f\u3000]/g, " ")
      .replace(/[\u2018\u2019\u201a]/g, "'")
      .replace(/[\u201c-\u201e]/g, '"')
      .replace(/[\u2010-\u2014\u2212]/g, "-")
      // The wide letters of East Asian keyboards.
      .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize("NFKC"))
      // The fence that comes along when an example is copied from Markdown.
      .replace(/^```\w* *$/gm, "")
      .replace(/^[ \t]+/gm, expandTabs)
      // YAML wants a space after the colon, and people leave it out.
      .replace(/^( *[\w.-]+):(?=[^\s:])/gm, "$1: ")
  );
}
