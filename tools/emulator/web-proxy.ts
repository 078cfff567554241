import { once } from "node:events";
import { Agent, createServer, request, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { pipeline } from "node:stream";
import { LOOPBACK } from "./w5500/loopback.js";

/** With a timeout, the agent heeds the box's Keep-Alive header. */
const AGENT = { keepAlive: true, maxSockets: 1, timeout: 5000 };

/**
 * Lets a browser on this computer reach the emulated box, which answers only to its own address. A Host or Origin that
 * names the proxy is changed to name the box. Any other goes on unchanged, for the box to refuse.
 */
export class WebProxy {
  private readonly server = createServer((incoming, outgoing) => this.forward(incoming, outgoing));
  private readonly agent = new Agent(AGENT);

  /** `inner` is a port of this computer that leads to the box. `authority` gives the box's address and port. */
  constructor(
    private readonly inner: number,
    private readonly authority: () => string,
  ) {}

  /** Returns the port, which is any free one for 0. */
  async listen(port: number): Promise<number> {
    await once(this.server.listen(port, LOOPBACK), "listening");
    return (this.server.address() as AddressInfo).port;
  }

  close(): void {
    this.server.close();
    this.server.closeAllConnections();
    this.agent.destroy();
  }

  private forward(incoming: IncomingMessage, outgoing: ServerResponse): void {
    const { method, url: path, socket } = incoming;
    const headers = { ...incoming.headers };
    if (
      [LOOPBACK, "localhost"].some((name) => headers.host === name || headers.host === `${name}:${socket.localPort}`)
    ) {
      const authority = this.authority();
      if (headers.origin === `http://${headers.host}`) headers.origin = `http://${authority}`;
      headers.host = authority;
    }
    const onward = request({ host: LOOPBACK, port: this.inner, agent: this.agent, method, path, headers }, (answer) =>
      pipeline(answer, outgoing.writeHead(answer.statusCode ?? 502, answer.headers), () => {}),
    );
    onward.on("error", () => {
      if (outgoing.headersSent) outgoing.destroy();
      else outgoing.writeHead(502, { "content-type": "text/plain" }).end("The emulated box refused the connection.\n");
    });
    outgoing.on("close", () => outgoing.writableFinished || onward.destroy());
    incoming.pipe(onward);
  }
}
