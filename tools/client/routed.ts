import { Fn, GATEWAY_UNIT } from "../../modules/modbus/pdu.js";
import { CONNECTION_WORDS, Register, ROUTE_WORDS } from "../../modules/registers/schema/addresses.js";
import { toBytes } from "../settings/bytes.js";
import { ExceptionError, LinkError } from "./errors.js";
import { explainException } from "./exceptions.js";
import type { Transport } from "./transport.js";
import { Turns } from "./turns.js";

interface Shared {
  /** What the connection's registers are known to hold. */
  holds: string | undefined;
  probed: boolean;
  readonly turns: Turns;
}

/** As on a new connection. So a far end that is no Mebgate, and is given no route, never sees the write. */
const NO_ROUTE = new Array<number>(CONNECTION_WORDS).fill(0).join();
const SHARED = new WeakMap<Transport, Shared>();

/** Runs `action` when the link's earlier ones are over, so that nothing comes between a route and its request. */
function inTurn<T>(link: Transport, action: (shared: Shared) => Promise<T>): Promise<T> {
  const shared = SHARED.get(link) ?? { holds: NO_ROUTE, probed: false, turns: new Turns() };
  SHARED.set(link, shared);
  return shared.turns.take(() => action(shared));
}

/**
 * A link whose requests take one route, or the unit table if the route is empty. A connection has only one route at a
 * time, so it is set again whenever it may have changed: otherwise a write could reach the wrong device.
 */
export class RoutedTransport implements Transport {
  private readonly words: readonly number[];

  constructor(
    private readonly link: Transport,
    entry: readonly number[],
    probeMillis: number = 0,
  ) {
    this.words = [...Array.from({ length: ROUTE_WORDS }, (_, i) => entry[i] ?? 0), probeMillis];
  }

  get peer(): string {
    return this.link.peer;
  }

  exchange(unit: number, pdu: Uint8Array, timeoutMillis: number): Promise<Uint8Array> {
    return inTurn(this.link, (shared) => this.send(shared, unit, pdu, timeoutMillis));
  }

  close(): void {
    this.link.close();
  }

  private async send(shared: Shared, unit: number, pdu: Uint8Array, timeoutMillis: number): Promise<Uint8Array> {
    const { link } = this;
    const wanted = this.words.join();
    // A connection that has never probed needs only the route.
    shared.probed ||= this.words[ROUTE_WORDS] !== 0;
    const words = shared.probed ? this.words : this.words.slice(0, ROUTE_WORDS);
    const head = [Fn.WriteRegisters, ...toBytes([Register.ConnectionRoute - 1, words.length])];
    const setRoute = { unit: GATEWAY_UNIT, pdu: Uint8Array.of(...head, 2 * words.length, ...toBytes(words)) };
    const confirm = (reply: Uint8Array | undefined): void => {
      if (reply?.join() === head.join()) return;
      if (reply?.length === 2 && reply[0] === (Fn.WriteRegisters | Fn.Exception)) {
        throw new ExceptionError(reply[1], "setting the connection's route", explainException(reply[1], true));
      }
      link.close();
      throw new LinkError(`${link.peer} did not confirm the route`);
    };
    if (link.exchangeAll) {
      const replies = await link.exchangeAll([setRoute, { unit, pdu }], timeoutMillis);
      confirm(replies[0]);
      if (replies.length !== 2) throw new LinkError(`${link.peer} did not answer the request`);
      return replies[1];
    }
    if (shared.holds !== wanted) {
      shared.holds = undefined;
      confirm(await link.exchange(setRoute.unit, setRoute.pdu, timeoutMillis));
      shared.holds = wanted;
    }
    return link.exchange(unit, pdu, timeoutMillis);
  }
}
