import assert from "node:assert/strict";
import { Wait } from "../../hw/board.js";
import { Scheduler, Task } from "../../modules/scheduler/scheduler.js";

function setUp(time = 0) {
  const board = { time, lines: [], now: () => board.time | 0, log: (line) => board.lines.push(line) };
  const scheduler = new Scheduler(board);
  const ran = [];
  const task = (name, step = () => Wait.Forever) =>
    new (class extends Task {
      name = name;
      run(now) {
        ran.push(name);
        return step(now, this);
      }
      recover() {
        ran.push(`recover ${name}`);
      }
    })(scheduler);
  return { board, scheduler, ran, task };
}

describe("scheduler", () => {
  it("runs woken tasks once each, in the order they were woken, and then sleeps", () => {
    const { scheduler, ran, task } = setUp();
    const [a, b] = [task("a"), task("b"), task("never woken")];
    for (const each of [b, a, b]) each.wake();
    assert.equal(scheduler.turn(), Wait.Forever);
    assert.deepEqual(ran, ["b", "a"]);
  });

  it("runs a task when its time comes, across the wrap of the clock", () => {
    const { board, scheduler, ran, task } = setUp(2 ** 31 - 150);
    task("slow", () => 250).wake();
    task("quick", () => 100).wake();
    const waits = [1, 2, 3, 4].map(() => {
      const wait = scheduler.turn();
      board.time += wait;
      return wait;
    });
    assert.deepEqual(waits, [100, 100, 50, 50]);
    assert.deepEqual(ran, ["slow", "quick", "quick", "quick", "slow"]);
  });

  it("forgets a time that a task has withdrawn", () => {
    const { board, scheduler, ran, task } = setUp();
    const waits = [100, Wait.Forever];
    const once = task("once", () => waits.shift());
    for (let i = 0; i < 2; i++) {
      once.wake();
      scheduler.turn();
    }
    board.time = 100;
    assert.equal(scheduler.turn(), Wait.Forever);
    assert.equal(ran.length, 2);
  });

  it("gives the board and the other tasks their turns beside a task that is always busy", () => {
    const { scheduler, ran, task } = setUp();
    task("busy", (_, self) => (self.wake(), Wait.Forever)).wake();
    task("other").wake();
    assert.equal(scheduler.turn(), 0);
    assert.deepEqual(ran.slice(0, 3), ["busy", "other", "busy"]);
  });

  it("ends a busy turn sooner where runs are slow", () => {
    const runsTaking = (micros) => {
      const { board, scheduler, ran, task } = setUp(2 ** 31 - 150);
      task("busy", (_, self) => ((board.time += micros), self.wake(), Wait.Forever)).wake();
      assert.equal(scheduler.turn(), 0);
      return ran.length;
    };
    assert.deepEqual([1, 100, 700].map(runsTaking), [32, 10, 4]);
  });

  it("logs a task that throws, has it recover, and runs it again after a pause", () => {
    const { board, scheduler, ran, task } = setUp();
    task("bad", () => assert.fail("planted")).wake();
    task("good").wake();
    assert.equal(scheduler.turn(), 100_000);
    assert.deepEqual(ran, ["bad", "recover bad", "good"]);
    assert.match(board.lines[0], /^bad restarted .*planted/);
  });
});
