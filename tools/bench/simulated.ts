/** What depends on the gateway's choices, and not on its speed. */
import { SimBoard } from "../../hw/sim/board.js";
import { RegisterDevice } from "../../hw/sim/device.js";
import { SimFlash } from "../../hw/sim/flash.js";
import { SimLine } from "../../hw/sim/line.js";
import { SimHost, SimNetwork } from "../../hw/sim/network.js";
import { SerialSlaves } from "../../hw/sim/slaves.js";
import { SimWorld } from "../../hw/sim/world.js";
import { start } from "../../main.js";
import { SECOND } from "../../modules/scheduler/time.js";
import { settingsFlash, type Settings } from "../emulator/settings-flash.js";
import { ceilingOfRtu, formatOf } from "./ceiling.js";
import { answersOf, Reader } from "./reader.js";
import { figure, share, type Benchmark, type Row } from "./row.js";

const [GATEWAY, PC] = [0xc0000201, 0xc0000202];
const [HEALTHY, DEAD] = [1, 2];
const BAUD = 19200;
const COUNT = 10;
const SECONDS = 120;
const LINE = {
  "port1.mode": "modbus-gate",
  "port1.baud": `${BAUD}`,
  "ethernet.unit.1": "2,1",
  "ethernet.unit.2": "2,2",
};

/** Reads a second, of a client for each of `units` together, from their first request on. */
function rate(units: readonly number[], settings: Settings = {}): number {
  const world = new SimWorld();
  const network = new SimNetwork(world);
  const board = new SimBoard(network, {
    address: GATEWAY,
    flash: new SimFlash(settingsFlash({ ...LINE, ...settings })),
  });
  const line = new SimLine(world);
  board.uarts[0].attach(line);
  new SerialSlaves(line, formatOf(BAUD), new Map([[HEALTHY, new RegisterDevice(COUNT)]]));
  start(board);
  const pc = new SimHost(network, PC);
  const sockets = units.map(() => pc.connect(GATEWAY, 502));
  world.advance(SECOND);
  const readers = units.map((unit, i) => new Reader(sockets[i], { unit, address: 0, count: COUNT }));
  world.advance(SECONDS * SECOND);
  return answersOf(readers) / SECONDS;
}

function multiple(what: string, settings: Settings): Row {
  const [reads, ceiling] = [rate(new Array<number>(8).fill(HEALTHY), settings), ceilingOfRtu(BAUD, COUNT)];
  const beside = `${figure(reads)} reads/s; ceiling ${figure(ceiling)}`;
  return { what, value: reads / ceiling, unit: "lines", least: 5, beside };
}

export const simulated: Benchmark = {
  name: "sim",
  title: "The sim board, reads of 10 registers at 19200 baud",
  measure: async () => [
    share("A healthy slave, while a dead one is polled", rate([HEALTHY, DEAD]), rate([HEALTHY]), "alone", 75),
    multiple("Eight clients, one block, share-reads on", { "port1.share-reads": "on" }),
  ],
};
