import type { Block } from "./types.js";

export function accessBlocks(): Block[] {
  return [];
}
