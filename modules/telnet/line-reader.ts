/** From the bytes of a telnet connection (RFC 854) to lines. */

export const MAX_LINE = 200;
export const IAC = 255;

const enum Code {
  Interrupt = 244,
  EraseCharacter = 247,
  EraseLine = 248,
  Subnegotiation = 250,
  SubnegotiationEnd = 240,
  Will = 251,
  Wont = 252,
  Do = 253,
  Dont = 254,
}

const enum Key {
  Backspace = 8,
  Tab = 9,
  LineFeed = 10,
  Return = 13,
  Escape = 27,
  Space = 32,
  Delete = 127,
}

/** The states from `Code.Will` on wait for the option of that verb. */
const enum State {
  Text,
  AfterReturn,
  Command,
  Subnegotiation,
  SubnegotiationCommand,
}

/** What `take` found. A higher number is the verb with which to refuse the option that the byte names. */
export const enum Found {
  Nothing,
  Line,
  /** A line that is too long, or holds what is not ASCII text, such as an arrow key. */
  BadLine,
  /** Another protocol, or Ctrl-C or Ctrl-D. Nothing more may be taken from the connection. */
  Foreign,
}

export class LineReader {
  /** The last whole line. */
  line = "";
  private text = "";
  private bad = false;
  private state: number = State.Text;

  take(byte: number): number {
    const { state } = this;
    this.state = State.Text;
    if (state >= Code.Will) {
      // Every option is refused, which leaves echo to the client. A refusal gets no answer, so nothing can loop.
      return state === Code.Will ? Code.Dont : state === Code.Do ? Code.Wont : Found.Nothing;
    }
    if (state === State.Subnegotiation) this.state = byte === IAC ? State.SubnegotiationCommand : state;
    else if (state === State.SubnegotiationCommand) {
      if (byte !== Code.SubnegotiationEnd) this.state = State.Subnegotiation;
    } else if (state === State.Command) this.command(byte);
    else if (byte === IAC) this.state = State.Command;
    else if (state !== State.AfterReturn || (byte !== 0 && byte !== Key.LineFeed)) return this.key(byte);
    return Found.Nothing;
  }

  private command(code: number): void {
    if (code === IAC) this.bad = true;
    else if (code >= Code.Will) this.state = code;
    else if (code === Code.Subnegotiation) this.state = State.Subnegotiation;
    else if (code === Code.EraseCharacter) this.key(Key.Backspace);
    else if (code === Code.EraseLine || code === Code.Interrupt) this.clear();
  }

  private key(byte: number): Found {
    const { text, bad } = this;
    if (byte === Key.Return || byte === Key.LineFeed) {
      if (byte === Key.Return) this.state = State.AfterReturn;
      this.line = text.trim();
      this.clear();
      return isHttp(this.line) ? Found.Foreign : bad ? Found.BadLine : Found.Line;
    }
    if (byte === Key.Backspace || byte === Key.Delete) this.text = text.slice(0, -1);
    else if (byte === Key.Escape || byte > Key.Delete) this.bad = true;
    // TLS and STUN, which a page can also make a browser send, start with such a byte.
    else if (byte < Key.Space && byte !== Key.Tab) return Found.Foreign;
    else if (text.length === MAX_LINE) this.bad = true;
    else this.text += String.fromCharCode(Math.max(byte, Key.Space));
    return Found.Nothing;
  }

  private clear(): void {
    this.text = "";
    this.bad = false;
  }
}

/** A request line, however much of its end is lost, or the header that follows it. */
function isHttp(line: string): boolean {
  return line[line.indexOf(" ") + 1] === "/" || line.toLowerCase().startsWith("host:");
}
