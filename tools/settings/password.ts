/** The password of the setup lock is one register's worth. No message repeats what was given, as it may be a near miss. */
import { SettingError } from "./error.js";
import { readInteger } from "./numbers.js";

export function checkPassword(name: string, password: number): number {
  if (Number.isInteger(password) && password >= 1 && password <= 0xffff) return password;
  throw new SettingError(`${name} must be a whole number from 1 to 65535`);
}

export function parsePassword(name: string, text: string): number {
  return checkPassword(name, readInteger(text.trim()) ?? 0);
}
