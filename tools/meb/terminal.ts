import type { Command } from "commander";

export function addTerminalCommand(program: Command): void {
  program.command("terminal");
}
