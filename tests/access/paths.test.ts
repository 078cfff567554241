import assert from "node:assert/strict";
import { webBench } from "../http/support.js";
import { setTransfer } from "../polling/support.js";
import { Bench } from "../support/bench.js";
import { hex, routeEntry, show } from "../support/bytes.js";
import { PATHS } from "./paths.js";
import { LABEL, lock, REFUSED, restrict, tryWrite } from "./support.js";

/** The second is kept on flash, has no effect, and is low enough to have coils. */
const TARGETS = { mailbox: 7, setup: 2912, device: 7 };
const [DONE, NO, CLOSED] = ["done", "refused", "closed"];

/** What becomes of a read, and of a write to each target. Without an address, a path is under the lock alone. */
const STATES = {
  "with no rules": { enter() {}, expect: [DONE, DONE, DONE, DONE] },
  locked: { enter: lock, expect: [DONE, DONE, NO, DONE] },
  "locked and opened": { enter: lock, opens: true, expect: [DONE, DONE, DONE, DONE] },
  "read-only": { enter: (bench) => restrict(bench, "readOnly"), byAddress: true, expect: [DONE, NO, NO, NO] },
  "with no access": { enter: (bench) => restrict(bench, "none"), byAddress: true, expect: Array(4).fill(CLOSED) },
};

/** Answers each function as a device that holds zeros would, and notes whether it was sent a write. */
function obligingDevice() {
  return {
    written: false,
    answer(request) {
      const fn = request[0];
      if ([5, 6, 15, 16, 22, 23].includes(fn)) this.written = true;
      if (fn <= 2) return Uint8Array.of(fn, 1, 0);
      if (fn <= 4 || fn === 23) return Uint8Array.of(fn, 2, 0, 0);
      return fn === 100 ? hex(show(request.subarray(0, 4)) + "0000") : request.slice(0, fn === 22 ? 7 : 5);
    },
  };
}

describe("access control on every path", () => {
  for (const { name, addressed, ownOnly, speaks, setUp } of PATHS) {
    for (const [state, { enter, opens, byAddress, expect }] of Object.entries(STATES)) {
      it(`${name}, ${state}`, () => {
        const bench = webBench();
        const device = obligingDevice();
        bench.setPort(2, { baud: 19200 });
        bench.slaves(2, { 1: device });
        bench.routeUnit(1, [102, 1]);
        const connect = setUp(bench);
        enter(bench);
        const ask = connect();
        if (opens) assert.equal(ask(false, speaks.open), DONE);
        const [read, ...writes] = byAddress && !addressed ? Array(4).fill(DONE) : expect;

        Object.entries(TARGETS).forEach(([target, register], i) => {
          const routed = target === "device";
          if (routed && ownOnly) return;
          for (const [fn, make] of Object.entries(speaks.reads)) {
            assert.equal(ask(routed, make(register)), read, `${fn} from the ${target}`);
          }
          for (const [fn, make] of Object.entries(speaks.writes)) {
            const outcome = ask(routed, make(register));
            const written = routed ? device.written : bench.register(register) === 1;
            assert.deepEqual([outcome, written], [writes[i], writes[i] === DONE], `${fn} to the ${target}`);
            device.written = false;
            bench.gateway.registers.write(undefined, register, 1, new Uint8Array(2), 0);
          }
        });
        bench.advance(1100);
        bench.assertIdle();
      });
    }
  }

  for (const [name, register, values] of [
    ["the clear function", 8174, [0x8f8f]],
    ["the scan watchdog", 8189, [100]],
    ["a search for peers", 3304, [100]],
    ["a connection's route", 16501, routeEntry([2])],
    ["the trace", 21901, [1]],
    ["a stage", 24101, [1, 0, 7, 0, 0]],
    ["a confirmation", 25051, [1]],
    ["the ranges", 25101, [3]],
    ["an update or a key", 26101, [1, 0, 0]],
    ["a label", LABEL, [1]],
  ]) {
    it(`locks ${name}`, () => {
      const bench = new Bench();
      assert.notEqual(tryWrite(bench.connect(), register, values), REFUSED);
      assert.equal(tryWrite(lock(bench).admin, register, values), REFUSED);
    });
  }

  it("locks the setup against the gateway's own Auto-transfer", () => {
    const bench = new Bench();
    bench.admin.write(9, [1]);
    bench.setPort(1, { mode: "transfer" });
    bench.setTargetRoute(1, [204]);
    setTransfer(bench, 0, [2], { write: [9, TARGETS.setup, 1] });
    bench.advance(300);
    assert.equal(bench.register(TARGETS.setup), 1);
    lock(bench).admin.write(9, [2]);
    bench.advance(300);
    assert.equal(bench.register(TARGETS.setup), 1);
  });
});
