import type { Block } from "./types.js";

export function stageBlocks(): Block[] {
  return [];
}
