import { Socket } from "node:net";
import { getWord } from "../../modules/bytes/words.js";
import { MALFORMED, MAX_REPLY, MBAP_HEADER, MBAP_UNIT, messageLength, putHeader } from "../../modules/modbus/mbap.js";
import { formatMillis } from "../settings/numbers.js";
import { LinkError } from "./errors.js";
import type { Transport } from "./transport.js";
import { Turns } from "./turns.js";

export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

interface Pending {
  readonly id: number;
  readonly unit: number;
  resolve(reply: Uint8Array): void;
  reject(error: LinkError): void;
}

export function explainConnectFailure(code: string | undefined): string {
  switch (code) {
    case "ECONNREFUSED":
      return "nothing listens there. Check the port, and that the gateway is running";
    case "ENOTFOUND":
    case "EAI_AGAIN":
      return "that name is not known. Check its spelling, or give the address";
    default:
      return `${code ?? "it failed"}. Check the address and the network`;
  }
}

export class TcpTransport implements Transport {
  private lastId = 0;
  private answered = false;
  private received = Buffer.alloc(0);
  private pending: Pending | undefined;
  private failure: LinkError | undefined;
  private readonly turns = new Turns();

  private constructor(
    private readonly socket: Socket,
    readonly peer: string,
  ) {
    socket.on("data", (data: Buffer) => this.receive(data));
    socket.on("error", (error: NodeJS.ErrnoException) => this.lose(`lost the connection to ${peer} (${error.code})`));
    socket.on("close", () => this.lose(`${peer} closed the connection`));
  }

  static connect({ host, port }: Endpoint, timeoutMillis: number): Promise<TcpTransport> {
    const peer = host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
    return new Promise((resolve, reject) => {
      const socket = new Socket().setNoDelay(true);
      const onError = (error: NodeJS.ErrnoException): void => {
        clearTimeout(timer);
        reject(new LinkError(`cannot connect to ${peer}: ${explainConnectFailure(error.code)}`));
      };
      const timer = setTimeout(() => {
        socket.destroy();
        reject(new LinkError(`cannot connect to ${peer} in ${formatMillis(timeoutMillis)}. Check the address`));
      }, timeoutMillis);
      socket.once("error", onError).connect(port, host, () => {
        clearTimeout(timer);
        resolve(new TcpTransport(socket.off("error", onError), peer));
      });
    });
  }

  exchange(unit: number, request: Uint8Array, timeoutMillis: number): Promise<Uint8Array> {
    return this.turns.take(() => this.send(unit, request, timeoutMillis));
  }

  close(): void {
    this.fail(`the connection to ${this.peer} is closed`);
  }

  private async send(unit: number, request: Uint8Array, timeoutMillis: number): Promise<Uint8Array> {
    if (this.failure) throw this.failure;
    const id = (this.lastId = (this.lastId + 1) & 0xffff);
    const frame = new Uint8Array(MBAP_HEADER + request.length);
    putHeader(frame, 0, id, unit, request.length);
    frame.set(request, MBAP_HEADER);

    const timer = setTimeout(
      () => this.fail(`no reply from ${this.peer} in ${formatMillis(timeoutMillis)}`),
      timeoutMillis,
    );
    try {
      return await new Promise((resolve, reject) => {
        this.pending = { id, unit, resolve, reject };
        this.socket.write(frame);
      });
    } finally {
      clearTimeout(timer);
    }
  }

  private receive(data: Buffer): void {
    const { pending, peer } = this;
    if (!pending) return this.fail(`${peer} sent data that was not asked for`);
    const frame = (this.received = Buffer.concat([this.received, data]));
    const length = messageLength(frame, 0, frame.length);
    if (length === MALFORMED || length > MAX_REPLY) return this.fail(`${peer} does not speak Modbus/TCP`);
    if (frame.length < length) return;
    if (frame.length > length) return this.fail(`${peer} sent more than one reply`);
    if (getWord(frame, 0) !== pending.id) return this.fail(`${peer} replied with another transaction id`);
    if (frame[MBAP_UNIT] !== pending.unit) return this.fail(`${peer} replied as unit ${frame[MBAP_UNIT]}`);
    this.received = Buffer.alloc(0);
    this.pending = undefined;
    this.answered = true;
    pending.resolve(frame.subarray(MBAP_HEADER));
  }

  private lose(message: string): void {
    const hint = ". A gateway does that when it is full, or when its address ranges give this computer no access";
    this.fail(this.answered ? message : message + hint);
  }

  private fail(message: string): void {
    this.failure ??= new LinkError(message);
    this.socket.destroy();
    this.pending?.reject(this.failure);
    this.pending = undefined;
  }
}
