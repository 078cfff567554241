/** Gets writes past a gateway's setup lock, and finds the cause of the refusals that no password helps with. */
import { SymaxError } from "../../modules/packet/fault.js";
import { FIRST_LOCKED, LockCommand, Refusal } from "../../modules/registers/schema/access.js";
import { Register } from "../../modules/registers/schema/addresses.js";
import { UpdateRegister } from "../../modules/registers/schema/update.js";
import { SetupRefusal, WearRegister } from "../../modules/registers/schema/wear.js";
import { readLastRefusal, readOnlyError, type Access } from "./access.js";
import { AccessError, ClientError, refusedWith } from "./errors.js";
import { Exception } from "./exceptions.js";
import { Gateway } from "./gateway.js";
import type { Registers } from "./registers.js";

/** Where a password comes from. It is asked for only when a write has met the lock. */
export interface Keys {
  password(peer: string): Promise<number | undefined> | number | undefined;
  /** Told before a pause that the gateway demands between passwords. */
  onWait?(seconds: number): void;
}

const MOST_WAITS = 3;
/** The change may have moved the gateway, or its line. The opening then ends by itself. */
const CLOSE_MILLIS = 3000;

/** A failure here must not hide the refusal that is being looked into. */
function unlessSilent<T>(reading: Promise<T>): Promise<T | undefined> {
  return reading.catch((error: unknown) => {
    if (!(error instanceof ClientError)) throw error;
    return undefined;
  });
}

const isForbidden = (error: unknown): boolean => refusedWith(error, Exception.IllegalFunction, SymaxError.Protected);

export class Guard {
  /** The one that last opened the lock. Unset while the lock has not been opened. */
  password: number | undefined;
  /** When it was last sent. */
  usedAt = 0;

  /** `registers` may be any device's. A password goes to it only just after it has shown itself to be a Mebgate. */
  constructor(
    private readonly registers: Registers,
    private readonly keys: Keys,
  ) {}

  /** Whether a write that failed so may be sent again, as the lock is now open. Throws a cause, if it finds one. */
  async overcome(error: unknown, register: number, mayOpen: boolean): Promise<boolean> {
    const { registers } = this;
    const { peer } = registers;
    const isSetup = register >= FIRST_LOCKED && register !== UpdateRegister.Command;
    const isBusy = isSetup && refusedWith(error, Exception.Busy, SymaxError.Overflow);
    if (!(isBusy || isForbidden(error)) || !(await unlessSilent(Gateway.identify(registers)))) return false;
    if (isBusy) {
      const [refusal, seconds] = (await unlessSilent(registers.read(WearRegister.Refusal, 2))) ?? [];
      if (refusal === SetupRefusal.Trial) {
        throw new AccessError("trial", `${peer} has new firmware on trial, and takes no change until that is over.`);
      }
      if (refusal !== SetupRefusal.Wear) return false;
      const advice = `Stop whatever keeps rewriting it, and try again in ${seconds} s.`;
      throw new AccessError("wear-limit", `the setup of ${peer} changes too often for its flash. ${advice}`, seconds);
    }
    const [access, refusal] = (await unlessSilent(readLastRefusal(registers))) ?? [];
    if (!access) return false;
    // Error 9 may also be the flash's, and then the last refusal is an old one.
    if (refusal !== Refusal.Locked || access.lock !== "locked" || !mayOpen) {
      this.explain(access, refusal);
      return false;
    }
    await this.open(access);
    return true;
  }

  /** Runs a write. One that the lock refuses has changed nothing, so it can be repeated. */
  async write(register: number, send: () => Promise<void>): Promise<void> {
    for (let first = true; ; first = false) {
      try {
        return await send();
      } catch (error) {
        if (!(await this.overcome(error, register, first))) throw error;
      }
    }
  }

  remember(password: number | undefined): void {
    this.password = password;
    this.usedAt = Date.now();
  }

  async close(): Promise<void> {
    if (this.password === undefined) return;
    this.password = undefined;
    const registers = this.registers.withTimeout(Math.min(this.registers.timeoutMillis, CLOSE_MILLIS));
    await unlessSilent(
      Gateway.identify(registers).then(() => registers.write(Register.Password, [0, LockCommand.Close])),
    );
  }

  private async open(before: Access): Promise<void> {
    const { registers, keys } = this;
    const password = this.password ?? (await keys.password(registers.peer));
    this.password = undefined;
    if (password === undefined) return this.explain(before, Refusal.Locked);
    for (let waits = 0; ; waits++) {
      try {
        await registers.write(Register.Password, [password, LockCommand.Open]);
        this.remember(password);
        return;
      } catch (error) {
        if (!isForbidden(error)) throw error;
        const [access, refusal] = await readLastRefusal(registers);
        if (refusal !== Refusal.TooSoon || waits === MOST_WAITS) {
          this.explain(access, refusal);
          throw error;
        }
        const seconds = Math.max(1, access.waitSeconds);
        keys.onWait?.(seconds);
        await new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
      }
    }
  }

  private explain(access: Access, refusal: Refusal | undefined): void {
    const { peer } = this.registers;
    const { waitSeconds, lock } = access;
    const retry = `Try again in ${waitSeconds} s.`;
    if (access.level === "read-only") throw readOnlyError(peer, access);
    if (refusal === Refusal.ShutOut) {
      throw new AccessError(
        "shut-out",
        `this change would take full access from ${access.address}, so it was not made.`,
      );
    }
    if (lock !== "locked") return;
    if (refusal === Refusal.Locked)
      throw new AccessError("locked", `the setup of ${peer} is locked, and needs its password.`);
    if (refusal === Refusal.WrongPassword) {
      throw new AccessError("wrong-password", `the password of ${peer} is wrong. ${retry}`, waitSeconds);
    }
    if (refusal === Refusal.TooSoon) {
      throw new AccessError("too-soon", `${peer} is pausing after wrong passwords. ${retry}`, waitSeconds);
    }
  }
}
