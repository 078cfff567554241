/** What `meb terminal` shows for the bytes that arrive, and sends for the keys that are typed. */
import { hex, printable } from "../settings/text.js";

const [BACKSPACE, LINE_FEED, RETURN, ESCAPE, DELETE] = [0x08, 0x0a, 0x0d, 0x1b, 0x7f];
/** Ctrl-] and Ctrl-T */
const [LEAVE_KEY, HEX_KEY] = [0x1d, 0x14];
const MAX_HEX_TEXT = 1024;
export const KEYS_HELP = "Ctrl-] leaves. Ctrl-T sends hex bytes.";
export const HEX_ADVICE = "write two hex digits for each byte, such as 01 03 0A";

export function readHex(text: string): Uint8Array | undefined {
  const groups = text.split(/[\s,]+/).filter((group) => group !== "");
  return groups.every((group) => /^([\da-f]{2})+$/i.test(group)) ? Buffer.from(groups.join(""), "hex") : undefined;
}

/** Nothing that arrives can steer the terminal. A new line starts after a CR, an LF, or the two together. */
export class Display {
  private atLineStart = true;
  private afterReturn = false;

  constructor(private readonly write: (text: string) => void) {}

  bytes(bytes: Uint8Array): void {
    let text = "";
    for (const byte of bytes) {
      if (this.afterReturn && byte !== LINE_FEED) text += "\n";
      text += byte >= 0x20 && byte < DELETE ? String.fromCharCode(byte) : `<${hex(byte, 2)}>`;
      if (byte === LINE_FEED) text += "\n";
      this.afterReturn = byte === RETURN;
      this.atLineStart = byte === LINE_FEED;
    }
    this.write(text);
  }

  /** Our own words, such as the hex prompt. */
  text(text: string): void {
    this.write(text);
    this.afterReturn = false;
    this.atLineStart = text.endsWith("\n");
  }

  endLine(): void {
    if (!this.atLineStart) this.text("\n");
  }
}

/** The keys of a terminal in raw mode. */
export class Keyboard {
  left = false;
  /** What has been typed at the hex prompt, while that is open. */
  private hexText: string | undefined;

  constructor(private readonly display: Display) {}

  /** Returns the bytes to send. */
  take(keys: Uint8Array): Uint8Array {
    const bytes: number[] = [];
    for (const key of keys) {
      if (key === LEAVE_KEY) this.left = true;
      if (this.left) break;
      if (this.hexText !== undefined) {
        bytes.push(...this.editHex(this.hexText, key));
        // The rest of an arrow key's sequence must not go out as text.
        if (key === ESCAPE) break;
      } else if (key === HEX_KEY) {
        this.hexText = "";
        this.display.endLine();
        this.display.text("hex> ");
      } else {
        // Most terminals give DEL for Backspace, where MEBSW32 sends BS.
        bytes.push(key === DELETE ? BACKSPACE : key);
      }
    }
    return Uint8Array.from(bytes);
  }

  private editHex(text: string, key: number): Iterable<number> {
    const { display } = this;
    if (key === RETURN || key === LINE_FEED || key === ESCAPE) {
      const bytes = key === ESCAPE ? undefined : readHex(text);
      this.hexText = undefined;
      display.text(bytes ? "\n" : key === ESCAPE ? " (nothing sent)\n" : ` (nothing sent: ${HEX_ADVICE})\n`);
      return bytes ?? [];
    }
    if (key === BACKSPACE || key === DELETE) {
      if (text !== "") display.text("\b \b");
      this.hexText = text.slice(0, -1);
      return [];
    }
    const character = printable(String.fromCharCode(key)).length === 1 ? String.fromCharCode(key) : "?";
    // A paste that is too long is spoiled rather than cut, so that no part of it is sent.
    this.hexText = text.length < MAX_HEX_TEXT ? text + character : `${text.slice(0, -1)}?`;
    display.text(character);
    return [];
  }
}

/** Piped text. Each line ends as the Enter key would end it, whatever system wrote it. */
export function pipedText(): (chunk: Uint8Array) => Uint8Array {
  let last = 0;
  return (chunk) => {
    const bytes: number[] = [];
    for (const byte of chunk) {
      if (byte !== LINE_FEED) bytes.push(byte);
      else if (last !== RETURN) bytes.push(RETURN);
      last = byte;
    }
    return Uint8Array.from(bytes);
  };
}
