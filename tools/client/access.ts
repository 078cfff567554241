/** What a gateway lets this client do, and why it last refused. */
import { dotted } from "../../modules/ip/address.js";
import { AccessRegister, AccessStatus, CONFIRM, type Refusal } from "../../modules/registers/schema/access.js";
import { longAt } from "./diagnostics/words.js";
import { AccessError } from "./errors.js";
import type { Registers } from "./registers.js";

export interface Access {
  /** `open` is for this link alone. */
  readonly lock: "off" | "locked" | "open";
  /** Until the gateway looks at a password again. */
  readonly waitSeconds: number;
  readonly level: "none" | "read-only" | "full";
  /** This client's, as the gateway sees it. Undefined on a serial line. */
  readonly address: string | undefined;
  /** Of all clients, since the gateway started. */
  readonly refusals: number;
  readonly wrongPasswords: number;
}

export interface ChangeOptions {
  /** Makes the change even if the address ranges then leave this client less than full access. */
  readonly allowShutOut?: boolean;
}

export async function readLastRefusal(registers: Registers): Promise<[Access, Refusal]> {
  const words = await registers.read(AccessRegister.Status, AccessStatus.Size);
  const address = longAt(words, AccessStatus.Address);
  const access: Access = {
    lock: (["off", "locked", "open"] as const)[words[AccessStatus.Lock]],
    waitSeconds: words[AccessStatus.Wait],
    level: (["none", "none", "read-only", "full"] as const)[words[AccessStatus.Level]],
    address: address ? dotted(address) : undefined,
    refusals: words[AccessStatus.Refusals],
    wrongPasswords: words[AccessStatus.WrongPasswords],
  };
  return [access, words[AccessStatus.Refusal]];
}

export async function readAccess(registers: Registers): Promise<Access> {
  return (await readLastRefusal(registers))[0];
}

export function readOnlyError(peer: string, { address }: Access): AccessError {
  return new AccessError(
    "read-only",
    `${peer} lets ${address} only read. Use an address with full access, or a serial port.`,
  );
}

/** Makes a change, and tells whether it shut this client out. A confirmation is sent only when one is demanded. */
export async function change(
  registers: Registers,
  { allowShutOut }: ChangeOptions,
  action: () => Promise<void>,
): Promise<boolean> {
  try {
    await action();
    return false;
  } catch (error) {
    if (!allowShutOut || !(error instanceof AccessError) || error.reason !== "shut-out") throw error;
    await registers.write(AccessRegister.Confirm, [CONFIRM]);
    await action();
    return true;
  }
}
