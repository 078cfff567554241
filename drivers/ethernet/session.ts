import type { Socket } from "../../hw/board.js";
import { BridgeUnit, SETUP_LENGTH } from "../../modules/mbplus/route.js";
import { MBAP_HEADER, MBAP_UNIT } from "../../modules/modbus/mbap.js";
import { GATEWAY_UNIT } from "../../modules/modbus/pdu.js";
import { At, type Asker, type Packet } from "../../modules/packet/packet.js";
import { PacketQueue } from "../../modules/packet/queue.js";
import { CONNECTION_WORDS, ROUTE_ENTRIES, ROUTE_WORDS } from "../../modules/registers/schema/addresses.js";
import { serveLocal } from "../../modules/router/local.js";
import { Task } from "../../modules/scheduler/scheduler.js";
import type { Core } from "../core.js";
import type { DynamicRoutes } from "../mbplus/dynamic-routes.js";
import type { TcpPort } from "./settings.js";

const ENTRY_BYTES = 2 * ROUTE_WORDS;

/** A run of Modbus/TCP messages from one peer, whether on a connection of their own or in an HTTP request. */
export abstract class Session extends Task implements Asker {
  readonly replies = new PacketQueue();
  pending = 0;
  readonly route = new Uint8Array(2 * CONNECTION_WORDS);
  readonly mayTurnBack: boolean;

  constructor(
    /** Its `peerAddress` says who is asking. */
    readonly socket: Socket,
    readonly port: TcpPort,
    protected readonly core: Core,
    private readonly routing: { readonly dynamic: DynamicRoutes | undefined },
    /** No two open sessions have the same. A connection's is its place in the table of connected peers. */
    readonly slot: number,
  ) {
    super(core.scheduler);
    this.mayTurnBack = !socket.fromSelf;
  }

  /** Every message goes through here, `length` bytes from `At.Header`. It returns as the router's `submit` methods do. */
  protected submit(packet: Packet, length: number, now: number): boolean {
    packet.length = length - MBAP_HEADER;
    // The gateway's own registers take the shortest way. Its length shows that a request sets no dynamic route.
    if (packet.data[At.Header + MBAP_UNIT] !== GATEWAY_UNIT || length === MBAP_HEADER + SETUP_LENGTH) {
      return this.submitByUnit(packet, now);
    }
    serveLocal(this.core.registers, packet, this.port);
    return true;
  }

  /** Gives up whatever has not been answered, and the session's dynamic route. */
  protected abandon(): void {
    this.core.router.abandon(this);
    this.routing.dynamic?.closed(this);
  }

  private submitByUnit(packet: Packet, now: number): boolean {
    const router = this.core.router;
    const unit = packet.data[At.Header + MBAP_UNIT];
    const dynamic = this.routing.dynamic;
    if (unit === GATEWAY_UNIT) return dynamic?.takeSetup(packet, this) || router.submitLocal(packet, this);
    const settings = this.port.current;
    if (!settings.modbusTcp) return router.noPath(packet, this);
    if (this.route[1] !== 0) return router.submitUnitEntry(packet, this, this.route, 0, now);
    if (dynamic && (unit === BridgeUnit.Host || unit === BridgeUnit.Socket)) {
      return dynamic.submit(packet, this, unit, now);
    }
    const table = this.core.registers.settings.bytes;
    const at =
      (unit < ROUTE_ENTRIES ? settings.lowUnitsAt : settings.highUnitsAt) + ENTRY_BYTES * (unit % ROUTE_ENTRIES);
    if (table[at + 1] !== 0) return router.submitUnitEntry(packet, this, table, at, now);
    return settings.refuseUnrouted ? router.noPath(packet, this) : router.submitLocal(packet, this);
  }
}
