/** The gateway under a mixed load on the simulated board. It runs on XS, and prints parts of a `Report`. */
import { collectGarbage, print, stackSlots } from "../../../hw/xs/linux/host.js";
import { start } from "../../../main.js";
import { Plant } from "./plant.js";
import type { Options, Report } from "./report.js";
import { Traffic } from "./traffic.js";

/** Figures leave at once, since keeping them would grow the heap that they measure. */
function report(part: Partial<Report>): void {
  print(JSON.stringify(part));
}

function reportHeap(moment: "warm" | "end" | "withoutGateway"): void {
  const figures = collectGarbage();
  // A computed key would make a new property name, and XS keeps those for good.
  print(`{"${moment}":${JSON.stringify(figures)}}`);
}

function sectorsErased(plant: Plant): number {
  return plant.board.flash.erases.reduce((sum, erases) => sum + erases, 0);
}

function exercise(plant: Plant, options: Options): Traffic {
  const { scheduler, pool } = start(plant.board);
  let peakLiveSlots = 0;
  let peakLiveChunkBytes = 0;
  let stackUnderTurn = Infinity;
  plant.board.run({
    turn(): number {
      stackUnderTurn = Math.min(stackUnderTurn, stackSlots());
      const wait = scheduler.turn();
      if (options.findPeak) {
        const { slots, chunkBytes } = collectGarbage();
        peakLiveSlots = Math.max(peakLiveSlots, slots);
        peakLiveChunkBytes = Math.max(peakLiveChunkBytes, chunkBytes);
      }
      return wait;
    },
  });

  const traffic = new Traffic(plant, options.seed);
  traffic.run(options.warmUp);
  traffic.settle();
  reportHeap("warm");

  const answeredBefore = traffic.answered;
  const erasedBefore = sectorsErased(plant);
  traffic.run(options.transactions);
  report({ answered: traffic.answered - answeredBefore });
  traffic.settle();
  reportHeap("end");
  report({ peakLiveSlots, peakLiveChunkBytes, stackUnderTurn, sectorsErased: sectorsErased(plant) - erasedBefore });
  report({ packets: pool.all.length, freePackets: pool.free, log: plant.board.logged });
  return traffic;
}

/** The board's loop and wakers are all that the simulation holds of the gateway. */
function dropGateway({ board }: Plant): void {
  board.powerOff();
  board.host.listeners.length = 0;
  board.host.datagramSockets.length = 0;
  for (const socket of board.host.sockets) socket.waker = undefined;
}

export function main(text: string): void {
  collectGarbage();
  const plant = new Plant();
  const traffic = exercise(plant, JSON.parse(text) as Options);
  dropGateway(plant);
  reportHeap("withoutGateway");
  // Read last, so that the traffic's own objects count as the simulation's.
  report({ counts: traffic.counts });
}
