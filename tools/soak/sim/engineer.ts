import type { SimHost } from "../../../hw/sim/network.js";
import type { Choice } from "../check/choice.js";
import { hex } from "../check/journal.js";
import type { GatewayPlan, Words } from "../plan.js";
import { Connection, GATEWAY_UNIT, PATIENCE, PDU } from "./connection.js";
import type { Context } from "./context.js";

const BUSY = 6;

interface Job {
  readonly register: number;
  readonly count: number;
  /** Without them it is a read. */
  readonly words?: readonly number[];
  done(reply: Uint8Array): void;
}

export function toBytes(words: readonly number[]): Uint8Array {
  return Uint8Array.from(words.flatMap((word) => [word >> 8, word]));
}

/** Sets a gateway up and changes its settings. On each new connection it checks that they are what they may be. */
export class Engineer extends Connection {
  private readonly jobs: Job[] = [];
  private sentAt = 0;
  private commissioned = false;

  constructor(
    context: Context,
    host: SimHost,
    private readonly plan: GatewayPlan,
    private readonly choices: readonly Choice[],
  ) {
    super(context, plan.name, host, plan.address);
  }

  get idle(): boolean {
    return this.ready && this.jobs.length === 0;
  }

  /** Only while `idle`. */
  change(): void {
    const { random, journal, tally, world } = this.context;
    const choice = random.pick(this.choices.filter(({ plan }) => plan.options.length > 1));
    const { name, register, options } = choice.plan;
    const option = (choice.current + 1 + random.below(options.length - 1)) % options.length;
    const words = options[option];
    journal.note(`${this.name}: ${name} is set to its option ${option + 1}`);
    choice.offer(option);
    const done = (reply: Uint8Array): void => {
      // The limit on flash wear may refuse it.
      if (reply[0] !== 16 && reply[1] === BUSY) return choice.settle(choice.current, world.time);
      this.expectWritten(register, reply);
      choice.settle(option, world.time);
      tally[choice.isRoute ? "routeMoves" : "settingChanges"]++;
    };
    this.add({ register, count: words.length, words, done });
  }

  watch(): void {
    if (this.jobs.length === 0 || this.sentAt > this.context.world.time - PATIENCE) return;
    this.disconnect(true, `in ${PATIENCE / 1e6} s`);
    this.connect();
  }

  protected opened(): void {
    if (!this.commissioned) this.plan.setup.forEach((words) => this.write(words));
    this.commissioned = true;
    this.plan.scanWrites.forEach((words) => this.write(words));
    this.choices.forEach((choice) => this.verify(choice));
  }

  protected closed(why: string | undefined): void {
    const job = this.jobs.splice(0)[0];
    if (job && why)
      this.context.journal.fail("unanswered", `${this.name}: no answer for register ${job.register} ${why}`);
  }

  protected received(_id: number, _unit: number, bytes: Uint8Array, at: number, length: number): void {
    this.jobs.shift()?.done(bytes.slice(at, at + length));
    if (this.jobs.length > 0) this.start(this.jobs[0]);
  }

  private write({ register, words }: Words): void {
    this.add({ register, count: words.length, words, done: (reply) => this.expectWritten(register, reply) });
  }

  private expectWritten(register: number, reply: Uint8Array): void {
    if (reply[0] !== 16)
      this.context.journal.fail("wrongValues", `${this.name}: writing ${register} got ${hex(reply)}`);
  }

  private verify(choice: Choice): void {
    const { journal, world } = this.context;
    const { name, register, options } = choice.plan;
    const done = (reply: Uint8Array): void => {
      const option = options.findIndex((words) => hex(toBytes(words)) === hex(reply, 2));
      if (choice.possibleUntil[option] === Infinity) choice.settle(option, world.time);
      else journal.fail("wrongValues", `${this.name}: ${name} reads as ${hex(reply)}, which is not what was set`);
    };
    this.add({ register, count: options[0].length, done });
  }

  private add(job: Job): void {
    if (this.jobs.push(job) === 1) this.start(job);
  }

  private start({ register, count, words }: Job): void {
    this.sentAt = this.context.world.time;
    this.begin(words ? 16 : 3, register - 1, count);
    if (words) this.out.set([2 * count, ...toBytes(words)], PDU + 5);
    this.send(0, GATEWAY_UNIT, words ? 6 + 2 * count : 5);
  }
}
