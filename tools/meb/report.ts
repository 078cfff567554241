/** What `status`, `stats`, `events` and `trace` share. */
import { Gateway } from "../client/gateway.js";
import type { Registers } from "../client/registers.js";
import { parseConnection, type ConnectionOptions } from "./connection.js";

export interface ReportOptions extends ConnectionOptions {
  readonly json?: boolean;
}

/** Runs `action` once the far end has shown itself to be a Mebgate. */
export function withGateway(
  options: ConnectionOptions,
  action: (registers: Registers) => Promise<void>,
): Promise<void> {
  return parseConnection(options, "setup").use(async (registers) => {
    await Gateway.identify(registers);
    await action(registers);
  });
}

export function columns(rows: readonly (readonly (string | number)[])[]): string[] {
  const widthOf = (column: number): number => Math.max(...rows.map((row) => String(row[column] ?? "").length));
  return rows.map((row) =>
    row
      .map((cell, i) => String(cell).padEnd(widthOf(i)))
      .join("  ")
      .trimEnd(),
  );
}
