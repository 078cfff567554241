import { once } from "node:events";
import { connect, createServer, type AddressInfo, type Server, type Socket } from "node:net";
import { SocketState } from "../../../hw/board.js";
import type { SimSocket } from "../../../hw/sim/network.js";
import { SECOND } from "../../../modules/scheduler/time.js";
import type { Ethernet } from "./ethernet.js";
import type { Lan } from "./lan.js";
import type { RealTime } from "./real-time.js";
import { Splice } from "./splice.js";

/** The only real address that the emulator ever listens on or connects to. */
export const LOOPBACK = "127.0.0.1";
const OPTIONS = { allowHalfOpen: true, noDelay: true };
/** How long a real connection waits for its simulated half, which a box with no link never gives it. */
const HANDSHAKE_MICROS = 3 * SECOND;

/** The port of the box that a connection is for, at the moment when it is made. */
export type BoxPort = () => number;

/** Makes the simulated PC stand for this computer's loopback address, for TCP in both directions. */
export class Loopback {
  private readonly servers: Server[] = [];
  private readonly sockets = new Set<Socket>();
  /** Clients that came before `join`. */
  private early: [Socket, BoxPort][] = [];
  private admit = (real: Socket, to: BoxPort): void => void this.early.push([real, to]);

  /** Returns the port, which is any free one for 0. */
  async listen(port: number, to: BoxPort): Promise<number> {
    const server = createServer(OPTIONS, (real) => this.admit(this.track(real), to));
    this.servers.push(server);
    await once(server.listen(port, LOOPBACK), "listening");
    return (server.address() as AddressInfo).port;
  }

  join(lan: Lan, ethernet: Ethernet, clock: RealTime): void {
    this.admit = (real, to) => clock.act(() => this.callIn(real, to(), lan, ethernet, clock));
    for (const [real, to] of this.early.splice(0)) if (!real.destroyed) this.admit(real, to);
    ethernet.dial = (address, port, proceed) => {
      if (address === lan.pc.address) this.callOut(port, proceed, lan, clock);
      else proceed();
    };
  }

  close(): void {
    for (const server of this.servers) server.close();
    for (const real of this.sockets) real.destroy();
  }

  private track(real: Socket): Socket {
    this.sockets.add(real);
    // An error is followed by "close", which is what counts.
    return real.on("error", () => {}).on("close", () => this.sockets.delete(real));
  }

  /** It follows the box to another address or port, so that trying a setting does not lock the user out. */
  private callIn(real: Socket, port: number, lan: Lan, { host }: Ethernet, clock: RealTime): void {
    const simulated = lan.pc.connect(host.address, port);
    new Splice(real, simulated, clock);
    lan.world.after(HANDSHAKE_MICROS, () => simulated.state === SocketState.Connecting && real.resetAndDestroy());
  }

  /** The simulated PC listens only once the real server has accepted, so the box sees a refusal as a refusal. */
  private callOut(port: number, proceed: () => void, lan: Lan, clock: RealTime): void {
    const real = this.track(connect({ host: LOOPBACK, port, ...OPTIONS }));
    const refused = (): void => clock.act(proceed);
    const accepted = (): void => {
      const listener = lan.pc.listen(port, {
        wake: () => {
          const splice = new Splice(real, listener.accept() as SimSocket, clock);
          unclaimed.cancel();
          listener.close();
          lan.world.after(lan.network.latency, () => splice.wake());
        },
      });
      const unclaimed = lan.world.alarm(() => {
        listener.close();
        real.destroy();
      });
      unclaimed.set(2 * lan.network.latency);
      proceed();
    };
    real.once("error", refused).once("connect", () => {
      real.off("error", refused);
      clock.act(accepted);
    });
  }
}
