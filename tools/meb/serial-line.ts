/** Opens the device of `--serial`, and tells the user what happens on it. */
import { Adapter, type Tap } from "../client/serial/adapter.js";
import { describeFormat, type LineOpener } from "../client/serial/line.js";
import { badValue } from "../settings/error.js";
import { hex } from "../settings/text.js";

const TRACE_COLUMNS = 32;

function trace(text: string): void {
  console.error(`${(performance.now() / 1000).toFixed(4).padStart(9)} ${text}`);
}

const traceBytes: Tap = (direction, bytes) => {
  for (let at = 0; at < bytes.length; at += TRACE_COLUMNS) {
    const digits = Array.from(bytes.subarray(at, at + TRACE_COLUMNS), (byte) => hex(byte, 2));
    trace(`${direction === "sent" ? "tx" : "rx"} ${digits.join(" ")}`);
  }
};

export class SerialOpener {
  /** Whether the device has turned down a parity or 7 data bits. */
  formatRefused = false;
  private hiding = false;

  constructor(
    private readonly path: string,
    private readonly traced: boolean,
  ) {
    if (path === "" || path.startsWith("--")) throw badValue("--serial", path, "give a device, such as /dev/ttyUSB0");
  }

  /** A capture is made to be passed on, so it leaves out an exchange that holds a password. */
  async untraced(exchange: () => Promise<void>): Promise<void> {
    if (this.traced) trace("a write of the password register is not shown");
    this.hiding = true;
    await exchange().finally(() => (this.hiding = false));
  }

  readonly open: LineOpener = async (format) => {
    const tap: Tap = (direction, bytes) => void (this.hiding || traceBytes(direction, bytes));
    const line = await Adapter.open(this.path, format, this.traced ? tap : undefined);
    if (line.formatRefused && !this.formatRefused) {
      this.formatRefused = true;
      console.error(
        `meb: warning: ${line.name} refuses parity or 7 data bits, so it is used with 8 bits and no parity`,
      );
    }
    if (this.traced) trace(`open ${line.name} ${describeFormat(line.format)}`);
    return line;
  };
}
