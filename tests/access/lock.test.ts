import assert from "node:assert/strict";
import { readEvents } from "../../tools/client/diagnostics/events.js";
import { rawRing, registersOf, startTrace } from "../diagnostics/support.js";
import { BareBench } from "../support/bare-bench.js";
import { Bench } from "../support/bench.js";
import { ip, routeEntry, series, show, writePdu } from "../support/bytes.js";
import { joined } from "../text/terminal.js";
import { accessEvents, BUSY, CLOSE, connectFrom, ILLEGAL, LABEL, lock, OPEN } from "./support.js";
import { REFUSED, SECRET, SET, statusOf, tryWrite } from "./support.js";

const BIT_16 = 0x8000;
const change = (peer, unit = 255) => tryWrite(peer, LABEL, [0x4142], unit);

describe("the setup lock", () => {
  describe("as the MEB-RT's manual has it", () => {
    it("takes the value in 8172 when bit 16 of 8030 is set, and goes when that value is written again", () => {
      const bench = new Bench();
      const { admin } = bench;
      for (const password of [1234, 0xffff]) {
        bench.connect().write(8172, [password]);
        assert.deepEqual([bench.register(8172), change(admin)], [0, "done"]);
        assert.equal(admin.ask(255, "06 1F5D 800C"), "061F5D800C");
        assert.deepEqual([bench.register(8172), bench.register(8030), change(admin)], [0xffff, 0x800c, REFUSED]);
        admin.write(8172, [password]);
        assert.deepEqual([bench.register(8172), bench.register(8030), change(bench.connect())], [0, 0x000c, "done"]);
      }
    });

    it("takes the next value that is not 0 if bit 16 comes first, even after a restart", () => {
      const bench = new Bench();
      bench.admin.write(8030, [BIT_16]);
      bench.restart();
      bench.admin.write(8172, [0]);
      assert.deepEqual([bench.register(8172), bench.register(8030), change(bench.admin)], [0, BIT_16, "done"]);
      bench.admin.write(8172, [77]);
      assert.deepEqual([bench.register(8172), change(bench.admin)], [0xffff, REFUSED]);
    });

    it("waits for no password once bit 16 is cleared again", () => {
      const { admin } = new Bench();
      admin.write(8030, [BIT_16]);
      admin.write(8030, [0]);
      admin.write(8172, [77]);
      assert.deepEqual([admin.read(8030), admin.read(8172), change(admin)], [[0], [0], "done"]);
    });

    it("is set by a mask write and by a write of the whole block, but not by one that is refused", () => {
      const { admin } = new Bench();
      const block = admin.read(8003, 32).with(27, BIT_16);
      admin.write(8172, [5]);
      assert.deepEqual([tryWrite(admin, 8003, block.with(0, 100)), admin.read(8172)], [ILLEGAL, [0]]);
      admin.write(8003, block);
      assert.deepEqual(admin.read(8003, 32), block);
      admin.write(8172, [5]);
      admin.write(8172, [6]);
      assert.equal(admin.ask(255, "16 1F5D 7FFF 8000"), "161F5D7FFF8000");
      assert.deepEqual(admin.read(8172), [0xffff]);
    });

    it("refuses a write to every register from 2209 up, and to none below", () => {
      const bench = lock(new Bench());
      const { registers } = bench.gateway;
      const [asker] = bench.gateway.router.ports[0].server.connections;
      const locked = series(32768, (i) => i + 1).filter(
        (n) => registers.write(asker, n, 1, new Uint8Array(2), 0) === 4,
      );
      assert.deepEqual([locked[0], locked.length], [2209, 32768 - 2208]);
      assert.deepEqual([tryWrite(bench.admin, 2048, [7]), tryWrite(bench.admin, 2176, [0])], ["done", "done"]);
    });
  });

  it("survives a restart, and the clear function of one who has opened it", () => {
    const bench = lock(new Bench());
    bench.restart();
    assert.equal(tryWrite(bench.admin, 8174, [0x9090]), REFUSED);
    bench.admin.write(8172, [SECRET, OPEN]);
    bench.admin.write(8174, [0x9090]);
    bench.restart();
    assert.deepEqual([bench.register(8172), bench.register(8030), change(bench.admin)], [0xffff, BIT_16, REFUSED]);
  });

  it("gives way to the button", () => {
    const bench = new BareBench();
    bench.dhcp();
    bench.advance(10);
    bench.connect().write(8172, [SECRET, SET]);
    bench.board.panel.pressed = true;
    bench.advance(15_000);
    bench.board.panel.pressed = false;
    const user = bench.connect();
    assert.deepEqual([user.read(8172), change(user)], [[0], "done"]);
  });

  it("stays when bit 16 is written as 0, and is no part of the setup's CRC", () => {
    const bench = new Bench();
    const crc = bench.admin.read(24003, 2);
    lock(bench).admin.write(8172, [SECRET, OPEN]);
    bench.admin.write(8030, [0]);
    bench.admin.write(8030, [BIT_16]);
    bench.admin.write(8030, [0]);
    assert.deepEqual([bench.admin.read(24003, 2), bench.register(8030)], [crc, BIT_16]);
  });

  it("shows its password in no register, event or trace", async () => {
    const bench = new Bench();
    const { admin } = bench;
    const everything = () => series(32768 / 64, (i) => admin.read(1 + 64 * i, 64)).flat();
    const user = bench.connect();
    user.write(8172, [SECRET]);
    assert.equal(everything().indexOf(SECRET), -1);
    await startTrace(admin);
    user.ask(255, "06 1FEB C5A7");
    user.write(8030, [BIT_16]);
    user.write(8172, [SECRET, OPEN]);
    user.write(8172, [SECRET, SET]);
    const ring = await rawRing(admin);
    assert.deepEqual([ring.includes("1F5D0001028000"), ring.includes("C5A7")], [true, false]);
    assert.equal(everything().indexOf(SECRET), -1);
    assert.equal(admin.ask(255, "03 9C40 0001"), "8302");
  });

  it("cannot be set or removed while new firmware is on trial, but opens", () => {
    const bench = lock(new Bench());
    bench.gateway.registers.settings.frozen = true;
    const tries = [[SECRET], [SECRET, OPEN], [1, SET]].map((words) => tryWrite(bench.admin, 8172, words));
    assert.deepEqual(tries, [BUSY, "done", BUSY]);
  });

  it("refuses an unknown command, and a write that starts beside 8172", () => {
    const { admin } = new Bench();
    assert.deepEqual(
      [tryWrite(admin, 8172, [1, 4]), tryWrite(admin, 8173, [1]), tryWrite(admin, 8172, [1, SET, 0]), admin.read(8172)],
      [ILLEGAL, "9002", "9002", [0]],
    );
  });

  describe("opened for one asker", () => {
    it("stays locked for the others, even at the same address", () => {
      const bench = lock(new Bench());
      const [tool, other] = [bench.connect(), bench.connect()];
      tool.write(8172, [SECRET, OPEN]);
      assert.deepEqual([change(tool), change(other), tool.read(8172)], ["done", REFUSED, [0xffff]]);
      assert.deepEqual(
        [statusOf(tool).lock, statusOf(other).lock, statusOf(other).refusal],
        ["open", "locked", "locked"],
      );
    });

    for (const [name, end] of Object.entries({
      "the close command": (_, tool) => tool.write(8172, [0, CLOSE]),
      "a minute without a setup write": (bench) => bench.advance(60_000),
      "a change of password by another": ({ admin }) =>
        [
          [SECRET, OPEN],
          [9, SET],
        ].map((w) => admin.write(8172, w)),
    })) {
      it(`closes on ${name}`, () => {
        const bench = lock(new Bench());
        const tool = bench.connect();
        tool.write(8172, [SECRET, OPEN]);
        for (let i = 0; i < 3; i++) {
          bench.advance(58_000);
          assert.equal(change(tool), "done");
        }
        end(bench, tool);
        assert.equal(change(tool), REFUSED);
      });
    }

    it("does not pass to the connection that takes the place of a tool that died", () => {
      const bench = lock(new Bench());
      const tool = bench.connect();
      tool.write(8172, [SECRET, OPEN]);
      tool.socket.close();
      bench.advance(10);
      assert.equal(change(bench.connect()), REFUSED);
    });

    it("is not opened in advance, while there is no password", () => {
      const bench = new Bench();
      const early = bench.connect();
      early.write(8172, [SECRET, OPEN]);
      early.write(8172, [0, SET]);
      lock(bench);
      assert.equal(change(early), REFUSED);
    });

    it("changes and removes the password, and takes each command twice", () => {
      const bench = lock(new Bench());
      const { admin } = bench;
      assert.equal(tryWrite(admin, 8172, [0, SET]), REFUSED);
      const twice = (...words) => [1, 2].forEach(() => admin.write(8172, words));
      twice(SECRET, OPEN);
      twice(42, SET);
      twice(0, CLOSE);
      assert.equal(tryWrite(admin, 8172, [SECRET, OPEN]), REFUSED);
      bench.advance(2000);
      twice(42, OPEN);
      twice(0, SET);
      assert.equal(statusOf(bench.connect()).lock, "off");
    });

    it("covers a connection's route, which outlasts the opening", () => {
      const bench = new Bench();
      bench.setPort(1, { mode: "symax" });
      bench.symax(1).asPlc(500);
      const { admin } = lock(bench);
      assert.equal(tryWrite(admin, 16501, routeEntry([2])), REFUSED);
      admin.write(8172, [SECRET, OPEN]);
      admin.write(16501, routeEntry([2]));
      admin.write(8172, [0, CLOSE]);
      assert.deepEqual(admin.read(7, 1, 1), [507]);
    });

    it("along a route, opens the far gateway for the line that the request came in on", () => {
      const { near, far } = joined("net", 2);
      near.routeUnit(7, [2], true);
      lock(far);
      assert.equal(change(near.admin, 7), REFUSED);
      near.admin.write(8172, [SECRET, OPEN], 7);
      assert.deepEqual(
        [change(near.admin, 7), change(near.connect(), 7), change(far.admin)],
        ["done", "done", REFUSED],
      );
    });
  });

  it("logs who set, opened and guessed it, and a flood of refusals once a minute", async () => {
    const bench = lock(new Bench());
    const stranger = connectFrom(bench, "192.0.2.66");
    for (let i = 0; i < 50; i++) bench.admin.write(8172, [SECRET, OPEN]);
    for (let i = 0; i < 140; i++) {
      assert.equal(stranger.ask(255, writePdu(LABEL, [i])), show(REFUSED));
      bench.advance(500);
    }
    tryWrite(stranger, 8172, [1]);
    bench.advance(2000);
    bench.admin.write(8172, [SECRET]);
    const [owner, other] = [bench.pc.address, ip("192.0.2.66")];
    // prettier-ignore
    assert.deepEqual(accessEvents(bench.admin), [
      [1, 0, 0, owner], [3, 0, 0, owner], [5, 1, 0, other], [5, 1, 0, other], [4, 2, 0, other], [2, 0, 0, owner],
    ]);
    assert.deepEqual([statusOf(bench.admin).refusals, statusOf(bench.admin).wrong], [141, 1]);
    const { events } = await readEvents(registersOf(bench.admin));
    assert.deepEqual(
      events.slice(-3).map(({ severity, text }) => `${severity}: ${text}`),
      [
        "warning: Refused a request from 192.0.2.66: the setup is locked.",
        "warning: A wrong password came from 192.0.2.66. The next try must wait 2 s.",
        "info: The password was removed from 192.0.2.101.",
      ],
    );
  });
});
