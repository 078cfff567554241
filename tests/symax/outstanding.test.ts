/** Several requests at once for one SY/MAX device, on port 1. */
import assert from "node:assert/strict";
import { Bench } from "../support/bench.js";
import { readPdu, series, writePdu } from "../support/bytes.js";
import { data, read, write } from "../support/symax.js";

function plant(options) {
  const bench = new Bench(options);
  for (const port of [1, 2]) bench.setPort(port, { mode: "symax" });
  bench.routeUnit(1, [2]);
  return { bench, plc: bench.symax(1), pc: bench.symax(2), clients: series(3, () => bench.connect()) };
}

describe("requests that are out together on a SY/MAX link", () => {
  it("each get their own reply, in whatever order the replies come", () => {
    const { bench, plc, pc, clients } = plant();
    const answers = [clients[0].begin(1, readPdu(1)), clients[1].begin(1, readPdu(2))];
    answers.push(clients[2].begin(1, writePdu(3, [9])));
    pc.send([102, 2], read(3, 1));
    pc.send([102, 2], "20 0106 0000 0000");
    const requests = series(5, () => plc.next());
    const replies = [data(3, 1, [11]), data(3, 2, [22]), "80 10", data(3, 1, [44]), "A2 06 09"];
    for (const i of [4, 1, 3, 2, 0]) plc.reply(requests[i], replies[i]);
    assert.deepEqual(
      answers.map((answer) => answer()),
      ["0302000B", "03020016", "1000020001"],
    );
    pc.expect([2, 102], "A2 06 09");
    pc.expect([2, 102], data(3, 1, [44]));
    bench.advance(100);
    bench.assertIdle();
  });

  describe("get an error, which names no address,", () => {
    function twoReads() {
      const { bench, plc, clients } = plant();
      const answers = [1, 9000].map((register, i) => clients[i].begin(1, readPdu(register)));
      return { bench, plc, answers, requests: series(2, () => plc.next()), third: clients[2] };
    }

    it("once the others have their values, and no new read joins them meanwhile", () => {
      const { bench, plc, answers, requests, third } = twoReads();
      plc.reply(requests[1], "A2 03 03");
      bench.advance(20);
      third.begin(1, readPdu(2));
      plc.expectNothing(100);
      plc.reply(requests[0], data(3, 1, [11]));
      assert.deepEqual([answers[0](), answers[1](1)], ["0302000B", "8302"]);
      plc.expect([0, 2], read(3, 2));
    });

    it("at once if each has had the same", () => {
      const { plc, answers, requests } = twoReads();
      for (const request of requests) plc.reply(request, "A2 03 03");
      assert.deepEqual([answers[0](50), answers[1](1)], ["8302", "8302"]);
    });

    it("never if it may be another's, whose reply is lost", () => {
      const { bench, plc, answers, requests } = twoReads();
      plc.reply(requests[1], "A2 03 03");
      assert.deepEqual([answers[0](), answers[1]()], ["830B", "830B"]);
      bench.advance(1000);
      bench.assertIdle();
    });
  });

  it("go one after the other if their replies would look alike, and keep their order", () => {
    const { plc, clients } = plant();
    const answers = [writePdu(1, [1]), writePdu(2, [2]), readPdu(2)].map((pdu) => clients[0].begin(1, pdu));
    const first = plc.expect([0, 2], write(0x10, 1, [1]));
    plc.expectNothing(200);
    plc.reply(first, "A2 10 09");
    plc.reply(plc.expect([0, 2], write(0x10, 2, [2])), "80 10");
    plc.reply(plc.expect([0, 2], read(3, 2)), data(3, 2, [2]));
    assert.deepEqual(
      answers.map((answer) => answer()),
      ["9001", "1000010001", "03020002"],
    );
  });

  for (const [name, route, reply] of [
    ["another route", [2, 102], data(3, 1, [7])],
    ["its route not reversed", [0, 2], data(3, 1, [7])],
    ["another transaction number", [2, 0], data(4, 1, [7])],
    ["another address", [2, 0], data(3, 2, [7])],
    ["another length", [2, 0], data(3, 1, [7, 8])],
    ["another opcode", [2, 0], "8A 03 0000 0007"],
    ["an error for another request", [2, 0], "A2 04 03"],
  ]) {
    it(`ignore a reply with ${name}`, () => {
      const { bench, plc, clients } = plant();
      const answer = clients[0].begin(1, readPdu(1));
      plc.next();
      plc.send(route, reply);
      assert.deepEqual([answer(520), bench.statistic(1, 32)], ["830B", 1]);
    });
  }

  // The second clock wraps while the reply is late.
  for (const clockStart of [0, 2 ** 31 - 700_000]) {
    it(`never take a late reply for that of the next request (clock from ${clockStart})`, () => {
      const { bench, plc, clients } = plant({ clockStart });
      const failed = clients[0].begin(1, "01 0000 0010");
      const late = plc.next();
      assert.equal(failed(), "810B");
      const answer = clients[0].begin(1, "01 0010 0010");
      plc.expectNothing(300);
      plc.reply(late, "90 0003 1111");
      plc.reply(plc.expect([0, 2], "20 0003 0002 0000"), "90 0003 2222");
      assert.deepEqual([answer(), bench.statistic(1, 35)], ["01022222", 1]);
    });
  }

  it("stop waiting for a late reply after one more timeout", () => {
    const { plc, clients } = plant();
    assert.equal(clients[0].ask(1, readPdu(1)), "830B");
    plc.asPlc(100);
    assert.equal(clients[0].ask(1, readPdu(1), 550), "03020065");
  });

  it("do not time out behind long replies on a slow line", () => {
    const bench = new Bench();
    bench.setPort(1, { mode: "symax", baud: 1200 });
    bench.routeUnit(1, [2]);
    bench.symax(1, { format: { baud: 1200, dataBits: 8, parity: 2, stopBits: 1 } }).asPlc();
    const answers = series(4, (i) => bench.connect().begin(1, readPdu(1 + i, 125)));
    assert.deepEqual(
      answers.map((answer) => answer().slice(0, 8)),
      ["03FA0001", "03FA0002", "03FA0003", "03FA0004"],
    );
  });

  it("pass a request that the gateway cannot read unchanged, alone on its route", () => {
    const { plc, pc } = plant();
    pc.send([201, 2], "3C 10 03 10 10 FF");
    pc.send([201, 2], read(1, 1));
    const request = plc.expect([102, 2], "3C 10 03 10 10 FF");
    plc.expectNothing(200);
    plc.reply(request, "BC 10 02");
    pc.expect([2, 201], "BC 10 02");
    plc.expect([102, 2], read(1, 1));
  });

  it("flow both ways at once", () => {
    const { bench, plc, pc } = plant();
    plc.asPlc(1000);
    pc.asPlc(2000);
    for (let tn = 0; tn < 10; tn++) {
      pc.send([102, 2], read(tn, 1 + tn, 100));
      plc.send([2, 102], read(tn, 1 + tn, 100));
    }
    for (let tn = 0; tn < 10; tn++) {
      pc.expect(
        [2, 102],
        data(
          tn,
          1 + tn,
          series(100, (i) => 1001 + tn + i),
        ),
      );
      plc.expect(
        [102, 2],
        data(
          tn,
          1 + tn,
          series(100, (i) => 2001 + tn + i),
        ),
      );
    }
    assert.deepEqual([bench.statistic(1, 7), bench.statistic(2, 7)], [0, 0]);
  });

  it("give error 15 past the port's buffers, and leave the gateway's registers open", () => {
    const { bench, plc, pc } = plant();
    bench.admin.write(8057, [2]);
    for (const tn of [1, 2, 3]) pc.send([102, 2], read(tn, 1));
    pc.expect([2, 102], "A2 03 0F");
    assert.deepEqual(pc.read([], 2112), [2]);
    assert.equal(plc.inbox.length, 2);
  });

  it("drop the reply to a client that has gone", () => {
    const { bench, plc, clients } = plant();
    clients[0].begin(1, readPdu(1));
    const request = plc.next();
    clients[0].socket.close();
    bench.advance(10);
    plc.reply(request, data(3, 1, [7]));
    bench.advance(100);
    bench.assertIdle();
  });
});
