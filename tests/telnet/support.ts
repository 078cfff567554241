import assert from "node:assert/strict";
import { SocketState } from "../../hw/board.js";

export const TELNET = 17503;

/** A telnet client on a simulated network. Text is Latin-1, so that it can hold any byte. */
export class User {
  private text = "";

  constructor(
    readonly world,
    readonly socket,
  ) {}

  send(text: string) {
    this.socket.write(Buffer.from(text, "latin1"), 0, text.length);
  }

  get closed() {
    return this.socket.state >= SocketState.Ended;
  }

  /** All up to the next prompt, or to the end of the connection. */
  next(): string {
    const buffer = Buffer.alloc(512);
    const whole = () => {
      for (let count; (count = this.socket.peek(buffer, 0, 512)) > 0; this.socket.skip(count)) {
        this.text += buffer.toString("latin1", 0, count);
      }
      return /(^|\n)> /.test(this.text) || this.closed;
    };
    assert.ok(this.world.until(whole, 30e6), `no prompt after ${JSON.stringify(this.text)}`);
    const [all, answer] = /^((?:[^]*?\n)??)> /.exec(this.text) ?? [this.text, this.text];
    this.text = this.text.slice(all.length);
    return answer;
  }

  ask(line: string): string[] {
    this.send(`${line}\r\n`);
    return this.next().split("\r\n").slice(0, -1);
  }
}
