/** Crowds at a simulated gateway on XS. It prints a line of JSON for each habit. */
import { Parity } from "../../hw/board.js";
import { SimBoard } from "../../hw/sim/board.js";
import { RegisterDevice } from "../../hw/sim/device.js";
import { SIM_FLASH_SIZE, SimFlash } from "../../hw/sim/flash.js";
import { SimLine } from "../../hw/sim/line.js";
import { SimHost, SimNetwork } from "../../hw/sim/network.js";
import { SerialSlaves } from "../../hw/sim/slaves.js";
import { SimWorld } from "../../hw/sim/world.js";
import { collectGarbage, print } from "../../hw/xs/linux/host.js";
import { start } from "../../main.js";
import { Crowd, DEVICE_UNIT, habits, Poller, Port } from "./crowd.js";

const GATEWAY = 0xc0000201;
const VALUE = 42;
const SECOND = 1_000_000;
/** Longer than the web server keeps its buffers. */
const COOL_DOWN = 61 * SECOND;
/** Registers and values: 115200 baud, Modbus Gate, the device's route, and telnet on. */
const SETUP = [8036, 18, 8040, 14, 4000 + 5 * DEVICE_UNIT, 0x0102, 4001 + 5 * DEVICE_UNIT, 0x0201, 17503, 1];

export function main(): void {
  const world = new SimWorld();
  const network = new SimNetwork(world);
  // XS keeps a SharedArrayBuffer outside its heap, which is where a chip has these two.
  const flash = new SimFlash(new Uint8Array(new SharedArrayBuffer(SIM_FLASH_SIZE)).fill(0xff));
  const board = new SimBoard(network, { address: GATEWAY, flash, page: new Uint8Array(new SharedArrayBuffer(60_000)) });
  const line = new SimLine(world);
  const device = new RegisterDevice(1);
  device.registers[0] = VALUE;
  board.uarts[0].attach(line);
  new SerialSlaves(line, { baud: 115200, dataBits: 8, parity: Parity.Even, stopBits: 1 }, new Map([[1, device]]));
  const { registers, pool, scheduler } = start(board);
  for (let i = 0; i < SETUP.length; i += 2) {
    registers.write(undefined, SETUP[i], 1, Uint8Array.of(SETUP[i + 1] >> 8, SETUP[i + 1]), 0);
  }
  const [pc, rogue] = [1, 2].map((n) => new SimHost(network, GATEWAY + n));
  world.advance(SECOND);

  for (const habit of habits("192.0.2.1")) {
    const limit = habit.port === Port.Modbus ? 16 : habit.port === Port.Http ? 8 : 1;
    // The first round pays for what is made only once, such as a device's record.
    for (const times of [1, 1, 10]) {
      const poller = new Poller(pc, GATEWAY, VALUE);
      const crowd = new Crowd(rogue, GATEWAY, habit);
      world.advance(SECOND / 4);
      crowd.arrive(times * limit, 1000);
      world.advance(SECOND / 4);
      const { slots, chunkBytes } = collectGarbage();
      const served = poller.connected && poller.faults === 0 && poller.answers >= 3;
      poller.socket.reset();
      crowd.leave();
      world.advance(COOL_DOWN);
      const rest = collectGarbage();
      const whole = pool.free === pool.all.length && scheduler.crashes === 0;
      print(JSON.stringify([habit.name, served && whole, slots, chunkBytes, rest.slots, rest.chunkBytes]));
    }
  }
}
