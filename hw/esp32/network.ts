import { Service, type DatagramSocket, type Listener, type Network, type Socket, type Waker } from "../board.js";
import { Esp32Datagrams } from "./datagrams.js";
import { EthernetInterface } from "./interface.js";
import { Esp32Listener } from "./listener.js";
import type { Pump } from "./pump.js";
import type { Sdk } from "./sdk.js";
import { Esp32Socket, type SocketHost } from "./socket.js";

/** A console may leave connections waiting, and they must not use up what lwIP has for Modbus. */
export const CONSOLE_BACKLOG = 4;

/** The SDK's sockets, on lwIP. CONFIG_LWIP_MAX_ACTIVE_TCP must allow for the limits here. */
export class Esp32Network implements Network, SocketHost {
  readonly sendCapacity = 2048;
  readonly maxInbound = 16;
  readonly maxOutbound = 8;
  readonly mac = new Uint8Array(6);
  readonly interface: EthernetInterface;
  readonly sockets: Esp32Socket[] = [];

  constructor(
    readonly sdk: Sdk,
    readonly pump: Pump,
  ) {
    sdk.system.readMac(this.mac);
    this.interface = new EthernetInterface(sdk, pump, () => this.sockets.slice().forEach((socket) => socket.lose()));
  }

  get address(): number {
    return this.interface.address;
  }

  listen(service: Service, port: number, waker: Waker): Listener {
    return new Esp32Listener(this, port, service === Service.Modbus ? Infinity : CONSOLE_BACKLOG, waker);
  }

  connect(address: number, port: number, waker: Waker): Socket {
    return Esp32Socket.connect(this, address, port, waker);
  }

  openDatagrams(port: number, group: number, waker: Waker): DatagramSocket {
    return new Esp32Datagrams(this.sdk, port, group, () => this.pump.wake(waker));
  }
}
