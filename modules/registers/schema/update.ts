import type { Block } from "./types.js";

export function updateBlocks(): Block[] {
  return [];
}
