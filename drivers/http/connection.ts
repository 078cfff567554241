import { SocketState, Wait, type Socket } from "../../hw/board.js";
import { checkMessages } from "../../modules/http/messages.js";
import { Phrase } from "../../modules/http/phrases.js";
import { MAX_LINE, Request, Target } from "../../modules/http/request.js";
import { MAX_PIECE, type ResponseWriter } from "../../modules/http/response.js";
import type { Site } from "../../modules/http/site.js";
import { Task } from "../../modules/scheduler/scheduler.js";
import { MILLISECOND, SECOND, until } from "../../modules/scheduler/time.js";
import type { Core } from "../core.js";
import type { EthernetPort } from "../ethernet/port.js";
import { Batch } from "./batch.js";

/** For a request to begin. It is longer than the Keep-Alive header says, so that the client is the one to give up. */
const IDLE_LIMIT = 10 * SECOND;
/** From the first byte of a request to its last. */
const REQUEST_LIMIT = 5 * SECOND;
/** For the client to take the page, or one reply. */
const SEND_LIMIT = 30 * SECOND;
/** While another client waits, these two take the place of the limits above. The second outlasts a TCP retry. */
const REQUEST_GRACE = 500 * MILLISECOND;
const SEND_GRACE = 2 * SECOND;
const LINES_PER_RUN = 3;
/** The page goes out in pieces of this size, which every board's sockets can hold. */
const PAGE_PIECE = 1024;
/** Unlike a wake, this lets the board deliver its news, such as a Modbus request, before the next run. */
const AGAIN = 0;

const enum Phase {
  Idle,
  Head,
  Body,
  Answer,
  Page,
  Replies,
  Draining,
  Closed,
}

/** What a connection needs of its server. */
export interface WebHost {
  readonly port: EthernetPort;
  /** Tells the site where this socket's requests arrive. */
  locate(socket: Socket): void;
  /** Whether a connection should make way once it has its response. */
  isCrowded(): boolean;
  closed(connection: WebConnection): void;
}

/** One HTTP client. It is served a request at a time, and each run does one small step. */
export class WebConnection extends Task {
  /** It is closed after the response in hand. */
  last = false;
  private phase = Phase.Idle;
  private request: Request;
  private status = Phrase.Ok;
  private body: Uint8Array | undefined = undefined;
  /** How much of the body has come, or how much of the page has gone. */
  private done = 0;
  private batch: Batch | undefined = undefined;
  /** When it last got any further. */
  private movedAt = 0;

  constructor(
    readonly socket: Socket,
    private readonly core: Core,
    private readonly host: WebHost,
    private readonly site: Site,
    /** All connections share it, so nothing in it outlasts a run. */
    private readonly writer: ResponseWriter,
    readonly place: number,
    /** When the time limit that now applies began. */
    private since: number,
  ) {
    super(core.scheduler);
    this.request = new Request(site);
    socket.waker = this;
    this.wake();
  }

  get name(): string {
    return "a web connection";
  }

  isAnswering(): boolean {
    return this.phase > Phase.Body;
  }

  /** How far past its grace it has kept the server waiting, for a request or for room to answer. Else negative. */
  overdue(now: number): number {
    const { batch } = this;
    if (!this.isAnswering()) return until(now, this.since) - REQUEST_GRACE;
    if (batch && batch.pending > 0) return -SEND_GRACE;
    return until(now, batch && batch.at > 0 ? batch.sentAt : this.movedAt) - SEND_GRACE;
  }

  run(now: number): number {
    if (this.phase === Phase.Closed) return Wait.Forever;
    if (this.socket.state === SocketState.Closed) return this.close();
    if (this.step(now)) {
      this.movedAt = now;
      return AGAIN;
    }
    const { phase } = this;
    const reading = phase <= Phase.Body;
    if (reading && this.socket.state === SocketState.Ended) return this.close();
    const left = (phase === Phase.Idle ? IDLE_LIMIT : reading ? REQUEST_LIMIT : SEND_LIMIT) - until(now, this.since);
    if (left > 0) return left;
    if (phase === Phase.Idle || !reading) return this.close();
    this.request.giveUp(Phrase.Timeout);
    this.decide(this.request.verdict(), now);
    return AGAIN;
  }

  recover(): void {
    this.close();
  }

  close(): Wait {
    if (this.phase !== Phase.Closed) {
      this.phase = Phase.Closed;
      this.batch?.end();
      this.socket.close();
      this.host.closed(this);
    }
    return Wait.Forever;
  }

  /** Returns whether it got any further. */
  private step(now: number): boolean {
    const { body, batch } = this;
    if (this.phase <= Phase.Head) return this.readHead(now);
    if (this.phase === Phase.Body && body) return this.readBody(body, now);
    if (batch) return this.watch(batch, now);
    const unsent = this.socket.unsent();
    const room = this.core.board.network.sendCapacity - unsent;
    if (this.phase === Phase.Answer) return room >= MAX_PIECE && this.answer();
    if (this.phase === Phase.Page && this.site.page) return room >= PAGE_PIECE && this.sendPage(this.site.page);
    if (unsent > 0) return false;
    if (this.last) this.close();
    else this.enter(Phase.Idle, now);
    this.request = new Request(this.site);
    return true;
  }

  private enter(phase: Phase, now: number): void {
    this.phase = phase;
    this.since = this.movedAt = now;
    this.done = 0;
  }

  private readHead(now: number): boolean {
    const { socket, request } = this;
    const { bytes } = this.writer;
    const have = socket.peek(bytes, 0, MAX_LINE);
    if (have === 0) return false;
    if (this.phase === Phase.Idle) this.enter(Phase.Head, now);
    this.host.locate(socket);
    let at = 0;
    for (let lines = 0; lines < LINES_PER_RUN && !request.complete; lines++) at += request.take(bytes, at, have - at);
    socket.skip(at);
    if (!request.complete) return at > 0;
    const status = request.verdict();
    if (status === Phrase.Ok && request.target === Target.Modbus) {
      this.body = new Uint8Array(request.contentLength);
      this.phase = Phase.Body;
    } else {
      this.decide(status, now);
    }
    return true;
  }

  private readBody(body: Uint8Array, now: number): boolean {
    if (this.done === body.length) {
      this.decide(checkMessages(body), now);
      return true;
    }
    const count = this.socket.peek(body, this.done, Math.min(MAX_LINE, body.length - this.done));
    this.socket.skip(count);
    this.done += count;
    return count > 0;
  }

  private decide(status: Phrase, now: number): void {
    const { request } = this;
    // Browsers ask for an icon, and need not lose their connection over it.
    const routine = status <= Phrase.NotModified || status === Phrase.NotFound;
    const unread = request.contentLength > 0 && !this.body;
    if (!routine || unread || request.last || this.host.isCrowded()) this.last = true;
    this.status = status;
    this.enter(Phase.Answer, now);
  }

  private answer(): boolean {
    const { socket, writer, request, status, body, last } = this;
    this.body = undefined;
    this.phase = Phase.Draining;
    let length: number;
    if (status > Phrase.NotModified) {
      length = writer.refusal(status, request, last);
    } else if (body) {
      // The head leaves before any message is run, since a browser repeats a request that had no response at all.
      length = writer.repliesHead(!request.old, last);
      const chunks = request.old ? undefined : writer;
      this.batch = new Batch(socket, this.host.port, this.core, this.place, body, chunks, this);
      this.phase = Phase.Replies;
    } else {
      length = writer.pageHead(status, this.site.page?.length ?? 0, last);
      if (status === Phrase.Ok && request.method === Phrase.Get) this.phase = Phase.Page;
    }
    socket.write(writer.bytes, 0, length);
    return true;
  }

  private sendPage(page: Uint8Array): boolean {
    const length = Math.min(PAGE_PIECE, page.length - this.done);
    this.socket.write(page, this.done, length);
    this.done += length;
    if (this.done === page.length) this.phase = Phase.Draining;
    return true;
  }

  /** The router bounds the wait for a device, so only the wait for the client is timed. */
  private watch(batch: Batch, now: number): boolean {
    if (batch.pending > 0) this.since = now;
    else if (batch.at > 0) this.since = batch.sentAt;
    if (!batch.ended) return false;
    if (batch.at < this.request.contentLength) this.last = true;
    this.batch = undefined;
    this.enter(Phase.Draining, now);
    return true;
  }
}
