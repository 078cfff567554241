import type { Command } from "commander";

export function addStatsCommand(program: Command): void {
  program.command("stats");
}
