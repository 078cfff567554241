import { Service, SocketState, Wait } from "../../hw/board.js";
import { dotted } from "../../modules/ip/address.js";
import { Task } from "../../modules/scheduler/scheduler.js";
import type { Core } from "../core.js";
import type { EthernetPort } from "../ethernet/port.js";
import { ServiceListener, servicePort } from "../ethernet/service-listener.js";
import { say, Session } from "./session.js";

/** Gives the console to one user at a time. */
export class TelnetServer extends Task {
  private readonly listener: ServiceListener;
  private session: Session | undefined = undefined;

  constructor(
    private readonly core: Core,
    private readonly port: EthernetPort,
  ) {
    super(core.scheduler);
    this.listener = new ServiceListener(core, Service.Telnet, this);
  }

  get name(): string {
    return "the telnet console";
  }

  run(now: number): number {
    const { listener } = this;
    const { access } = this.core.registers;
    if (this.session && access.turnsAway(this.session.socket.peerAddress)) this.hand(undefined);
    listener.moveTo(servicePort(this.core, Service.Telnet));
    const wait = this.session && listener.port !== 0 ? this.session.step(now) : Wait.Forever;
    if (wait === Wait.Forever) this.hand(undefined);
    const { session } = this;
    // A user who has hung up is about to make room, as when one script follows another.
    if (wait === 0 && session?.socket.state === SocketState.Ended) return 0;
    const socket = listener.accept();
    if (!socket) return wait;
    if (access.turnsAway(socket.peerAddress)) {
      socket.close();
    } else if (session && !session.givesWay(now)) {
      say(socket, `The console is in use from ${dotted(session.socket.peerAddress)}.\n`);
      socket.close();
    } else {
      this.hand(new Session(this.core, this.port, socket, this, now));
    }
    return 0;
  }

  recover(): void {
    this.hand(undefined);
    this.listener.moveTo(0);
  }

  private hand(session: Session | undefined): void {
    this.session?.socket.close();
    this.session = session;
    if (this.port.address) this.port.address.console = session?.socket;
  }
}
