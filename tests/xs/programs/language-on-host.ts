import { print } from "../../../hw/xs/linux/host.js";
import { exercise } from "./language.js";

export function main() {
  for (const line of exercise()) print(line);
}
