import type { Command } from "commander";
import { closeSync, openSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../hw/node/errors.js";
import { describeFormat, type Line } from "../client/serial/line.js";
import { badValue } from "../settings/error.js";
import { parseTime } from "../settings/numbers.js";
import { printable } from "../settings/text.js";
import { UsageError } from "./errors.js";
import { examples } from "./help.js";
import { parseBaud, parseDataBits, parseParity, parseStopBits, TRACE_HELP } from "./serial-flags.js";
import { SerialOpener } from "./serial-line.js";
import { Display, HEX_ADVICE, Keyboard, KEYS_HELP, pipedText, readHex } from "./terminal-text.js";

const POLL_MILLIS = 50;
/** Input goes to the device in pieces of this size, at the line's pace, so a long file never piles up in memory. */
const PIECE = 32;
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

interface TerminalFlags {
  readonly serial: string;
  readonly baud: string;
  readonly parity: string;
  readonly dataBits: string;
  readonly stopBits: string;
  readonly hex?: string;
  readonly raw?: boolean;
  readonly echo?: boolean;
  readonly capture?: string;
  readonly wait: string;
  readonly trace?: boolean;
}

/** It adds to the file, so that an earlier capture is never lost. */
class Capture {
  private readonly file: number;

  constructor(private readonly path: string) {
    this.file = this.attempt(() => openSync(path, "a"));
  }

  add(bytes: Uint8Array): void {
    this.attempt(() => writeFileSync(this.file, bytes));
  }

  close(): void {
    closeSync(this.file);
  }

  private attempt<T>(act: () => T): T {
    try {
      return act();
    } catch (error) {
      throw new UsageError(`cannot capture to ${printable(this.path)}: ${printable(messageOf(error))}`);
    }
  }
}

class Terminal {
  private readonly display = new Display((text) => process.stdout.write(text));
  private stopped = false;
  private inputEnded = false;
  /** When the last byte arrived, or will have left. */
  private busyUntil = 0;

  constructor(
    private readonly line: Line,
    private readonly flags: TerminalFlags,
    private readonly capture: Capture | undefined,
  ) {}

  /** With `first`, that is all the input. */
  async run(first: Uint8Array | undefined, waitMillis: number): Promise<void> {
    const { stdin, stdout } = process;
    const typed = !first && stdin.isTTY;
    const stop = (): void => void (this.stopped = true);
    for (const signal of SIGNALS) process.on(signal, stop);
    // A reader such as `head` may go first.
    stdout.on("error", stop);
    if (typed) {
      stdin.setRawMode(true);
      console.error(`Connected to ${this.line.name} at ${describeFormat(this.line.format)}. ${KEYS_HELP}`);
    }
    try {
      const shown = this.show(waitMillis);
      await Promise.race([shown, this.feed(first, typed).then(() => shown)]);
    } finally {
      stop();
      for (const signal of SIGNALS) process.off(signal, stop);
      if (typed) stdin.setRawMode(false);
      stdin.destroy();
      this.display.endLine();
    }
  }

  private async show(waitMillis: number): Promise<void> {
    const { line } = this;
    while (!this.stopped && !(this.inputEnded && line.now() >= this.busyUntil + waitMillis)) {
      const bytes = await line.receive(line.now() + POLL_MILLIS);
      if (bytes.length === 0) continue;
      this.busyUntil = Math.max(this.busyUntil, line.now());
      this.capture?.add(bytes);
      this.display.bytes(bytes);
    }
  }

  private async feed(first: Uint8Array | undefined, typed: boolean): Promise<void> {
    if (typed) return this.type();
    const translate = first || this.flags.raw ? (chunk: Uint8Array) => chunk : pipedText();
    for await (const chunk of first ? [first] : process.stdin) await this.send(translate(chunk));
    this.busyUntil = Math.max(this.busyUntil, this.line.now());
    this.inputEnded = true;
  }

  /** Keys are read ahead of the line, so that the key to leave works in the middle of a long paste. */
  private type(): Promise<void> {
    const keyboard = new Keyboard(this.display);
    let sent = Promise.resolve();
    return new Promise((resolve, reject) => {
      const leave = (): void => resolve(sleep(0).then(() => void (this.stopped = true)));
      process.stdin.on("end", leave).on("error", leave);
      process.stdin.on("data", (keys: Buffer) => {
        const bytes = keyboard.take(keys);
        sent = sent.then(() => this.send(bytes)).catch(reject);
        if (keyboard.left) leave();
      });
    });
  }

  private async send(bytes: Uint8Array): Promise<void> {
    const { line } = this;
    for (let at = 0; at < bytes.length && !this.stopped; at += PIECE) {
      const piece = bytes.subarray(at, at + PIECE);
      if (this.flags.echo) this.display.bytes(piece);
      this.busyUntil = line.send(piece);
      // The next piece is handed over a little early, so that the line has no gap.
      const ahead = this.busyUntil - line.now() - POLL_MILLIS;
      if (ahead > 0) await sleep(ahead, undefined, { ref: false });
    }
  }
}

async function terminal(flags: TerminalFlags): Promise<void> {
  const format = {
    baud: parseBaud(flags.baud),
    dataBits: parseDataBits(flags.dataBits),
    parity: parseParity(flags.parity),
    stopBits: parseStopBits(flags.stopBits),
  };
  const waitMillis = parseTime("--wait", flags.wait);
  const first = flags.hex === undefined ? undefined : readHex(flags.hex);
  if (flags.hex !== undefined && !first?.length) throw badValue("--hex", flags.hex, HEX_ADVICE);
  const opener = new SerialOpener(flags.serial, flags.trace === true);
  const capture = flags.capture === undefined ? undefined : new Capture(flags.capture);
  try {
    const line = await opener.open(format);
    await new Terminal(line, flags, capture).run(first, waitMillis).finally(() => line.close());
  } finally {
    capture?.close();
  }
}

export function addTerminalCommand(program: Command): void {
  program
    .command("terminal")
    .description("type to a serial device, and see every byte that it sends")
    .requiredOption("--serial <device>", "such as /dev/ttyUSB0 or COM3")
    .option("--baud <rate>", "50 to 230400", "9600")
    .option("--parity <name>", "none, odd or even", "even")
    .option("--data-bits <n>", "7 or 8", "8")
    .option("--stop-bits <n>", "1 or 2", "1")
    .option("--hex <bytes>", "send these bytes in place of any input, and show the answer")
    .option("--raw", "send piped input as it is; otherwise each line ends in CR")
    .option("--echo", "show what is sent too")
    .option("--capture <file>", "add the bytes that arrive to this file, as they are")
    .option("--wait <time>", "after piped input or --hex, end once the line has been quiet this long", "1s")
    .option("--trace", TRACE_HELP)
    .addHelpText(
      "after",
      `\nKeys: ${KEYS_HELP}\n` +
        examples(
          ["meb terminal --serial /dev/ttyUSB0 --echo", "type to a port in Gateway mode"],
          ["echo R 8188 | meb terminal --serial COM3", "one command, and its answer"],
          ['meb terminal --serial COM3 --hex "01 03 0000 0001 840A"', "one Modbus RTU frame"],
        ),
    )
    .action(terminal);
}
