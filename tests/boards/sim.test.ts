import { SimBoard } from "../../hw/sim/board.js";
import { SimLine } from "../../hw/sim/line.js";
import { SimNetwork } from "../../hw/sim/network.js";
import { SimWorld } from "../../hw/sim/world.js";
import { boardContract } from "./contract.js";
import { BOARD_ADDRESS, simNetworkPeers, simWire } from "./sim-peers.js";

function simRig() {
  const world = new SimWorld();
  const network = new SimNetwork(world);
  const board = new SimBoard(network, { address: BOARD_ADDRESS.address, bareMetal: true });
  const line = new SimLine(world);
  const uart = board.uarts[0].attach(line);
  const wait = (millis) => world.advance(millis * 1000);
  board.network.interface.setAddress(BOARD_ADDRESS);
  return {
    board,
    wait,
    ...simNetworkPeers(network, wait),
    wire: { ...simWire(line), setCts: (on) => uart.setCts(on), rts: () => uart.rts },
    setLink: (up) => (board.host.linked = up),
    front: {
      lamps: () => board.panel.lamps,
      press: (down) => (board.panel.pressed = down),
      wasReset: () => board.panel.bitten,
    },
  };
}

boardContract("sim", simRig, ["loop", "flash", "uart", "line", "hold", "tcp", "udp", "interface", "panel"]);
