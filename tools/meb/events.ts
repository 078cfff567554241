import type { Command } from "commander";

export function addEventsCommand(program: Command): void {
  program.command("events");
}
