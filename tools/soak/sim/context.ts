import type { SimNetwork } from "../../../hw/sim/network.js";
import type { SimWorld } from "../../../hw/sim/world.js";
import type { Checker } from "../check/checker.js";
import type { Journal } from "../check/journal.js";
import type { Tally } from "../report.js";
import type { Random } from "./random.js";

/** What every part of a shard shares. */
export interface Context {
  readonly world: SimWorld;
  readonly network: SimNetwork;
  readonly random: Random;
  readonly journal: Journal;
  readonly checker: Checker;
  readonly tally: Tally;
}
