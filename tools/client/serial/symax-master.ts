import { randomInt } from "node:crypto";
import { Expectation } from "../../../modules/symax/expectation.js";
import type { Op } from "../../../modules/symax/message.js";
import { toBytes } from "../../settings/bytes.js";
import { Turns } from "../turns.js";
import type { SymaxLink } from "./symax-link.js";

/** A request without its transaction number. */
export interface Request {
  readonly opcode: Op.Read | Op.Write;
  readonly words: readonly number[];
}

/** Sends requests along one route, one at a time, and finds the reply to each. */
export class SymaxMaster {
  /** For its callers, since exchanges must not overlap. */
  readonly turns = new Turns();
  /** It starts anywhere, so that a reply still owed to an earlier run is unlikely to fit a request of this one. */
  private transaction = randomInt(256);

  constructor(
    readonly link: SymaxLink,
    readonly route: readonly number[],
  ) {}

  /** Gives the body of the reply, or nothing if the request was acknowledged and no reply came in `replyMillis`. */
  async exchange(request: Request, timeoutMillis: number, replyMillis: number): Promise<Uint8Array | undefined> {
    const { link } = this;
    this.transaction = (this.transaction + 1) & 0xff;
    const body = Uint8Array.of(request.opcode, this.transaction, ...toBytes(request.words));
    const back = Uint8Array.from(this.route).reverse();
    const expectation = new Expectation();
    expectation.expect(body, 0, body.length);

    let reply: Uint8Array | undefined;
    const answered = (): boolean => reply !== undefined;
    link.onMessage = (message) => {
      const fits =
        Buffer.compare(message.route, back) === 0 && expectation.isMetBy(message.body, 0, message.body.length);
      if (fits) reply ??= message.body;
    };
    await link.deliver({ route: Uint8Array.from(this.route), body }, answered, timeoutMillis);
    await link.listen(answered, link.line.now() + replyMillis);
    return reply;
  }
}
