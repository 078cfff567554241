import type { Command } from "commander";

export function addLockCommands(program: Command): void {
  program.command("lock");
}
