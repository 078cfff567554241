import type { Block } from "./types.js";

export function diagnosticBlocks(): Block[] {
  return [];
}
