/** Finds gateways on this computer's own networks. */
import { randomInt } from "node:crypto";
import { createSocket, type RemoteInfo, type Socket } from "node:dgram";
import { once } from "node:events";
import { networkInterfaces } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { BROADCAST_ADDRESS } from "../../hw/board.js";
import { toNumber } from "../../hw/node/address.js";
import { messageOf } from "../../hw/node/errors.js";
import { decodeReply, DISCOVERY_GROUP, DISCOVERY_PORT, encodeQuery } from "../../modules/discovery/datagram.js";
import type { Reply } from "../../modules/discovery/datagram.js";
import { dotted } from "../../modules/ip/address.js";
import { AddressSource } from "../../modules/registers/schema/addresses.js";
import { toWords } from "../settings/bytes.js";
import { formatValue } from "../settings/format.js";
import { findSetting } from "../settings/names.js";
import { printable } from "../settings/text.js";

/** Longer than a box that is asking for a lease keeps its socket from discovery. */
export const DISCOVER_MILLIS = 5000;
/** Shorter than the turn that such a box gives discovery between its tries. */
const REPEAT_MILLIS = 400;
export const MAX_FOUND = 1024;
const GROUP = dotted(DISCOVERY_GROUP);

/** One IPv4 address of this computer. */
export interface LocalAddress {
  /** The interface's name. */
  readonly name: string;
  readonly address: string;
  readonly mask: string;
}

export interface FoundGateway {
  readonly mac: string;
  /** Null for a box that has none yet. */
  readonly address: string | null;
  /** Null too for a soft gateway. */
  readonly mask: string | null;
  /** As `ethernet.address-source`. */
  readonly source: string;
  /** Null where the service is off. */
  readonly modbusPort: number | null;
  readonly httpPort: number | null;
  readonly board: string;
  readonly version: string;
  readonly label: string;
  /** Where it answered. Null beyond a router. */
  readonly via: LocalAddress | null;
  /** Whether the addresses at both ends allow a connection as they are. */
  readonly reachable: boolean;
}

export interface DiscoverOptions {
  /** By default all of `localAddresses()`. */
  readonly from?: readonly LocalAddress[];
  /** Asks this address alone, with no broadcast. */
  readonly host?: string;
  readonly waitMillis?: number;
  readonly onWarning?: (message: string) => void;
}

export function localAddresses(): LocalAddress[] {
  return Object.entries(networkInterfaces()).flatMap(([name, all = []]) =>
    all.filter(({ family }) => family === "IPv4").map(({ address, netmask }) => ({ name, address, mask: netmask })),
  );
}

export function shareSubnet(a: string, b: string, mask: string): boolean {
  return ((toNumber(a) ^ toNumber(b)) & toNumber(mask)) === 0;
}

export const isLoopback = (address: string): boolean => address.startsWith("127.");

/** `via` is undefined for an answer that came through a router. */
export function describeReply(reply: Reply, sender: string, via: LocalAddress | undefined): FoundGateway {
  const soft = reply.source === AddressSource.Host;
  const address = soft ? sender : reply.address === 0 ? null : dotted(reply.address);
  const mask = soft || address === null ? null : dotted(reply.mask);
  const spell = (name: string, words: number[]): string => formatValue(findSetting(name).field.type, words);
  const near = (to: string, own: LocalAddress): boolean =>
    (soft || to !== own.address) && [own.mask, mask ?? own.mask].every((each) => shareSubnet(to, own.address, each));
  return {
    mac: spell("ethernet.mac", toWords(reply.mac)),
    address,
    mask,
    source: spell("ethernet.address-source", [reply.source]),
    modbusPort: reply.modbusPort || null,
    httpPort: reply.httpPort || null,
    board: printable(reply.board),
    version: printable(reply.version),
    label: spell("system.label", toWords(reply.label)),
    via: via ?? null,
    reachable: address !== null && (!via || near(address, via)),
  };
}

/** The sockets of one search, and what they have heard. */
class Search {
  readonly found = new Map<string, FoundGateway>();
  private readonly sockets: Socket[] = [];
  private readonly queries: (() => void)[] = [];
  /** A broadcast reply does not show which interface it came in by, so each query's token does. */
  private readonly origins = new Map<number, LocalAddress | undefined>();
  private readonly warned = new Set<string>();

  constructor(private readonly options: DiscoverOptions) {}

  async prepare(): Promise<void> {
    const { host, from = localAddresses() } = this.options;
    const locals = from.filter(({ address, mask }) => !host || shareSubnet(host, address, mask));
    if (host && locals.length === 0) {
      const socket = await this.open(0, this.options.from?.[0]?.address);
      return this.plan(socket, undefined, [host], false);
    }
    // Linux gives a broadcast only to a socket that is bound to no address, but picks the way out by the address.
    const broadcasts = !host && locals.some(({ address }) => !isLoopback(address));
    const port = broadcasts ? (await this.open(0, undefined)).address().port : 0;
    // Windows cannot bind to a group.
    const group = await this.open(DISCOVERY_PORT, process.platform === "win32" ? undefined : GROUP).catch((error) =>
      this.warn("soft gateways cannot be heard", error),
    );
    for (const local of locals) {
      try {
        const socket = await this.open(port, local.address);
        const targets = host ? [host] : isLoopback(local.address) ? [] : [dotted(BROADCAST_ADDRESS)];
        socket.setBroadcast(!host);
        this.plan(socket, local, targets, !host);
        socket.setMulticastInterface(local.address);
        // An interface with several addresses joins once.
        if (locals.find(({ name }) => name === local.name) === local) group?.addMembership(GROUP, local.address);
        targets.push(GROUP);
      } catch (error) {
        this.warn(`cannot search fully on ${local.name}`, error);
      }
    }
  }

  ask(): void {
    for (const send of this.queries) send();
  }

  close(): void {
    for (const socket of this.sockets) socket.close();
  }

  private async open(port: number, address: string | undefined): Promise<Socket> {
    const socket = createSocket({ type: "udp4", reuseAddr: true });
    this.sockets.push(socket);
    await once(socket.bind(port, address), "listening");
    return socket.on("message", (bytes, from) => this.hear(bytes, from)).on("error", (e) => this.warn("UDP", e));
  }

  private plan(socket: Socket, via: LocalAddress | undefined, targets: string[], mayBroadcast: boolean): void {
    const token = randomInt(2 ** 31);
    const query = encodeQuery({ token, mayBroadcast });
    this.origins.set(token, via);
    this.queries.push(() => {
      for (const to of targets) {
        socket.send(query, DISCOVERY_PORT, to, (error) => error && this.warn(`cannot send to ${to}`, error));
      }
    });
  }

  private hear(bytes: Buffer, from: RemoteInfo): void {
    const reply = decodeReply(bytes);
    if (!reply || !this.origins.has(reply.token)) return;
    const { host } = this.options;
    if (host && from.address !== host) return;
    const gateway = describeReply(reply, from.address, this.origins.get(reply.token));
    const { mac, source, address, modbusPort } = gateway;
    // Soft gateways on one computer have one hardware address. A box may get its IP address while we listen.
    const key = source === "host" ? [mac, address, modbusPort].join() : mac;
    const known = this.found.get(key);
    if (known?.reachable && !gateway.reachable && known.address === address) return;
    if (known || this.found.size < MAX_FOUND) this.found.set(key, gateway);
    else this.warn("the list is cut short", `more than ${MAX_FOUND} gateways answered`);
  }

  private warn(what: string, error: unknown): undefined {
    if (!this.warned.has(what)) this.options.onWarning?.(`${what}: ${messageOf(error)}`);
    this.warned.add(what);
    return undefined;
  }
}

/** Asks again and again until the time is up, and returns each gateway once, in the order of their addresses. */
export async function discover(options: DiscoverOptions = {}): Promise<FoundGateway[]> {
  const search = new Search(options);
  try {
    await search.prepare();
    for (let left = options.waitMillis ?? DISCOVER_MILLIS; left > 0; left -= REPEAT_MILLIS) {
      search.ask();
      await sleep(Math.min(left, REPEAT_MILLIS));
    }
  } finally {
    search.close();
  }
  const rank = ({ address }: FoundGateway): number => toNumber(address ?? "0.0.0.0");
  return [...search.found.values()].sort(
    (a, b) => rank(a) - rank(b) || a.mac.localeCompare(b.mac) || (a.modbusPort ?? 0) - (b.modbusPort ?? 0),
  );
}
