/** One shard of the soak, on XS. */
import { print } from "../../hw/xs/linux/host.js";
import type { Shard } from "./plan.js";
import { runShard } from "./sim/shard.js";

export function main(text: string): void {
  print(JSON.stringify(runShard(JSON.parse(text) as Shard)));
}
