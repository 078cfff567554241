/** How fast the settings may use up their flash. docs/reliability.md gives the arithmetic. */

export const enum Allowance {
  /** Bank erases. */
  Full = 1000,
  /** From here down changes are rationed, so that a runaway writer leaves some for whoever comes to stop it. */
  Reserve = 100,
  RefillSeconds = 1200,
  /** Changes to one register between two refills, in the reserve. */
  Ration = 4,
  /** The vault's pace in the reserve. */
  VaultSeconds = 10,
  VaultBurst = 16,
  /** Enough to unlock, and too few for restarts to be a way round the pace. */
  VaultAtStart = VaultBurst / 4,
}

/** Registers share this many rations. It is a prime, so that the entries of a table do not fall together. */
const RATIONS = 251;
/** In place of a register, for a stage or the clear function. */
export const WHOLE_SETUP = 0;
/** The change that takes the last erase may need several. Only the vault and the button, which are budgeted apart, go further. */
const OVERDRAFT = 8;

/** An allowance of erases that is earned back by running. The store keeps `spent` on flash, so a restart earns nothing. */
export class Wear {
  spent = 0;
  private refilledAt = 0;
  /** The changes since the last refill. It exists only in the reserve. */
  private rations: Uint8Array | undefined = undefined;
  private vaultWrites: number = Allowance.VaultAtStart;
  private vaultRefilledAt = 0;

  get left(): number {
    return Math.max(0, Allowance.Full - this.spent);
  }

  /** A negative count gives erases back. */
  spend(erases: number): void {
    this.spent = Math.max(0, Math.min(this.spent + erases, Allowance.Full + OVERDRAFT));
  }

  /** Comes before each of the questions below, with the seconds since the start. */
  refill(uptime: number): void {
    const earned = Math.floor((uptime - this.refilledAt) / Allowance.RefillSeconds);
    if (earned > 0) {
      this.spend(-earned);
      this.refilledAt += earned * Allowance.RefillSeconds;
      this.rations = undefined;
    }
    const writes = Math.floor((uptime - this.vaultRefilledAt) / Allowance.VaultSeconds);
    this.vaultWrites = Math.min(this.vaultWrites + writes, Allowance.VaultBurst);
    this.vaultRefilledAt += writes * Allowance.VaultSeconds;
  }

  secondsToRefill(uptime: number): number {
    return this.spent === 0 ? 0 : this.refilledAt + Allowance.RefillSeconds - uptime;
  }

  /** A change that `erases` nothing goes to a bank that is already paid for. */
  admits(register: number, erases: boolean): boolean {
    if (this.left > Allowance.Reserve) return true;
    if (erases && this.left === 0) return false;
    const rations = (this.rations ??= new Uint8Array(RATIONS + 1));
    const ration = register === WHOLE_SETUP ? RATIONS : register % RATIONS;
    if (rations[ration] === Allowance.Ration) return false;
    rations[ration]++;
    return true;
  }

  /** An empty allowance must not keep the owner from unlocking, so the vault has a pace of its own. */
  admitsVault(): boolean {
    if (this.left > Allowance.Reserve) return true;
    if (this.vaultWrites === 0) return false;
    this.vaultWrites--;
    return true;
  }
}
