import type { Command } from "commander";

export function addDiscoverCommand(program: Command): void {
  program.command("discover");
}
