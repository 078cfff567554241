/** Linux can drop a packet whose sender it has no route to by the same interface: the reply of a misaddressed box. */
import { readFileSync } from "node:fs";
import { isLoopback, type LocalAddress } from "../client/discover.js";

/** Other systems have none of these files. */
function read(path: string): string {
  try {
    return readFileSync(path, "ascii");
  } catch {
    return "";
  }
}

/** Packets that the filter has dropped since the start. */
export function reversePathDrops(): number {
  const [names = [], counts = []] = read("/proc/net/netstat")
    .split("\n")
    .map((line) => line.split(" "));
  return Number(counts[names.indexOf("IPReversePathFilter")] ?? 0);
}

/** Undefined if none of the interfaces is filtered. */
export function reversePathAdvice(locals: readonly LocalAddress[], drops: number): string | undefined {
  const names = new Set(locals.filter(({ address }) => !isLoopback(address)).map(({ name }) => name.split(":")[0]));
  const filtered = ["all", ...names].filter((name) => Number(read(`/proc/sys/net/ipv4/conf/${name}/rp_filter`)) > 0);
  if (names.size === 0 || filtered.length === 0) return undefined;
  const cause = drops > 0 ? `dropped ${drops} packets during the search` : "is on";
  return (
    `Linux's reverse-path filter ${cause}. It can hide a gateway whose address is in another subnet. ` +
    "To turn it off until the next restart:\n" +
    `  sudo sysctl ${filtered.map((name) => `net/ipv4/conf/${name}/rp_filter=0`).join(" ")}`
  );
}
