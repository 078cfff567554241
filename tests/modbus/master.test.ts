import assert from "node:assert/strict";
import { DAMAGED } from "../../hw/sim/line.js";
import { device, FORMAT, gatewayWithLine } from "../support/bench.js";
import { asAscii, mbap, readPdu, series, show, text, withCrc } from "../support/bytes.js";

const QA = "01 03 00 00 00 01 84 0A";
const OK = "01 03 02 00 2A 39 9B";
const addresses = (line) => line.frames.map((frame) => Number(frame.hex.slice(0, 2)));

describe("Modbus master", () => {
  it("speaks ASCII as the serial line guide writes it, and takes either case", () => {
    const { bench, client, line } = gatewayWithLine({ mode: "ascii" });
    bench.routeUnit(17, [2, 17]);
    const answer = client.begin(17, "03 006B 0003");
    line.expect(text(":1103006B00037E\r\n"));
    line.send(text(":110306ae4156524340cc\r\n"));
    assert.equal(answer(1), "0306AE4156524340");
  });

  it("repeats a write before another client's to that device, however long it has had to wait", () => {
    const { bench, client, line } = gatewayWithLine();
    const [first, second] = ["06 0000 0001", "06 0000 0002"];
    client.begin(1, first);
    for (const unit of [2, 2]) client.begin(unit, readPdu(1));
    line.expect(withCrc(`01 ${first}`));
    bench.connect().begin(1, second);
    const writes = [];
    line.onFrame = (frame) => {
      if (frame.startsWith("01")) writes.push(frame);
      line.post(frame.startsWith("01") ? frame : withCrc("02 03 02 002A"), 400);
    };
    bench.advance(5000);
    assert.deepEqual(writes, [withCrc(`01 ${first}`), withCrc(`01 ${second}`)]);
  });

  it("makes three attempts, each timed from its last bit, and then answers 0B", () => {
    const { bench, client, line } = gatewayWithLine();
    assert.equal(client.ask(1, readPdu(1)), "830B");
    const [first, second, third] = line.frames;
    assert.equal(line.frames.length, 3);
    for (const wait of [second.start - first.end, third.start - second.end, bench.world.time - third.end]) {
      assert.ok(wait >= 500_000 && wait < 501_000, `${wait} us`);
    }
    assert.deepEqual(bench.admin.read(2086, 3), [3, 1, 2]);
  });

  it("takes a reply whose first bit comes just inside the timeout", () => {
    const { bench, client, line } = gatewayWithLine({ baud: 1200 });
    const answer = client.begin(1, readPdu(1));
    const { end } = line.expect(QA);
    bench.world.advance(end + 499_900 - bench.world.time);
    line.send(OK);
    assert.equal(answer(1), "0302002A");
  });

  it("sends functions 22 and 23 once", () => {
    const { client, line } = gatewayWithLine();
    assert.equal(client.ask(1, "16 0004 00F2 0025"), "960B");
    assert.equal(client.ask(2, "17 0003 0001 000E 0001 02 00FF"), "970B");
    assert.deepEqual(addresses(line), [1, 2]);
  });

  it("gives a read its three attempts after the device has ignored a rare function", () => {
    const { client, line } = gatewayWithLine();
    for (const request of ["41", "42", readPdu(1)]) client.ask(1, request);
    assert.equal(line.frames.length, 5);
  });

  it("holds back a different request for two timeouts after a repeat, while other units carry on", () => {
    const { client, line } = gatewayWithLine();
    client.send(mbap(1, 1, readPdu(1)) + mbap(2, 1, readPdu(2)));
    line.expect(QA);
    const repeat = line.expect(QA);
    line.send(OK);
    client.expect(mbap(1, 1, "03 02 002A"));
    client.send(mbap(3, 2, readPdu(1)));
    line.expect(withCrc("02 03 0000 0001"), 20);
    line.send(withCrc("02 03 02 0007"));
    const waited = line.expect(withCrc("01 03 0001 0001")).start - repeat.end;
    assert.ok(waited >= 1_000_000 && waited < 1_020_000, `${waited} us`);
  });

  it("lets the same poll through at once after a lost frame, but not so as to starve a different one", () => {
    const { bench, client, line } = gatewayWithLine();
    line.onFrame = () => line.frames.length > 1 && line.post(OK);
    client.ask(1, readPdu(1));
    assert.equal(client.ask(1, readPdu(1), 20), "0302002A");
    const other = bench.connect();
    other.send(mbap(1, 1, readPdu(2)));
    client.ask(1, readPdu(1), 1100);
    assert.equal(other.messages.length, 1);
  });

  it("never lets a repeated write overtake a later one", () => {
    const { client, line } = gatewayWithLine();
    client.send(mbap(1, 1, "06 0000 0001") + mbap(2, 1, "06 0000 0002") + mbap(3, 2, "07"));
    line.expect(withCrc("01 06 0000 0001"));
    line.expect(withCrc("02 07"));
    line.send(withCrc("01 06 0000 0001"));
    line.expect(withCrc("01 06 0000 0001"));
    line.send(withCrc("01 06 0000 0001"));
    line.expect(withCrc("01 06 0000 0002"));
  });

  it("answers for a unit that is down at once, probes it once in 5 s, and takes it back", () => {
    const { bench, client, line } = gatewayWithLine();
    client.ask(1, readPdu(1));
    const downAt = bench.millis;
    while (bench.millis < downAt + 11_000) {
      assert.equal(client.ask(1, readPdu(1), 510), "830B");
      bench.advance(50);
    }
    const probes = line.frames.slice(3).map((frame) => frame.start / 1000);
    assert.equal(probes.length, 2);
    assert.ok(probes[0] - downAt >= 4999 && probes[1] - probes[0] >= 5000);
    line.onFrame = () => line.post(OK);
    bench.advance(5000);
    for (let i = 0; i < 3; i++) assert.equal(client.ask(1, readPdu(1 + i), 20), "0302002A");
  });

  it("serves clients in turn, however many requests one has sent", () => {
    const { bench, client, line } = gatewayWithLine();
    bench.slaves(1, { 1: device(0), 2: device(0), 3: device(0) });
    [client, bench.connect(), bench.connect()].forEach((peer, i) => {
      peer.send(series(4, (id) => mbap(id, i + 1, readPdu(1))).join(""));
      bench.advance(1);
    });
    bench.advance(1000);
    const asked = addresses(line).filter((_, i) => i % 2 === 0);
    assert.deepEqual(asked, [1, 1, 2, 3, 1, 2, 3, 1, 2, 3, 2, 3]);
  });

  describe("a full queue", () => {
    it("answers 06 at once, and the gateway's own registers still answer", () => {
      const { bench, client } = gatewayWithLine();
      bench.admin.write(8057, [3]);
      client.send(series(4, (id) => mbap(id, 9, readPdu(1))).join(""));
      client.expect(mbap(3, 9, "83 06"), 1);
      assert.deepEqual(
        [2082, 2103, 2112].map((register) => bench.register(register)),
        [1, 2, 3],
      );
      for (let id = 0; id < 3; id++) assert.equal(client.next().slice(14), "830B");
      bench.assertIdle();
    });

    it("refuses the client that filled it, rather than a newcomer", () => {
      const { bench, client } = gatewayWithLine();
      bench.slaves(1, { 1: device(42) });
      bench.admin.write(8057, [4]);
      client.send(series(4, (id) => mbap(id, 9, readPdu(1))).join(""));
      bench.advance(1);
      assert.deepEqual(bench.connect().read(1, 1, 1), [42]);
      client.expect(mbap(3, 9, "83 06"));
    });

    it("leaves packets for setup when the pool runs short first", () => {
      const { bench } = gatewayWithLine({}, { packets: 10 });
      const clients = series(9, () => bench.connect());
      for (const client of clients) client.send(mbap(1, 9, readPdu(1)));
      bench.advance(1);
      assert.equal(clients.filter((client) => client.messages[0] === mbap(1, 9, "83 06")).length, 3);
      bench.admin.write(8042, [10]);
    });
  });

  it("never sends the waiting write of a client that has reset its connection", () => {
    const { bench, client, line } = gatewayWithLine();
    client.send(mbap(1, 1, readPdu(1)) + mbap(2, 2, "06 0000 0001"));
    line.expect(QA);
    client.socket.reset();
    line.expectNothing(3000);
    bench.assertIdle();
  });

  describe("noise", () => {
    for (const [mode, frame] of [
      ["gate", withCrc],
      ["ascii", asAscii],
    ]) {
      it(`before a reply is counted and costs nothing (${mode})`, () => {
        const { bench, client, line } = gatewayWithLine({ mode });
        const answer = client.begin(1, readPdu(1));
        line.next();
        line.send("01 03 3A F0 55 AA");
        bench.advance(5);
        line.send(frame("01 03 02 002A"));
        assert.equal(answer(3), "0302002A");
        assert.equal(bench.register(2083) > 0, true);
      });

      for (const [name, spoil] of [
        ["a flipped bit", (byte) => byte ^ 2],
        ["a parity error", () => DAMAGED],
      ]) {
        it(`that is ${name} in a reply is counted and costs one repeat (${mode})`, () => {
          const { bench, client, line } = gatewayWithLine({ mode });
          line.onFrame = () => line.post(frame("01 03 02 002A"));
          let count = 0;
          line.line.tamper = (byte, from) => (from === line.uart && ++count === 5 ? spoil(byte) : byte);
          assert.equal(client.ask(1, readPdu(1)), "0302002A");
          assert.equal(bench.register(2083) > 0, true);
          assert.equal(bench.register(2088), 1);
        });
      }
    }

    it("that never stops ends each request in 0B, and the port works when it does", () => {
      const { bench, client, line } = gatewayWithLine();
      const babble = bench.world.alarm(() => {
        line.post("01 03 55".repeat(100));
        babble.set(300 * line.character + 1);
      });
      babble.set(0);
      assert.equal(client.ask(1, readPdu(1), 2000), "830B");
      assert.equal(bench.register(16637), 1);
      babble.cancel();
      bench.slaves(1, { 1: device(42) });
      assert.deepEqual(client.read(1, 1, 1), [42]);
    });

    it("from a device at another baud rate shows as character errors", () => {
      const { bench, client } = gatewayWithLine();
      const other = bench.wire(1, { ...FORMAT, baud: 9600 });
      other.onFrame = () => other.post(OK, 10);
      assert.equal(client.ask(1, readPdu(1)), "830B");
      assert.equal(bench.register(2095), 21);
    });
  });

  it("counts frames and characters, and forgets a count that is written 0", () => {
    const { bench, client } = gatewayWithLine();
    bench.slaves(1, { 1: device(42) });
    client.read(1, 1, 1);
    client.read(1, 2, 1);
    const counts = () => [2081, 2086, 2096, 2097].map((register) => bench.register(register));
    assert.deepEqual(counts(), [2, 2, 16, 16]);
    bench.admin.write(2096, [0]);
    assert.deepEqual(counts(), [2, 2, 0, 16]);
    assert.equal(bench.admin.ask(255, "06 0820 0001"), show("86 03"));
  });
});
