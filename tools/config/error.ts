import { SettingError } from "../settings/error.js";
import { printable } from "../settings/text.js";

/** Beyond this many, a file is not a configuration with slips in it, and reading stops. */
export const MAX_MISTAKES = 50;

export interface Mistake {
  /** From 1. */
  readonly line: number;
  readonly message: string;
}

/** All that is wrong with a file, one mistake to a line of the message. */
export class ConfigError extends SettingError {
  constructor(
    readonly fileName: string,
    readonly mistakes: readonly Mistake[],
  ) {
    const file = fileName.replace(/\p{C}/gu, printable);
    super(mistakes.map(({ line, message }) => `${file}:${line}: ${message}`).join("\n"));
  }
}
