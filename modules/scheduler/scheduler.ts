import { Wait, type Board, type Loop, type Waker } from "../../hw/board.js";
import { later, MILLISECOND, until } from "./time.js";

/**
 * However busy the tasks are, the board gets a turn after `MOST_RUNS`, or sooner on a slow processor. Only then can it wake
 * a serial port, which a flood from TCP must not hold up.
 */
const LEAST_RUNS = 4;
const MOST_RUNS = 32;
const LONGEST_TURN = MILLISECOND;
/** Keeps a task that throws on every run from taking the processor and the log. */
const PAUSE_AFTER_CRASH = 100 * MILLISECOND;

/** A state machine that runs when it is woken, or when the time it asked for has come. */
export abstract class Task implements Waker {
  ready = false;
  nextReady: Task | undefined = undefined;
  timed = false;
  due = 0;
  /** Whether it is among the scheduler's timers, where it stays for a while after it has ceased to be `timed`. */
  listed = false;

  constructor(protected readonly scheduler: Scheduler) {}

  /** For the log. */
  abstract get name(): string;

  /** Does a bounded piece of work, and returns the microseconds until it must run again, or `Wait.Forever`. */
  abstract run(now: number): number;

  /** Called when `run` has thrown: gives back whatever the task holds, and starts afresh. */
  abstract recover(now: number): void;

  wake(): void {
    if (this.ready) return;
    this.ready = true;
    const scheduler = this.scheduler;
    if (scheduler.last) scheduler.last.nextReady = this;
    else scheduler.first = this;
    scheduler.last = this;
  }
}

/** Runs woken tasks in the order they were woken. Tasks with nothing to do cost nothing. */
export class Scheduler implements Loop {
  first: Task | undefined = undefined;
  last: Task | undefined = undefined;
  /** No task is due before this. It may be too early, which costs one look at `timers`. */
  private earliest = 0;
  /** How many of `timers` are in use. The list never shrinks, since on XS that would make garbage. */
  private timing = 0;
  private readonly timers: (Task | undefined)[] = [];
  crashes = 0;
  onCrash: (() => void) | undefined = undefined;

  constructor(private readonly board: Pick<Board, "now" | "log">) {}

  turn(): number {
    const { board } = this;
    // The clock is read for every run, because a flash write may have stalled the one before.
    const began = board.now();
    let now = began;
    if (this.timing > 0 && until(this.earliest, now) <= 0) this.wakeDue(now);
    for (let runs = 0; this.first; runs++) {
      if (runs >= LEAST_RUNS && (runs === MOST_RUNS || until(now, began) >= LONGEST_TURN)) return 0;
      const task: Task = this.first;
      this.first = task.nextReady;
      if (!this.first) this.last = undefined;
      task.nextReady = undefined;
      task.ready = false;
      let wait: number;
      try {
        wait = task.run(now);
      } catch (error) {
        this.crashes++;
        board.log(`${task.name} restarted after an internal error: ${String(error)}`);
        this.onCrash?.();
        task.recover(now);
        wait = PAUSE_AFTER_CRASH;
      }
      if (wait !== Wait.Forever) this.setTimer(task, later(now, wait));
      else task.timed = false;
      now = board.now();
    }
    if (this.timing === 0) return Wait.Forever;
    const wait = until(this.earliest, now);
    return wait > 0 ? wait : 0;
  }

  private setTimer(task: Task, due: number): void {
    if (this.timing === 0 || until(due, this.earliest) < 0) this.earliest = due;
    if (!task.listed) this.timers[this.timing++] = task;
    task.timed = task.listed = true;
    task.due = due;
  }

  private wakeDue(now: number): void {
    const { timers, timing } = this;
    let soonest: number = Wait.Forever;
    let kept = 0;
    for (let i = 0; i < timing; i++) {
      const task = timers[i] as Task;
      const wait = task.timed ? until(task.due, now) : 0;
      if (wait > 0) {
        if (kept < i) timers[kept] = task;
        kept++;
        if (wait < soonest) soonest = wait;
      } else {
        if (task.timed) task.wake();
        task.timed = task.listed = false;
      }
    }
    for (let i = kept; i < timing; i++) timers[i] = undefined;
    this.timing = kept;
    this.earliest = later(now, soonest);
  }
}
