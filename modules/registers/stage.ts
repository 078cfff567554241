import type { RegisterFile } from "./register-file.js";

export function openStage(registers: RegisterFile): void {
  void registers;
}
