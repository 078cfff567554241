/** Runs on XS. For each case, prints the least microseconds that the gateway's turns took for one request. */
import { SimBoard } from "../../../hw/sim/board.js";
import { RegisterDevice } from "../../../hw/sim/device.js";
import { SimFlash } from "../../../hw/sim/flash.js";
import { SimLine } from "../../../hw/sim/line.js";
import { SimHost, SimNetwork, type SimSocket } from "../../../hw/sim/network.js";
import { SerialSlaves, takeMessages, writeMessage } from "../../../hw/sim/slaves.js";
import { SimWorld } from "../../../hw/sim/world.js";
import { micros, print } from "../../../hw/xs/linux/host.js";
import { start } from "../../../main.js";
import { formatOf } from "../ceiling.js";
import type { Case } from "./run.js";

const [GATEWAY, PC] = [0xc0000201, 0xc0000202];
const BATCH = 256;
const BATCHES = 25;

class Rig {
  least = Infinity;
  private spent = 0;
  private readonly world = new SimWorld();
  private readonly sockets: SimSocket[];
  private readonly request = Uint8Array.of(3, 0, 0, 0, 10);

  constructor(private readonly given: Case) {
    const network = new SimNetwork(this.world);
    const board = new SimBoard(network, { address: GATEWAY, flash: new SimFlash(), maxInbound: 64 });
    const line = new SimLine(this.world);
    board.uarts[0].attach(line);
    new SerialSlaves(line, formatOf(115200), new Map([[1, new RegisterDevice(10)]]));
    const { scheduler, registers } = start(board);
    for (const { register, words } of given.writes) {
      const bytes = Uint8Array.from(words.flatMap((word) => [word >> 8, word]));
      for (let at = 0; at < words.length; at += 100) {
        registers.write(undefined, register + at, Math.min(100, words.length - at), bytes, 2 * at);
      }
    }
    board.run({
      turn: () => {
        const began = micros();
        const wait = scheduler.turn();
        this.spent += micros() - began;
        return wait;
      },
    });
    this.world.advance(1e5);
    const pc = new SimHost(network, PC);
    this.sockets = Array.from({ length: given.connections }, () => pc.connect(GATEWAY, 502));
    this.world.advance(1e5);
  }

  /** One request at a time, from each connection in turn. */
  runBatch(): void {
    const { sockets, world } = this;
    this.spent = 0;
    for (let i = 0; i < BATCH; i++) {
      const socket = sockets[i % sockets.length];
      writeMessage(socket, i, this.given.unit, this.request);
      if (!world.until(() => socket.received.length > 0, 1e6)) throw new Error("a request was not answered");
      takeMessages(socket, (reply) => {
        if (reply.length !== 29) throw new Error("a request was refused");
      });
    }
    this.least = Math.min(this.least, this.spent / BATCH);
  }
}

/** The cases take turns, so that whatever else the computer is doing slows all alike. */
export function main(text: string): void {
  const rigs = (JSON.parse(text) as Case[]).map((each) => new Rig(each));
  for (let batch = 0; batch < BATCHES; batch++) for (const rig of rigs) rig.runBatch();
  for (const { least } of rigs) print(String(least));
}
