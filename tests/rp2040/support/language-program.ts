import { exercise } from "../../xs/programs/language.js";
import { Wait } from "../../../hw/board.js";
import { putText } from "../../../modules/bytes/words.js";
import { crc32 } from "../../../modules/bytes/native.js";

const log = native("board.log");

/** The log is too short for all of the lines. */
export function main() {
  let sum = 0;
  for (const line of exercise()) {
    const bytes = new Uint8Array(line.length);
    sum = crc32(bytes, 0, putText(bytes, 0, line), sum);
  }
  log(`${sum >>> 0}`);
  return () => Wait.Forever;
}
