import type { Command } from "commander";

export function addUpdateCommands(program: Command): void {
  program.command("update");
}
