import type { Socket } from "../../hw/board.js";
import { copy } from "../../modules/bytes/native.js";
import { getLong } from "../../modules/bytes/words.js";
import { RouteRecords } from "../../modules/mbplus/route-records.js";
import { BridgeUnit, NO_UNIT, ROUTE_BYTES, SETUP_REPLY_LENGTH } from "../../modules/mbplus/route.js";
import { SETUP_ROUTE, setupUnit } from "../../modules/mbplus/route.js";
import { Fault } from "../../modules/packet/fault.js";
import { At, type Asker, type Packet } from "../../modules/packet/packet.js";
import { MAX_DROPS } from "../../modules/registers/schema/legal.js";
import { DYNAMIC_SETUP, DynamicRouting, DynamicSetup } from "../../modules/registers/schema/mbplus.js";
import type { Core } from "../core.js";

/** As many as the bridge has. */
const HOST_RECORDS = 25;
const SOCKET_RECORDS = 8;

/** A Modbus/TCP client's connection. */
export interface DynamicClient extends Asker {
  readonly socket: Socket;
  /** No two open connections have the same. */
  readonly slot: number;
}

/** Plays the bridge's part in its dynamic routing, so that software written for the bridge can set its own routes. */
export class DynamicRoutes {
  private readonly hosts = new RouteRecords(HOST_RECORDS);
  private readonly sockets = new RouteRecords(SOCKET_RECORDS);
  /** Where the option is in `Settings.bytes`. */
  private readonly setupAt: number;

  constructor(private readonly core: Core) {
    this.setupAt = core.registers.settings.offsetOf(DYNAMIC_SETUP);
  }

  /** For a request to unit 255. Returns whether it sets a route, and has been answered. */
  takeSetup(packet: Packet, client: DynamicClient): boolean {
    const { data } = packet;
    const unit = setupUnit(data, At.Body, packet.length);
    if (unit === NO_UNIT) return false;
    const byHost = unit === BridgeUnit.Host;
    const records = byHost ? this.hosts : this.sockets;
    const key = byHost ? client.socket.peerAddress : client.slot;
    const at = At.Body + SETUP_ROUTE;
    // Even a refusal ends the old route, so that a client which overlooks it cannot write to the wrong device.
    records.remove(key);
    if (this.core.registers.access.refuses(packet)) return true;
    if (data[at] === 0 && getLong(data, at + 1) === 0) {
      packet.refuse(Fault.Value);
    } else if (records.full && !byHost) {
      packet.refuse(Fault.NoPath);
    } else {
      records.add(key, data, at);
      packet.length = SETUP_REPLY_LENGTH;
    }
    return true;
  }

  /** For a request to unit 0 or 254. It returns as the router's `submit` methods do. */
  submit(packet: Packet, client: DynamicClient, unit: number, now: number): boolean {
    const { router, registers } = this.core;
    const byHost = unit === BridgeUnit.Host;
    const records = byHost ? this.hosts : this.sockets;
    const at = records.use(byHost ? client.socket.peerAddress : client.slot);
    if (at < 0) return router.noPath(packet, client);
    let length = ROUTE_BYTES;
    while (records.routes[at + length - 1] === 0) length--;

    // Only the low byte of each of these registers is in use.
    const setup = registers.settings.bytes;
    const prefixAt = this.setupAt + 2 * DynamicSetup.Prefix + 1;
    const prefix = setup[prefixAt];
    if (prefix + length > MAX_DROPS) return router.noPath(packet, client);
    for (let i = 0; i < prefix; i++) packet.data[At.Route + i] = setup[prefixAt + 2 + 2 * i];
    copy(packet.data, At.Route + prefix, records.routes, at, length);
    packet.routeLength = prefix + length;
    packet.modbusTarget = setup[this.setupAt + 2 * DynamicSetup.Routing + 1] === DynamicRouting.On;
    return router.submitFromExit(packet, client, now);
  }

  closed(client: DynamicClient): void {
    this.sockets.remove(client.slot);
  }
}
