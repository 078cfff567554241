import { SocketState, type Socket } from "../../hw/board.js";
import { putText } from "../../modules/bytes/words.js";
import { SECOND, until } from "../../modules/scheduler/time.js";

/** With the four places, this holds the six connections that a browser may open. */
const MAX_WAITING = 4;
const WAIT_LIMIT = 5 * SECOND;
const UNAVAILABLE =
  "HTTP/1.1 503 Service Unavailable\r\nRetry-After: 1\r\nContent-Length: 0\r\nConnection: close\r\n\r\n";

interface Holder {
  readonly socket: Socket;
}

interface Guest extends Holder {
  readonly since: number;
}

/** The web clients that wait for a place. It is shared out by address, so that one host cannot keep the others out. */
export class Lobby {
  /** Oldest first. */
  private readonly guests: Guest[] = [];

  get occupied(): boolean {
    return this.guests.length > 0;
  }

  /** When it is full, the latest client of the host that has most in it is refused. */
  enter(socket: Socket, now: number): void {
    const { guests } = this;
    if (guests.push({ socket, since: now }) <= MAX_WAITING) return;
    let worst = MAX_WAITING;
    for (let i = MAX_WAITING - 1; i >= 0; i--) {
      if (heldBy(guests[i], guests) > heldBy(guests[worst], guests)) worst = i;
    }
    this.refuse(worst);
  }

  /** Sends away those that have gone, or have waited too long. */
  expire(now: number): void {
    const { guests } = this;
    for (let i = guests.length - 1; i >= 0; i--) {
      if (guests[i].socket.state === SocketState.Closed || until(now, guests[i].since) >= WAIT_LIMIT) this.refuse(i);
    }
  }

  /** The oldest client of the host that has fewest of the `places`. The lobby must be occupied. */
  take(places: readonly Holder[]): Socket {
    const { guests } = this;
    let best = 0;
    for (let i = 1; i < guests.length; i++) if (heldBy(guests[i], places) < heldBy(guests[best], places)) best = i;
    return guests.splice(best, 1)[0].socket;
  }

  clear(): void {
    for (const { socket } of this.guests.splice(0)) socket.close();
  }

  private refuse(index: number): void {
    const [{ socket }] = this.guests.splice(index, 1);
    const bytes = new Uint8Array(UNAVAILABLE.length);
    socket.write(bytes, 0, putText(bytes, 0, UNAVAILABLE));
    socket.close();
  }
}

function heldBy({ socket }: Holder, among: readonly Holder[]): number {
  let count = 0;
  for (let i = 0; i < among.length; i++) if (among[i].socket.peerAddress === socket.peerAddress) count++;
  return count;
}
