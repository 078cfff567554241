import type { UpdateProgress } from "../client/update.js";

const BAR_WIDTH = 24;
const LABELS: Readonly<Record<UpdateProgress["phase"], string>> = {
  sending: "Sending",
  checking: "Checking the image",
  restarting: "Waiting for the gateway to restart",
  trial: "Running on trial",
  reconnecting: "Waiting for the gateway to answer",
};

export interface Screen {
  readonly isTTY?: boolean;
  write(text: string): unknown;
}

/** A bar that is redrawn on a terminal. A log gets a line for each phase, and for each tenth of the transfer. */
export class ProgressDisplay {
  private shown = "";
  private sending: { at: number; done: number } | undefined;

  constructor(
    private readonly screen: Screen,
    private readonly now: () => number = () => performance.now(),
  ) {}

  show({ phase, done, total }: UpdateProgress): void {
    const label = LABELS[phase];
    const share = total > 0 ? done / total : 0;
    this.sending = phase === "sending" ? (this.sending ?? { at: this.now(), done }) : undefined;
    if (!this.screen.isTTY) return this.draw(`${label}${this.sending ? ` ${10 * Math.floor(10 * share)}%` : ""}\n`);
    const bar = "#".repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, ".");
    const gauge = total > 0 ? ` [${bar}] ${Math.floor(100 * share)}%${this.timeLeft(done, total)}` : "";
    this.draw(`\r${label}${gauge}\x1b[K`);
  }

  clear(): void {
    if (this.screen.isTTY && this.shown) this.draw("\r\x1b[K");
  }

  private timeLeft(done: number, total: number): string {
    if (!this.sending || done <= this.sending.done) return "";
    const seconds = (((this.now() - this.sending.at) / 1000) * (total - done)) / (done - this.sending.done);
    return `, ${seconds > 90 ? `${Math.round(seconds / 60)} min` : `${Math.ceil(seconds)} s`} left`;
  }

  private draw(text: string): void {
    if (text !== this.shown) this.screen.write(text);
    this.shown = text;
  }
}
