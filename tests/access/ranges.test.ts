import assert from "node:assert/strict";
import { readDevices, readEvents, readPorts, readStatus } from "../../tools/client/diagnostics/index.js";
import { registersOf } from "../diagnostics/support.js";
import { Seeker } from "../discovery/support.js";
import { browse, webBench } from "../http/support.js";
import { REGISTERS } from "../mbplus/support.js";
import { join, share, Station } from "../peers/support.js";
import { watched } from "../polling/support.js";
import { BareBench } from "../support/bare-bench.js";
import { Bench, device, gatewayWithLine } from "../support/bench.js";
import { ip, mbap, readPdu, routeEntry, series, show, withCrc, writePdu } from "../support/bytes.js";
import { print, read, write } from "../support/symax.js";
import { TELNET, User } from "../telnet/support.js";
import { accessEvents, CONFIRM, connectFrom, hostAt, ILLEGAL, LEVEL, lock, OPEN, OTHERS } from "./support.js";
import { range, RANGES, REFUSED, restrict, SECRET, statusOf, tryWrite } from "./support.js";

const GUEST = "192.0.2.66";
const REVERSED = 2 ** 30;

function levelAt(bench, address) {
  const peer = connectFrom(bench, address);
  const level = peer.isOpen ? statusOf(peer).level : LEVEL.none;
  peer.socket.close();
  return Object.keys(LEVEL)[level];
}

describe("address ranges", () => {
  it("give each address the level of the first range that holds it, ends included, and others the rest", () => {
    const bench = restrict(new Bench(), "readOnly");
    bench.admin.write(RANGES, [
      ...range("10.0.0.7", "0.0.0.0", "none"),
      ...range("10.0.0.0", "10.0.0.255", "full"),
      ...range("10.0.1.0", "10.0.1.255", "unused"),
      ...range("127.255.255.250", "128.0.0.5", "none"),
      ...range("10.0.0.8", "10.0.0.8", "none"),
    ]);
    const expected = {
      "9.255.255.255": "readOnly",
      "10.0.0.0": "full",
      "10.0.0.7": "none",
      "10.0.0.8": "full",
      "10.0.0.255": "full",
      "10.0.1.0": "readOnly",
      "127.255.255.250": "none",
      "128.0.0.5": "none",
      "128.0.0.6": "readOnly",
    };
    bench.restart();
    for (const [address, level] of Object.entries(expected)) assert.equal(levelAt(bench, address), level, address);
  });

  it("report a range that ends before it starts, and refuse an unknown level", () => {
    const bench = new Bench();
    bench.admin.write(RANGES, range("10.0.0.9", "10.0.0.5", "none"));
    assert.deepEqual(
      [bench.problems, levelAt(bench, "10.0.0.9"), levelAt(bench, "10.0.0.7")],
      [REVERSED, "none", "full"],
    );
    bench.admin.write(RANGES + 4, [LEVEL.unused]);
    assert.equal(bench.problems, 0);
    assert.deepEqual([tryWrite(bench.admin, RANGES + 4, [4]), tryWrite(bench.admin, OTHERS, [0])], [ILLEGAL, ILLEGAL]);
  });

  it("apply at once to connections that are open", () => {
    const bench = webBench();
    bench.admin.write(TELNET, [1]);
    const [guest, web, telnet] = [502, 80, 23].map((port) => connectFrom(bench, GUEST, port));
    assert.equal(tryWrite(guest, 1, [1]), "done");
    restrict(bench, "readOnly");
    assert.equal(tryWrite(guest, 1, [2]), REFUSED);
    const { level, address, refusal } = statusOf(guest);
    assert.deepEqual([level, address, refusal], [LEVEL.readOnly, ip(GUEST), "read-only"]);
    restrict(bench, "full");
    assert.equal(tryWrite(guest, 1, [3]), "done");
    restrict(bench, "none");
    assert.deepEqual([guest.isOpen, web.isOpen, telnet.isOpen], [false, false, false]);
  });

  it("leave a read-only client no way to try a password, or to use up the owner's tries", () => {
    const bench = lock(restrict(new Bench(), "readOnly"));
    const guest = connectFrom(bench, GUEST);
    assert.deepEqual([tryWrite(guest, 8172, [1]), tryWrite(guest, 8172, [SECRET, OPEN])], [REFUSED, REFUSED]);
    assert.deepEqual([statusOf(guest).wrong, statusOf(guest).wait], [0, 0]);
  });

  it("tell an HTTP client the reason in its next request, and nobody else", () => {
    const bench = restrict(webBench(), "readOnly");
    const web = browse({ world: bench.world, connect: (port) => connectFrom(bench, GUEST, port) });
    assert.equal(web.request("GET", "/", { "Accept-Encoding": "gzip" }).status, 200);
    assert.equal(web.post(mbap(1, 255, writePdu(1, [1]))).hex, mbap(1, 255, REFUSED));
    assert.equal(web.post(mbap(2, 255, readPdu(25006))).hex, mbap(2, 255, "03 02 0004"));
    assert.equal(statusOf(bench.admin).refusal, "none");
  });

  it("refuse a read-only client's dynamic route, and end the one that it had", () => {
    const bench = new Bench();
    bench.setPort(1);
    bench.slaves(1, { 1: device(100), 2: device(200) });
    bench.admin.write(REGISTERS.dynamic, [1]);
    const guest = connectFrom(bench, GUEST);
    guest.write(255, [0x0502, 0x0100, 0]);
    restrict(bench, "readOnly");
    assert.deepEqual(guest.read(1, 1, 254), [100]);
    assert.deepEqual([tryWrite(guest, 255, [0x0502, 0x0200, 0]), guest.ask(254, readPdu(1))], [REFUSED, "830A"]);
  });

  it("hold for a read-only client's broadcasts, for servers, and for a route back into the gateway", () => {
    const bench = new Bench();
    const [slave, server] = [watched(bench, device(0)), watched(bench, device(0))];
    bench.setPort(1);
    bench.slaves(1, { 1: slave });
    bench.server("192.0.2.9", { 1: server });
    bench.setOutbound(1, "192.0.2.9");
    bench.setOutbound(2, "192.0.2.1");
    [
      [2, 0],
      [0, 1, 1],
      [0, 2],
    ].forEach((route, i) => bench.routeUnit(i + 1, route));
    const guest = connectFrom(restrict(bench, "readOnly"), GUEST);
    assert.deepEqual(
      [1, 2, 3].map((unit) => tryWrite(guest, 1, [5], unit)),
      [REFUSED, REFUSED, REFUSED],
    );
    assert.deepEqual([slave.heard, server.heard, bench.register(1)], [[], [], 0]);
  });

  it("take E-Peer blocks only from an address with full access", () => {
    const bench = new Bench();
    share(bench, { node: 0, nodes: 0 });
    const station = new Station(bench.network);
    const taken = ["none", "readOnly", "full"].map((level, i) => {
      restrict(bench, level);
      station.block(1, 1000 * i, 5, [i + 1]);
      return bench.register(5);
    });
    assert.deepEqual(taken, [0, 0, 3]);
  });

  it("keep one peer's level and opening from another", () => {
    const far = join(new Bench(), 20);
    const [owner, guest, other] = [10, 11, 12].map((drop) => {
      const near = join(far.neighbour(), drop);
      near.routeUnit(1, [drop, 20], true);
      return near.admin;
    });
    far.admin.write(RANGES, range("192.0.2.3", "0.0.0.0", "readOnly"));
    lock(far).advance(1000);
    owner.write(8172, [SECRET, OPEN], 1);
    const tries = (register) => [guest, other, owner].map((peer) => tryWrite(peer, register, [1], 1));
    assert.deepEqual(tries(1), [REFUSED, "done", "done"]);
    assert.deepEqual(tries(2912), [REFUSED, REFUSED, "done"]);
  });

  it("hide the gateway from discovery where there is no access", () => {
    const bench = new BareBench({
      settings: { [RANGES]: range(GUEST, "0.0.0.0", "none"), [OTHERS]: [LEVEL.readOnly] },
    });
    bench.dhcp();
    bench.advance(10);
    const seekers = [hostAt(bench, GUEST), bench.pc].map((host) => new Seeker(host));
    for (const seeker of seekers) seeker.send();
    bench.advance(5);
    assert.deepEqual(
      seekers.map(({ replies }) => replies.length),
      [0, 1],
    );
  });

  describe("for a read-only client", () => {
    function routed() {
      const { bench, line } = gatewayWithLine();
      line.onFrame = (frame) => line.post(withCrc("01" + show([parseInt(frame.slice(2, 4), 16) | 0x80]) + "04"));
      const guest = connectFrom(restrict(bench, "readOnly"), GUEST);
      /** Whether the request reaches the device, which answers all with exception 04. */
      return (pdu) => {
        const before = line.frames.length;
        const code = guest.ask(1, pdu).slice(2);
        assert.equal(code, line.frames.length > before ? "04" : "01", pdu);
        return code === "04";
      };
    }

    it("pass on these function codes of the 127, whatever their length, and no other", () => {
      const reaches = routed();
      const shapes = ["", "0000", "00000001", "0E0100", "07 06 0001 0000 0001", "04 04 01 0000", "0000 0001 02 0001"];
      const passed = series(127, (i) => i + 1).filter((fn) => shapes.some((rest) => reaches(show([fn]) + show(rest))));
      assert.deepEqual(passed, [1, 2, 3, 4, 7, 8, 11, 12, 17, 20, 24, 43, 100]);
    });

    it("pass on only the sub-functions of 8 that report", () => {
      const reaches = routed();
      const passed = series(24).filter((sub) => reaches("0800" + show([sub]) + "0000"));
      assert.deepEqual(passed, [0, 2, 11, 12, 13, 14, 15, 16, 17, 18]);
      assert.deepEqual(["08 0015 0003", "08 0015 0004", "08 0100 0000"].map(reaches), [true, false, false]);
    });

    for (const [name, pdu, passes] of [
      ["a read with a write frame after it", withCrc("01 03 0000 0001").slice(2) + "01 06 0000 0001", false],
      ["an echo with a write frame in it", "08 0000" + withCrc("01 06 0000 0001"), false],
      ["CANopen in function 43", "2B 0D 01 00", false],
      ["function 100 with another sub-function", "64 04 05 01 0000", false],
      ["a SY/MAX read in function 17", "11 01" + read(1, 1), true],
      ["a SY/MAX write in function 17", "11 01" + write(1, 1, [1]), false],
      ["a print in function 17", "11 01" + print(1, "A"), false],
      ["an unknown opcode in function 17", "11 01 0C 01 0000", false],
      ["a Modbus write in a print in function 17", "11 01 22 BAD5 00" + writePdu(1, [1]), false],
    ]) {
      it(`${passes ? "pass on" : "refuse"} ${name}`, () => assert.equal(routed()(pdu), passes));
    }

    it("serve all that the console's overview reads, even when locked", async () => {
      const guest = connectFrom(lock(restrict(new Bench(), "readOnly")), GUEST);
      for (const readPart of [readStatus, readPorts, readDevices, readEvents]) await readPart(registersOf(guest));
      assert.equal(statusOf(guest).refusals, 0);
    });

    it("refuse a connection route, so that it reaches only what the tables name", () => {
      const guest = connectFrom(restrict(new Bench(), "readOnly"), GUEST);
      assert.equal(tryWrite(guest, 16501, routeEntry([2, 1])), REFUSED);
    });
  });

  describe("when a change would shut out its maker", () => {
    const own = (level) => range("192.0.2.0", "192.0.2.255", level);

    for (const [name, register, values, level] of [
      ["others to none", OTHERS, [LEVEL.none], LEVEL.none],
      ["others to read-only", OTHERS, [LEVEL.readOnly], LEVEL.readOnly],
      ["the last range to none", RANGES + 35, own("none"), LEVEL.none],
    ]) {
      it(`refuse ${name} until it is confirmed, and then answer it`, () => {
        const bench = new Bench();
        const observer = connectFrom(bench, "10.0.0.1");
        bench.admin.write(RANGES, range("10.0.0.1", "0.0.0.0", "full"));
        const { operations } = bench.board.flash;
        assert.deepEqual(
          [tryWrite(bench.admin, register, values), statusOf(bench.admin).refusal],
          [REFUSED, "shut-out"],
        );
        assert.equal(bench.board.flash.operations, operations);
        bench.connect().write(CONFIRM, [1]);
        assert.deepEqual([statusOf(bench.admin).confirmed, tryWrite(bench.admin, register, values)], [60, "done"]);
        assert.deepEqual(
          accessEvents(observer).find(([event]) => event === 6),
          [6, level, 0, bench.pc.address],
        );
      });
    }

    it("refuse the removal of the range that lets it in, a word at a time or by a mask", () => {
      const { admin } = restrict(new Bench(), "none");
      assert.deepEqual([tryWrite(admin, RANGES + 39, [0]), tryWrite(admin, RANGES + 36, [1])], [REFUSED, REFUSED]);
      assert.equal(admin.ask(255, "16 6239 0000 0002"), "9601");
    });

    it("take a confirmation from that address only, for a minute, and for one change", () => {
      const bench = new Bench();
      const other = connectFrom(bench, "10.0.0.1");
      bench.admin.write(RANGES, range("10.0.0.1", "0.0.0.0", "full"));
      const attempt = () => tryWrite(bench.admin, OTHERS, [LEVEL.readOnly]);
      other.write(CONFIRM, [1]);
      assert.deepEqual([tryWrite(bench.admin, CONFIRM, [2]), attempt()], [ILLEGAL, REFUSED]);
      bench.admin.write(CONFIRM, [1]);
      bench.advance(60_000);
      assert.equal(attempt(), REFUSED);
      bench.admin.write(CONFIRM, [1]);
      assert.equal(attempt(), "done");
      other.write(OTHERS, [LEVEL.full]);
      assert.equal(attempt(), REFUSED);
    });

    it("refuse the rest of the batch that made it", () => {
      const bench = webBench();
      const pdus = [writePdu(CONFIRM, [1]), writePdu(OTHERS, [LEVEL.none]), readPdu(1), "11"];
      const replies = [pdus[0].slice(0, 10), pdus[1].slice(0, 10), "8301", "9101"];
      const messages = (list) => list.map((pdu, i) => mbap(i, 255, pdu)).join("");
      assert.equal(browse(bench).post(messages(pdus)).hex, messages(replies));
    });

    it("refuse a stage, which changes nothing, until it is confirmed", () => {
      const crcOf = (bench) => bench.admin.read(24003, 2);
      const model = new Bench();
      model.admin.write(CONFIRM, [1]);
      model.admin.write(OTHERS, [LEVEL.readOnly]);
      const bench = new Bench();
      const before = crcOf(bench);
      const stage = (token) => {
        bench.admin.write(24101, [1, 0, token, ...crcOf(model)]);
        bench.admin.write(24101, [3, 0, token, OTHERS, LEVEL.readOnly]);
        return tryWrite(bench.admin, 24101, [4, 0, token]);
      };
      assert.deepEqual([stage(1), statusOf(bench.admin).refusal, crcOf(bench)], [REFUSED, "shut-out", before]);
      bench.admin.write(CONFIRM, [1]);
      assert.deepEqual([stage(2), statusOf(bench.admin).level], ["done", LEVEL.readOnly]);
    });

    it("say so on the telnet console, which confirms with a command", () => {
      const bench = new Bench();
      bench.admin.write(TELNET, [1]);
      const user = new User(bench.world, bench.connect(23).socket);
      user.next();
      const lines = ["set access.others read-only", "confirm", "set access.others read-only", "write 1 1"];
      assert.deepEqual(
        lines.flatMap((line) => user.ask(line)),
        [
          'error: this would shut you out; to do so, "confirm" and repeat it',
          "ok",
          "access.others read-only",
          "error: your address may only read",
        ],
      );
    });

    it("leave a serial line to let it in again", () => {
      const bench = new Bench();
      bench.setPort(1, { mode: "symax" });
      const plc = bench.symax(1);
      plc.write([], OTHERS, [LEVEL.none]);
      assert.equal(bench.connect().isOpen, false);
      plc.write([], OTHERS, [LEVEL.full]);
      assert.equal(tryWrite(bench.connect(), 1, [1]), "done");
    });
  });
});
