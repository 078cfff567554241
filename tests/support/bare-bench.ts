/** A simulated gateway that, like a chip's, has a panel and must find its own address. */
import { SocketState } from "../../hw/board.js";
import { SimBoard } from "../../hw/sim/board.js";
import { SimDhcpServer } from "../../hw/sim/dhcp-server.js";
import { SimFlash } from "../../hw/sim/flash.js";
import { SimHost, SimNetwork } from "../../hw/sim/network.js";
import { SimWorld } from "../../hw/sim/world.js";
import { start } from "../../main.js";
import { RegisterFile } from "../../modules/registers/register-file.js";
import { hex, ip, words } from "./bytes.js";
import { TcpPeer } from "./peers.js";

export const LEASED = { address: ip("192.0.2.50"), mask: ip("255.255.255.128"), gateway: ip("192.0.2.1") };
export const STORED = { address: ip("192.0.2.20"), mask: ip("255.255.255.0"), gateway: ip("192.0.2.254") };

export class BareBench {
  world = new SimWorld();
  network = new SimNetwork(this.world);
  pc = new SimHost(this.network, ip("192.0.2.100"));

  /** `settings` are on flash before the start: values by their first register. */
  constructor({ settings = {}, linked = true, ...options } = {}) {
    const flash = new SimFlash();
    const registers = new RegisterFile({ flash, log() {}, now: () => 0 });
    for (const [first, values] of Object.entries(settings)) {
      registers.write(undefined, Number(first), values.length, hex(words(values)), 0);
    }
    this.board = new SimBoard(this.network, { address: 1, bareMetal: true, flash, ...options });
    this.board.host.linked = linked;
    this.gateway = start(this.board);
  }

  get address() {
    return this.board.network.interface.current;
  }

  advance(millis) {
    this.world.advance(millis * 1000);
  }

  dhcp(options = {}) {
    const requests = [];
    const server = Object.assign(new SimDhcpServer(this.pc.address, LEASED), options).serve(this.pc);
    server.onRequest = (request, to) => requests.push({ ...request, to, seconds: this.world.time / 1e6 });
    return { server, requests };
  }

  connect() {
    const socket = this.pc.connect(this.address.address, 502);
    this.world.until(() => socket.state !== SocketState.Connecting, 1e6);
    return new TcpPeer(this.world, socket);
  }
}
