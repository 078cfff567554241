import { SocketState, Wait, type Socket, type Waker } from "../../hw/board.js";
import { putText } from "../../modules/bytes/words.js";
import type { Asker } from "../../modules/packet/packet.js";
import { PacketQueue } from "../../modules/packet/queue.js";
import type { Port } from "../../modules/router/port.js";
import { later, SECOND, until } from "../../modules/scheduler/time.js";
import { Found, IAC, LineReader } from "../../modules/telnet/line-reader.js";
import { Shell } from "../../modules/telnet/shell.js";
import { PRODUCT, VERSION } from "../../modules/version.js";
import type { Core } from "../core.js";

/** Without a line coming in or going out. It frees the console from a client that has gone, or never reads. */
const IDLE_LIMIT = 300 * SECOND;
/** No command is taken until the socket has room for any piece of an answer. */
const ROOM = 512;
/** A client that has entered no line, or does not read, keeps the console from another for only this long. */
const GRACE = 10 * SECOND;
const BYTES_PER_RUN = 32;
const PROMPT = "> ";

export function say(socket: Socket, text: string): void {
  const wire = text.split("\n").join("\r\n");
  const bytes = new Uint8Array(wire.length);
  socket.write(bytes, 0, putText(bytes, 0, wire));
}

/** One user's connection. It asks only the gateway's own registers, so it never holds a packet. */
export class Session implements Asker {
  readonly replies = new PacketQueue();
  pending = 0;
  readonly mayTurnBack = false;
  readonly route = undefined;
  private readonly reader = new LineReader();
  private readonly shell: Shell;
  private deadline: number;
  private answered = false;

  constructor(
    private readonly core: Core,
    readonly port: Port,
    readonly socket: Socket,
    private readonly owner: Waker,
    now: number,
  ) {
    this.shell = new Shell(core.registers, this);
    this.deadline = later(now, IDLE_LIMIT);
    socket.waker = this;
    say(socket, `${PRODUCT} ${VERSION}. Type "help" for the commands.\n${PROMPT}`);
  }

  wake(): void {
    this.owner.wake();
  }

  givesWay(now: number): boolean {
    return (!this.answered || this.socket.unsent() > 0) && IDLE_LIMIT - until(this.deadline, now) >= GRACE;
  }

  /** Does one bounded step. Returns the time until the next, or `Wait.Forever` when the session is over. */
  step(now: number): number {
    const { socket, shell, reader } = this;
    const { state } = socket;
    const wait = until(this.deadline, now);
    if (state === SocketState.Closed) return Wait.Forever;
    if (socket.unsent() + ROOM > this.core.board.network.sendCapacity) return wait > 0 ? wait : Wait.Forever;
    if (wait <= 0) return this.end("\nClosed after 5 idle minutes.\n");
    if (shell.rest) {
      const piece = shell.rest();
      if (piece === undefined) shell.rest = undefined;
      return this.answer(piece ?? "", now);
    }

    const { scratch } = this.core.registers;
    const have = socket.peek(scratch, 0, BYTES_PER_RUN);
    if (have === 0) return state === SocketState.Ended ? Wait.Forever : wait;
    let taken = 0;
    let found: number = Found.Nothing;
    while (taken < have && found === Found.Nothing) found = reader.take(scratch[taken++]);
    socket.skip(taken);
    if (found === Found.Nothing) return 0;
    if (found === Found.Foreign) return this.end("\nThis is a telnet console. Closed.\n");
    if (found === Found.BadLine) return this.answer("error: a line is 200 ASCII characters at most\n", now);
    if (found === Found.Line) {
      const text = shell.run(reader.line);
      return text === undefined ? Wait.Forever : this.answer(text, now);
    }
    socket.write(Uint8Array.of(IAC, found, scratch[taken - 1]), 0, 3);
    return 0;
  }

  private answer(text: string, now: number): number {
    if (!this.shell.rest) text += PROMPT;
    if (text !== "") say(this.socket, text);
    this.deadline = later(now, IDLE_LIMIT);
    this.answered = true;
    return 0;
  }

  private end(text: string): Wait {
    say(this.socket, text);
    return Wait.Forever;
  }
}
