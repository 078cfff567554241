import assert from "node:assert/strict";
import { SocketState } from "../../hw/board.js";
import { SimHost } from "../../hw/sim/network.js";
import { READ_TYPE, TYPE_REPLY, WebClient } from "../http/support.js";
import { ip } from "../support/bytes.js";
import { TcpPeer } from "../support/peers.js";
import { User } from "../telnet/support.js";
import { Port } from "./crowd.js";

/** Another PC on the simulated network. */
export const pcAt = (network, last) => new SimHost(network, ip(`192.0.2.${last}`));

export function connectFrom(host, gateway, port = Port.Modbus) {
  const socket = host.connect(gateway, port);
  host.network.world.until(() => socket.state !== SocketState.Connecting, 1e6);
  return socket;
}

/** A new client of a service asks one thing, and leaves. Returns how long it took, in milliseconds. */
export function visit(host, gateway, name, port) {
  const { world } = host.network;
  const began = world.time;
  const socket = connectFrom(host, gateway, port);
  if (port === Port.Modbus) assert.deepEqual(new TcpPeer(world, socket).read(8188), [0x9990]);
  if (port === Port.Http) assert.equal(new WebClient(world, socket, name).post(READ_TYPE).hex, TYPE_REPLY);
  if (port === Port.Telnet) {
    const user = new User(world, socket);
    assert.match(user.next(), /^MEBGATE/);
    assert.deepEqual(user.ask("read 8188"), ["8188 39312"]);
  }
  socket.close();
  return (world.time - began) / 1000;
}
