import { Service, Wait, type Socket } from "../../hw/board.js";
import { ResponseWriter } from "../../modules/http/response.js";
import { Site } from "../../modules/http/site.js";
import { HOST_NAME_WORDS, ServiceRegister } from "../../modules/registers/schema/services.js";
import { Task } from "../../modules/scheduler/scheduler.js";
import { MILLISECOND, SECOND, until } from "../../modules/scheduler/time.js";
import type { Core } from "../core.js";
import type { EthernetPort } from "../ethernet/port.js";
import { ServiceListener, servicePort } from "../ethernet/service-listener.js";
import { WebConnection, type WebHost } from "./connection.js";
import { Lobby } from "./lobby.js";

export const MAX_CONNECTIONS = 4;
/** How often the places are looked over while a client waits for one. */
const LOOK_AGAIN = 125 * MILLISECOND;
/** The texts and the buffer are let go after this long with no client. */
const KEEP_WARM = 60 * SECOND;

/** Accepts the connections of the web console. */
export class HttpServer extends Task implements WebHost {
  private readonly listener: ServiceListener;
  private readonly connections: WebConnection[] = [];
  private site: Site | undefined = undefined;
  private writer: ResponseWriter | undefined = undefined;
  /** Clients that wait for a place, or for the site to be prepared. */
  private readonly lobby = new Lobby();
  private usedAt = 0;

  constructor(
    private readonly core: Core,
    readonly port: EthernetPort,
  ) {
    super(core.scheduler);
    this.listener = new ServiceListener(core, Service.Http, this);
  }

  get name(): string {
    return "the web server";
  }

  run(now: number): number {
    const { connections, lobby } = this;
    this.listenOn(servicePort(this.core, Service.Http), now);
    this.dismissBarred();
    lobby.expire(now);
    // A free place is filled first, so that a burst of clients is not refused while there is room.
    if (lobby.occupied && connections.length < MAX_CONNECTIONS) return this.admit(now);
    const socket = this.listener.accept();
    if (socket) {
      if (this.core.registers.access.turnsAway(socket.peerAddress)) socket.close();
      else lobby.enter(socket, now);
    }
    if (lobby.occupied && this.isCrowded()) {
      const slowest = this.slowest(now);
      if (slowest.overdue(now) < 0) return socket ? 0 : LOOK_AGAIN;
      slowest.close();
    }
    if (socket || lobby.occupied) return 0;
    if (connections.length > 0 || !this.site) return Wait.Forever;
    const left = KEEP_WARM - until(now, this.usedAt);
    if (left > 0) return left;
    this.site = this.writer = undefined;
    return Wait.Forever;
  }

  recover(): void {
    this.listener.moveTo(0);
    this.lobby.clear();
  }

  locate({ local }: Socket): void {
    this.site?.locate(local?.address ?? this.port.address?.current.address ?? 0, local?.port ?? this.listener.port);
  }

  isCrowded(): boolean {
    return this.connections.length === MAX_CONNECTIONS;
  }

  closed(connection: WebConnection): void {
    this.connections.splice(this.connections.indexOf(connection), 1);
    this.usedAt = this.core.board.now();
    this.wake();
  }

  isSending(): boolean {
    return this.connections.some((connection) => connection.isAnswering());
  }

  private listenOn(port: number, now: number): void {
    if (port === this.listener.port) return;
    this.recover();
    for (const connection of this.connections.slice()) dismiss(connection);
    this.usedAt = now;
    this.listener.moveTo(port);
  }

  private dismissBarred(): void {
    const { connections } = this;
    for (let i = connections.length - 1; i >= 0; i--) {
      const connection = connections[i];
      if (!connection.last && this.core.registers.access.turnsAway(connection.socket.peerAddress)) dismiss(connection);
    }
  }

  private slowest(now: number): WebConnection {
    return this.connections.reduce((worst, other) => (other.overdue(now) > worst.overdue(now) ? other : worst));
  }

  private admit(now: number): number {
    const { connections, core } = this;
    const { settings } = core.registers;
    const nameAt = settings.offsetOf(ServiceRegister.HostName);
    const site = (this.site ??= new Site(
      core.board.page,
      settings.bytes.subarray(nameAt, nameAt + 2 * HOST_NAME_WORDS),
    ));
    if (site.phrases.prepare()) return 0;
    this.writer ??= new ResponseWriter(site);
    // The list is kept in the order of its places, so the first gap in them is the first free one.
    let place = 0;
    while (place < connections.length && connections[place].place === place) place++;
    const socket = this.lobby.take(connections);
    connections.splice(place, 0, new WebConnection(socket, core, this, site, this.writer, place, now));
    return 0;
  }
}

/** A response that is under way is finished, since it may be the one that confirms a change. */
function dismiss(connection: WebConnection): void {
  if (connection.isAnswering()) connection.last = true;
  else connection.close();
}
