/** The image's module. */
import { start } from "../../main.js";
import { Rp2040Board, type Turn } from "./board.js";
import { page } from "./page.js";

/** main.c calls this once, and then what it returns for ever. */
export function main(): Turn | undefined {
  const board = new Rp2040Board(page);
  start(board);
  return board.turn;
}
