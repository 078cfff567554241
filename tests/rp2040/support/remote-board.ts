/** A `Board` whose calls are made on an emulated chip, by remote-program.ts. Each takes the time that it takes there. */
import assert from "node:assert/strict";
import { plan } from "../../../tools/emulator/defines.js";
import { BYTES, CALL_SIZE, WAKER } from "./remote-calls.js";

export function remoteBoard(chip) {
  const doorbell = chip.ports[1];
  let seen = 0;
  let loop, waker, wait;

  /** Passes on the wakes and turns that the chip has logged, and returns the result of a call if there is one. */
  function catchUp() {
    let reply;
    for (const [, number, line] of chip.log.flatMap((each) => [...each.matchAll(/^(\d+) (.*)/g)])) {
      if (Number(number) < seen) continue;
      assert.equal(Number(number), seen++, "the log overflowed");
      if (line === "wake") waker.wake();
      else if (line === "turn") wait = loop?.turn();
      else reply = JSON.parse(line);
    }
    return reply;
  }

  function call(target, method, args) {
    const bytes = args.find((arg) => arg instanceof Uint8Array) ?? new Uint8Array();
    waker = args.find((arg) => arg.wake) ?? waker;
    const plain = args.map((arg) => (arg === bytes ? BYTES : arg === waker ? WAKER : arg));
    const json = JSON.stringify([target, method, plain, bytes.length]).padEnd(CALL_SIZE);
    chip.flash.bytes.set(Buffer.concat([Buffer.from(json), bytes]), plan("SETTINGS"));
    doorbell.hear(0, doorbell);
    chip.world.until(() => !chip.idle, 1000);
    chip.runUntilIdle();
    const reply = catchUp();
    if (reply.error) throw new Error(reply.error);
    bytes.set(Buffer.from(reply.bytes, "hex"));
    return reply.result;
  }

  const remote = (target, methods) =>
    Object.fromEntries(methods.split(" ").map((method) => [method, (...args) => call(target, method, args)]));

  chip.runUntilIdle();
  const board = {
    ...remote("board", "now"),
    uarts: [remote("uart", "open close read wakeAfter send sending hold holding quietMicros setRts cts")],
    flash: { size: plan("SETTINGS_SIZE"), sectorSize: 4096, ...remote("flash", "read program erase") },
    panel: remote("panel", "setLamps buttonPressed feedWatchdog"),
    run(given) {
      loop = given;
      catchUp();
      call("loop", "setWait", [wait]);
    },
  };
  return { board, catchUp };
}
