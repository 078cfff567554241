/** Who gives way when every place for a Modbus/TCP client is taken. docs/reliability.md states the policy. */
import type { Socket } from "../../hw/board.js";
import type { Stopwatch } from "../../modules/scheduler/stopwatch.js";

/** A client that has asked nothing, or has left its replies unread, for this long is doing no work. */
const USELESS_SECONDS = 1;
const IDLE_SECONDS = 10;
/** A client is a regular once it has asked this often, each time with no request in line behind. */
export const REGULAR = 2;

export interface Tenant {
  readonly socket: Socket;
  readonly pending: number;
  /** Up to `REGULAR`. */
  readonly turns: number;
  readonly idleness: Stopwatch;
}

/** The connection to close for a newcomer from `address`, or undefined if it is the newcomer that must go. */
export function whoGivesWay<T extends Tenant>(tenants: readonly T[], address: number, now: number): T | undefined {
  const idle = idlest(tenants, now);
  if (idle) return idle;
  const own = placesOf(tenants, address);
  // Taking from a host that has only one more would just turn the tables.
  let most = own + 1;
  let host = address;
  for (let i = 0; i < tenants.length; i++) {
    const other = tenants[i].socket.peerAddress;
    const places = other === host ? 0 : placesOf(tenants, other);
    if (places <= most) continue;
    most = places;
    host = other;
  }
  const weakest = weakestOf(tenants, host);
  return host === address && own === 1 && weakest?.turns === REGULAR ? undefined : weakest;
}

function placesOf(tenants: readonly Tenant[], address: number): number {
  let places = 0;
  for (let i = 0; i < tenants.length; i++) if (tenants[i].socket.peerAddress === address) places++;
  return places;
}

/** One that does no work comes before one that is merely idle. A client that waits for a device is neither. */
function idlest<T extends Tenant>(tenants: readonly T[], now: number): T | undefined {
  let useless: T | undefined;
  let idle: T | undefined;
  for (let i = 0; i < tenants.length; i++) {
    const tenant = tenants[i];
    const seconds = tenant.pending > 0 ? 0 : tenant.idleness.seconds(now);
    if (seconds < USELESS_SECONDS) continue;
    if (tenant.turns === 0 || tenant.socket.unsent() > 0) useless = longerIdle(useless, tenant);
    else if (seconds >= IDLE_SECONDS) idle = longerIdle(idle, tenant);
  }
  return useless ?? idle;
}

function weakestOf<T extends Tenant>(tenants: readonly T[], host: number): T | undefined {
  let weakest: T | undefined;
  for (let i = 0; i < tenants.length; i++) {
    const tenant = tenants[i];
    if (tenant.socket.peerAddress !== host) continue;
    if (!weakest || standing(tenant) < standing(weakest)) weakest = tenant;
    else if (standing(tenant) === standing(weakest)) weakest = longerIdle(weakest, tenant);
  }
  return weakest;
}

function standing({ turns, pending }: Tenant): number {
  return 2 * turns + (pending > 0 ? 1 : 0);
}

function longerIdle<T extends Tenant>(known: T | undefined, other: T): T {
  return known && !other.idleness.isLongerThan(known.idleness) ? known : other;
}
