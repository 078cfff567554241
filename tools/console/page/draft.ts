/** The setup that the gateway holds, and the user's edits to it. The edits are kept as steps, to replay on a newer one. */
import { change, type ChangeOptions } from "../../client/access.js";
import { applySetup, holdsSetup, readSetup, StaleSetupError } from "../../client/setup.js";
import { diffSetups, factorySetup, getValue, withValue, type Change, type Setup } from "../../config/index.js";
import { patient, registers } from "./box.js";
import { messageOf } from "./words.js";

export type Edit = (setup: Setup) => Setup;

export function setting(...pairs: (readonly [name: string, text: string])[]): Edit {
  return (setup) => pairs.reduce((sofar, [name, text]) => withValue(sofar, name, text), setup);
}

class Draft {
  loaded = false;
  held = factorySetup();
  wanted = this.held;
  changes: Change[] = [];
  /** What someone else has changed under the edits. */
  overtaken: Change[] = [];
  /** Why an edit no longer fits. It is kept, and nothing can be applied until it fits or is discarded. */
  misfit: string | undefined;
  /** Counts up, so that fields which hold a refused value start afresh. */
  discards = 0;
  onChange = (): void => {};
  private edits: Edit[] = [];
  private turn: Promise<unknown> = Promise.resolve();

  get(name: string): string {
    return getValue(this.wanted, name);
  }

  /** Throws, and changes nothing, if a value is wrong. */
  edit(edit: Edit): void {
    const wanted = edit(this.wanted);
    this.edits.push(edit);
    this.show(wanted);
  }

  discard(): void {
    this.discards++;
    this.edits = [];
    this.hold(this.held);
  }

  refresh(): Promise<void> {
    return this.inTurn(() => this.catchUp());
  }

  /** Applies the draft. With `only` it applies that edit instead, and the draft stays one. */
  apply(only?: Edit, options: ChangeOptions = {}): Promise<void> {
    const { held: current, misfit } = this;
    const wanted = only ? only(current) : this.wanted;
    const count = only ? 0 : this.edits.length;
    return this.inTurn(async () => {
      if (misfit && !only) throw new Error(misfit);
      try {
        await change(patient, options, () => applySetup(patient, wanted, { current }));
      } catch (error) {
        if (!(error instanceof StaleSetupError)) throw error;
        await this.catchUp();
        throw new Error("Nothing was applied, since the gateway had changed. Check, and apply again.", {
          cause: error,
        });
      }
      this.edits.splice(0, count);
      this.hold(wanted);
    });
  }

  /** A refresh that overlapped our own apply would take it for someone else's. */
  private inTurn(action: () => Promise<void>): Promise<void> {
    const result = this.turn.then(action);
    this.turn = result.catch(() => {});
    return result;
  }

  private async catchUp(): Promise<void> {
    if (this.loaded && (await holdsSetup(registers, this.held))) return;
    const held = await readSetup(registers);
    this.loaded = true;
    this.overtaken.push(...diffSetups(this.held, held));
    this.hold(held);
  }

  private hold(held: Setup): void {
    this.held = held;
    this.misfit = undefined;
    const replay = (setup: Setup, edit: Edit): Setup => {
      try {
        return edit(setup);
      } catch (error) {
        this.misfit = messageOf(error);
        return setup;
      }
    };
    this.show(this.edits.reduce(replay, held));
  }

  private show(wanted: Setup): void {
    this.wanted = wanted;
    this.changes = diffSetups(this.held, wanted);
    if (this.changes.length === 0 && !this.misfit) {
      this.edits = [];
      this.overtaken = [];
    }
    this.onChange();
  }
}

export const draft = new Draft();
