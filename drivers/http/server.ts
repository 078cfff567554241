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

export const MAX_CONNECTIONS = 4;
/** A connection that has not brought a whole request in this time gives its place to a new one. */
const GRACE = 500 * MILLISECOND;
/** The texts and the buffer are let go after this long with no client. */
const KEEP_WARM = 60 * SECOND;

/** Accepts the connections of the web console. */
export class HttpServer extends Task implements WebHost {
  private readonly listener: ServiceListener;
  private readonly connections: WebConnection[] = [];
  private site: Site | undefined = undefined;
  private writer: ResponseWriter | undefined = undefined;
  /** Accepted, and waiting for the site to be prepared. */
  private newcomer: Socket | undefined = undefined;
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
    const { connections } = this;
    this.listenOn(servicePort(this.core, Service.Http), now);
    if (!this.newcomer) {
      const idlest = connections.length < MAX_CONNECTIONS ? undefined : this.idlest(now);
      if (idlest && idlest.waited(now) < GRACE) return GRACE / 4;
      this.newcomer = this.listener.accept();
      if (this.newcomer) idlest?.close();
    }
    if (this.newcomer) return this.admit(this.newcomer, now);
    if (connections.length > 0 || !this.site) return Wait.Forever;
    const left = KEEP_WARM - until(now, this.usedAt);
    if (left > 0) return left;
    this.site = this.writer = undefined;
    return Wait.Forever;
  }

  recover(): void {
    this.listener.moveTo(0);
    this.newcomer?.close();
    this.newcomer = undefined;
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

  /** A response that is under way is finished, since it may be the one that confirms the change. */
  private listenOn(port: number, now: number): void {
    if (port === this.listener.port) return;
    this.recover();
    for (const connection of this.connections.slice()) {
      if (connection.isAnswering()) connection.last = true;
      else connection.close();
    }
    this.usedAt = now;
    this.listener.moveTo(port);
  }

  private idlest(now: number): WebConnection {
    return this.connections.reduce((worst, other) => (other.waited(now) > worst.waited(now) ? other : worst));
  }

  private admit(socket: Socket, now: number): number {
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
    connections.splice(place, 0, new WebConnection(socket, core, this, site, this.writer, place, now));
    this.newcomer = undefined;
    return 0;
  }
}
