import { GATEWAY_UNIT } from "../../modules/modbus/pdu.js";
import { CONNECTION_WORDS, Register, ROUTE_WORDS } from "../../modules/registers/schema/addresses.js";
import { Device } from "./device.js";
import { LinkError } from "./errors.js";
import type { Transport } from "./transport.js";

interface Shared {
  /** What the connection's registers are known to hold. */
  holds: string | undefined;
  turn: Promise<unknown>;
}

/** As on a new connection. So a far end that is no Mebgate, and is given no route, never sees the write. */
const NO_ROUTE = new Array<number>(CONNECTION_WORDS).fill(0).join();
const SHARED = new WeakMap<Transport, Shared>();

/** Runs `action` when the link's earlier ones are over, so that nothing comes between a route and its request. */
function inTurn<T>(link: Transport, action: (shared: Shared) => Promise<T>): Promise<T> {
  const shared = SHARED.get(link) ?? { holds: NO_ROUTE, turn: Promise.resolve() };
  SHARED.set(link, shared);
  const result = shared.turn.then(() => action(shared));
  shared.turn = result.catch(() => undefined);
  return result;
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
    const { link } = this;
    return inTurn(link, async (shared) => {
      if (link.exchangeAll) {
        let replies: Uint8Array[] = [];
        await this.setRoute(timeoutMillis, async (own, write) => {
          const messages = [
            { unit: own, pdu: write },
            { unit, pdu },
          ];
          replies = (await link.exchangeAll?.(messages, timeoutMillis)) ?? [];
          return replies[0] ?? new Uint8Array();
        });
        if (replies.length !== 2) throw new LinkError(`${link.peer} did not answer the request`);
        return replies[1];
      }
      if (shared.holds !== this.words.join()) {
        shared.holds = undefined;
        await this.setRoute(timeoutMillis, (own, write) => link.exchange(own, write, timeoutMillis));
        shared.holds = this.words.join();
      }
      return link.exchange(unit, pdu, timeoutMillis);
    });
  }

  close(): void {
    this.link.close();
  }

  private setRoute(timeoutMillis: number, exchange: Transport["exchange"]): Promise<void> {
    const own = new Device({ peer: this.peer, exchange, close: () => this.close() }, GATEWAY_UNIT, timeoutMillis);
    return own.write(Register.ConnectionRoute, this.words);
  }
}
