import { putWord } from "../bytes/words.js";
import { Fault } from "../packet/fault.js";
import type { Settings } from "../registers/settings.js";
import { Vault } from "../registers/vault.js";

/** The lock's words in the vault. */
const enum Word {
  /** 0 for none. */
  Password = Vault.Lock,
  /** 1 if bit 16 of register 8030 was set before a password was given. */
  Awaited = Vault.Lock + 1,
  /** Twice the strikes, plus 1 while a guess is paid for in advance. */
  Tally = Vault.Lock + 2,
}

/** The wait is 2 to the power of the strikes, in seconds. At 64 s each, all 65,535 values take 48 days. */
const MAX_STRIKES = 6;
/** One strike is forgiven after this long. It is far above the longest wait, so pausing gains a guesser nothing. */
const FORGIVE_SECONDS = 600;
/** An advance is kept this long after its last use, so that a run of right passwords costs two flash writes in all. */
const ADVANCE_SECONDS = 60;

/**
 * The password, and the wait between guesses. Times are seconds of uptime.
 *
 * A guess is paid for on flash before it is compared, and an advance that is found at a start counts as a strike. So
 * cutting the power as soon as a guess is seen to be wrong saves nothing. A right password forgives no strike: a PLC that
 * gives it every second would otherwise clear the way for a guesser.
 */
export class Password {
  private strikes: number;
  private nextGuess: number;
  /** When a strike was last given or forgiven. */
  private struck = 0;
  private lastGuess = 0;

  constructor(private readonly settings: Settings) {
    const tally = Math.min(settings.word(Word.Tally), 2 * MAX_STRIKES);
    this.nextGuess = waitAfter(tally >> 1);
    this.strikes = (tally + 1) >> 1;
  }

  get isSet(): boolean {
    return this.settings.word(Word.Password) !== 0;
  }

  get isAwaited(): boolean {
    return this.settings.word(Word.Awaited) !== 0;
  }

  /** 0 removes it. */
  set(password: number, awaited: boolean): Fault {
    const words = new Uint8Array(4);
    putWord(words, 0, password);
    putWord(words, 2, awaited ? 1 : 0);
    return this.settings.write(Word.Password, 2, words, 0);
  }

  wait(now: number): number {
    return this.isSet ? Math.max(0, this.nextGuess - now) : 0;
  }

  /** For when there is no `wait`. `Fault.Locked` means wrong. With any other fault the guess was not looked at. */
  guess(guess: number, now: number): Fault {
    this.forgive(now);
    const advance = Math.min(2 * this.strikes + 1, 2 * MAX_STRIKES);
    const fault = this.settings.word(Word.Tally) < advance ? this.record(advance) : Fault.None;
    if (fault !== Fault.None) return fault;
    this.lastGuess = now;
    if (guess === this.settings.word(Word.Password)) return Fault.None;
    this.strikes = Math.min(this.strikes + 1, MAX_STRIKES);
    this.struck = now;
    this.nextGuess = now + waitAfter(this.strikes);
    // Should this fail, the advance stands for the strike.
    this.record(2 * this.strikes);
    return Fault.Locked;
  }

  /** Takes back an idle advance and forgiven strikes, so that they cost no wait after a restart. */
  settle(now: number): void {
    this.forgive(now);
    if (now - this.lastGuess < ADVANCE_SECONDS || this.settings.word(Word.Tally) <= 2 * this.strikes) return;
    // Flash that refuses is tried no more often than flash that does not.
    this.lastGuess = now;
    this.record(2 * this.strikes);
  }

  private forgive(now: number): void {
    const forgiven = Math.floor((now - this.struck) / FORGIVE_SECONDS);
    this.struck += forgiven * FORGIVE_SECONDS;
    this.strikes = Math.max(0, this.strikes - forgiven);
  }

  private record(tally: number): Fault {
    return this.settings.write(Word.Tally, 1, Uint8Array.of(0, tally), 0);
  }
}

function waitAfter(strikes: number): number {
  return strikes > 0 ? 1 << strikes : 0;
}
