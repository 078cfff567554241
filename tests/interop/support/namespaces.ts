import { Program } from "./program.js";
import type { Scope } from "./scope.js";

/** Others than root get the rights to make namespaces from a user namespace. */
const ROOT = process.getuid() === 0;
const HOLD = ["sh", "-c", "echo holder $$; exec sleep 240"];

/** Network namespaces, each known by the id of a process that holds it open. */
export function namespaces(scope: Scope) {
  const inside = (pid, ...command) =>
    new Program(scope, "nsenter", ["-t", pid, "-n", ...(ROOT ? [] : ["-U", "--preserve-credentials"]), ...command]);
  /** Only namespaces that are made from one first one can be joined by cables. */
  const make = async (first?: string) => {
    const holder = first
      ? inside(first, "unshare", "-n", ...HOLD)
      : new Program(scope, "unshare", [ROOT ? "-n" : "-rn", ...HOLD]);
    return (await holder.prints(/holder (\d+)/))[1];
  };
  return { make, inside };
}
