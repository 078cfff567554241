/** The manuals' SY/MAX routing examples. A Mebgate stands in for each NIM and SPE4 too. */
import assert from "node:assert/strict";
import { Bench, device } from "../support/bench.js";
import { readPdu, withCrc } from "../support/bytes.js";
import { data, read } from "../support/symax.js";

const ROUTE_TABLE = 0x02;
const REPLACEMENT = 0x10;

/**
 * Gateways from left to right, each as its two `[drop, mode]`. Port 2 of each is cabled to port 1 of the next.
 * Mailbox register 1 holds 10 times the gateway's place, and register 1 of the PLCs at the ends 1001 and 2001.
 */
function chain(...gateways) {
  const benches = [];
  for (const ports of gateways) {
    const bench = benches[0]?.neighbour([benches.at(-1).lines[1]]) ?? new Bench();
    ports.forEach(([drop, mode], i) => bench.setPort(1 + i, { drop, mode }));
    bench.admin.write(1, [10 * benches.push(bench)]);
  }
  benches[0].advance(100);
  const plcOn = (bench, port, [, mode]) => (mode === "symax" ? bench.symax(port).asPlc(1000 * port) : undefined);
  return { benches, left: plcOn(benches[0], 1, gateways[0][0]), right: plcOn(benches.at(-1), 2, gateways.at(-1)[1]) };
}

const symax = (drop) => [drop, "symax"];
const net = (drop) => [drop, "net"];
const firstRegister = (asker, ...routes) => routes.map((route) => asker.read(route, 1)[0]);

describe("SY/MAX routes", () => {
  it("Table 4-1: a device that is cabled straight to another needs none", () => {
    const { left } = chain([symax(2), symax(102)]);
    assert.deepEqual(firstRegister(left, []), [10]);
  });

  for (const [table, from, to] of [
    ["4-2", 52, 51],
    ["4-2", 52, 53],
    ["4-2", 52, 54],
    ["4-2", 54, 53],
    ["4-3", 50, 52],
    ["4-3", 56, 53],
    ["4-5, 8-2 and 8-3", 102, 2],
    ["20-9", 101, 102],
  ]) {
    it(`Table ${table}: ${from},${to} and back, through one gateway`, () => {
      const { left, right } = chain([symax(from), symax(to)]);
      assert.deepEqual([firstRegister(left, [from, to], []), firstRegister(right, [to, from])], [[2001, 10], [1001]]);
      assert.deepEqual(right.heard[0].route, [from, to]);
    });
  }

  for (const [table, from, link, to] of [
    ["4-3", 50, 54, 56],
    ["4-3", 50, 54, 53],
    ["4-3", 56, 54, 52],
    ["5-4 of the SPE4", 1, 4, 5],
  ]) {
    it(`Table ${table}: ${from},${link},${to} and back, with the Net-to-Net drop written once`, () => {
      const { left, right } = chain([symax(from), net(link)], [net(link), symax(to)]);
      assert.deepEqual(firstRegister(left, [from, link, to], [from, link], [from]), [2001, 20, 10]);
      assert.deepEqual(firstRegister(right, [to, link, from], [to, link]), [1001, 10]);
    });
  }

  it("Table 8-4: the routes that mean the gateway itself", () => {
    const { left, right } = chain([symax(2), symax(102)]);
    assert.deepEqual(firstRegister(right, [], [102, 204], [102, 155], [121]), [10, 10, 10, 10]);
    assert.deepEqual(firstRegister(left, [], [3, 204], [3, 99], [55, 43]), [10, 10, 10, 10]);
  });

  it("Tables 9-1, 9-3 and 9-4, and chapter 3: a dummy last drop, through a NIM", () => {
    for (const [plc, link, dummy] of [
      [136, 112, 99],
      [12, 112, 21],
      [0, 101, 1],
    ]) {
      const { benches, left } = chain([symax(plc), net(link)], [net(link), symax(102)]);
      benches[0].admin.write(8003, [77]);
      assert.deepEqual(firstRegister(left, [plc, link, dummy], [201, link, dummy]), [20, 20]);
    }
  });

  it("Table 9-12: a PLC on an SPE4 reaches both mailboxes", () => {
    const { left } = chain([symax(101), net(105)], [net(105), symax(102)]);
    assert.deepEqual(firstRegister(left, [101, 105], []), [20, 10]);
  });

  it("may have eight drops, across seven gateways", () => {
    const drops = [11, 12, 13, 14, 15, 16, 17, 18];
    const port = (drop) => (drop === 11 || drop === 18 ? symax(drop) : net(drop));
    const { benches, left, right } = chain(...drops.slice(1).map((drop) => [port(drop - 1), port(drop)]));
    assert.deepEqual([firstRegister(left, drops), firstRegister(right, drops.toReversed())], [[2001], [1001]]);
    assert.deepEqual(benches[3].admin.read(2108, 4), [0x0b0c, 0x0d0e, 0x0f10, 0x1112]);
  });

  it("have no path back out of the entry port, or through a drop that two ports share", () => {
    const { benches, left } = chain([symax(2), symax(102)]);
    assert.equal(left.ask([2, 2], read(7, 1)), "A2071D");
    benches[0].admin.write(8003, [2]);
    assert.equal(left.ask([2, 102], "20 0106 0000 0000"), "A2061D");
    assert.equal(benches[0].statistic(1, 8), 2);
  });

  describe("with an appendix", () => {
    const network = () => chain([symax(101), net(16)], [net(16), net(18)], [net(18), symax(1)]);

    it("chapter 3: 101,205 becomes 101,16,18,1, and the reply goes back as 205,101", () => {
      const { benches, left, right } = network();
      benches[0].setTargetRoute(1, [16, 18, 1]);
      assert.deepEqual(firstRegister(left, [101, 205], [101, 16]), [2001, 20]);
      assert.deepEqual(right.heard[0].route, [101, 16, 18, 1]);
    });

    it("take it in the middle too", () => {
      const { benches, left } = network();
      benches[0].setTargetRoute(1, [16, 18]);
      assert.deepEqual(firstRegister(left, [101, 205, 1], [205, 1]), [2001, 2001]);
    });

    it("have no path past eight drops, or to a drop that is not there", () => {
      const { benches, left } = network();
      benches[0].setTargetRoute(1, [16, 18, 1, 1, 1, 1, 1, 1]);
      assert.equal(left.ask([101, 205], read(7, 1)), "A2071D");
      benches[0].setTargetRoute(1, [17]);
      assert.equal(left.ask([101, 205], read(7, 1)), "A2071D");
    });

    it("are all replaced with option bit 5, and each reply has its own reversed", () => {
      const { benches, left } = network();
      benches[0].admin.write(8062, [REPLACEMENT]);
      for (const replacement of [
        [101, 16, 18, 1],
        [16, 18, 1],
      ]) {
        benches[0].setTargetRoute(1, replacement);
        left.send([9, 8, 7], read(1, 1));
        left.send([], read(1, 2));
        left.expect([7, 8, 9], data(1, 1, [2001]));
        left.expect([], data(1, 2, [2002]));
      }
    });

    it("205,X take slave entry X with option bit 2", () => {
      const { benches, left } = network();
      benches[0].admin.write(8062, [ROUTE_TABLE]);
      benches[0].routeSlave(1, 0, [101, 16, 18, 1]);
      benches[0].routeSlave(1, 127, [101, 16]);
      assert.deepEqual(firstRegister(left, [205, 1], [205, 128]), [2001, 20]);
      for (const entry of [0, 2, 129]) assert.equal(left.ask([205, entry], read(7, 1)), "A2071D");
    });
  });
});

describe("Transfer mode", () => {
  it("Table 18-1, over Modbus/TCP: a write to register 8080 moves every asker to the other PLC", () => {
    const bench = new Bench();
    bench.admin.write(8003, [92]);
    bench.setPort(1, { mode: "symax", drop: 21 });
    bench.setPort(2, { mode: "transfer", drop: 22 });
    for (const drop of [15, 16]) {
      bench.server(`192.0.2.${drop}`, { 255: device(100 * drop) });
      bench.setOutbound(drop, `192.0.2.${drop}`);
    }
    bench.admin.write(8078, [2, 92, 15]);
    const panel = bench.symax(1);
    assert.deepEqual(firstRegister(panel, [21, 22]), [1500]);
    panel.write([201], 8080, [16]);
    assert.deepEqual(firstRegister(panel, [21, 22]), [1600]);
    assert.deepEqual([bench.board.uarts[1].settings, bench.problems], [undefined, 0]);
  });

  it("adds its route for a Modbus client, and has no path if that is empty, unknown or a loop", () => {
    const bench = new Bench();
    bench.setPort(1);
    bench.setPort(2, { mode: "transfer" });
    bench.slaves(1, { 5: device(500) });
    bench.routeUnit(1, [102]);
    const answers = [[2, 5], [], [9], [102]].map((route) => {
      bench.setTargetRoute(2, route);
      return bench.admin.ask(1, readPdu(1));
    });
    assert.deepEqual(answers, ["030201F4", "830A", "830A", "830A"]);
  });
});

describe("PLogic mode", () => {
  /** Meters 1 to 3 on port 1, drop 15. Register 1 of each holds 100 times its address. */
  function meters() {
    const bench = new Bench();
    bench.setPort(1, { mode: "plogic", drop: 15 });
    bench.setPort(2, { mode: "symax", drop: 105 });
    const bus = bench.symax(1);
    bus.onRequest = ({ route, body }) =>
      route.at(-1) <= 3 ? data(parseInt(body.slice(2, 4), 16), 1, [100 * route.at(-1)]) : undefined;
    for (const unit of [1, 2, 3, 4]) bench.routeUnit(unit, [15, unit]);
    return { bench, bus };
  }

  it("Table 12-1: a computer with address 30 reads the meters", () => {
    const pc = meters().bench.symax(2);
    assert.deepEqual(firstRegister(pc, [30, 105, 15, 1], [30, 105, 15, 2]), [100, 200]);
    for (const route of [
      [105, 15],
      [105, 15, 1, 1],
    ])
      assert.equal(pc.ask(route, read(7, 1)), "A2071D");
  });

  it("Tables 12-3 and 12-5: so does a Modbus/TCP client", () => {
    const { bench } = meters();
    assert.deepEqual(
      [1, 2, 3].flatMap((unit) => bench.admin.read(1, 1, unit)),
      [100, 200, 300],
    );
  });

  it("asks one meter at a time, and takes replies whose ids do not alternate", () => {
    const { bench, bus } = meters();
    bus.onRequest = undefined;
    const answers = [1, 2].map((unit) => bench.connect().begin(unit, readPdu(1)));
    for (const unit of [1, 2]) {
      const request = bus.expect([0, 15, unit], read(3, 1));
      bus.expectNothing(200);
      bus.id = 0x11;
      bus.reply(request, data(3, 1, [unit]));
      assert.equal(answers[unit - 1](), `0302000${unit}`);
    }
  });

  it("marks a silent meter down, and keeps the others going", () => {
    const { bench, bus } = meters();
    for (let i = 0; i < 3; i++) assert.equal(bench.admin.ask(4, readPdu(1)), "830B");
    assert.equal(bench.admin.ask(4, readPdu(1), 1), "830B");
    assert.equal(bench.admin.ask(1, readPdu(1), 50), "03020064");
    bench.advance(5100);
    bus.onRequest = () => data(3, 1, [4]);
    assert.deepEqual([bench.admin.read(1, 1, 4), bench.admin.read(1, 1, 4)], [[4], [4]]);
  });
});

describe("Dual Slave mode", () => {
  /** Tables 20-6 to 20-10, with a Modbus/TCP server in the place of Modbus Plus. */
  function programmer() {
    const bench = new Bench();
    bench.admin.write(8003, [13]);
    bench.setPort(1, { mode: "dual", drop: 101 });
    bench.setPort(2, { mode: "symax", drop: 102 });
    bench.symax(2).asPlc(400);
    [10, 11, 12].forEach((node, i) => {
      bench.server(`192.0.2.${node}`, { 255: device(node) });
      bench.setOutbound(node, `192.0.2.${node}`);
      bench.routeSlave(1, i, [101, 13, node], true);
    });
    const modbus = bench.wire(1);
    const askModbus = (request, reply) => {
      bench.advance(10);
      modbus.taken = modbus.frames.length;
      modbus.send(withCrc(request));
      modbus.expect(withCrc(reply), 100);
    };
    return { bench, pc: bench.symax(1), modbus, askModbus };
  }

  it("takes SY/MAX and Modbus RTU in turn from one master", () => {
    const { bench, pc, askModbus } = programmer();
    for (const address of [1, 2, 3]) {
      assert.deepEqual(firstRegister(pc, [101, 102], [201, 102], []), [401, 401, 0]);
      askModbus([address, 3, 0, 0, 0, 1], [address, 3, 2, 0, 9 + address]);
    }
    askModbus("FF 03 1FFB 0001", "FF 03 02 9990");
    bench.assertIdle();
  });

  it("does not take SY/MAX codes inside a Modbus frame for its own", () => {
    const { bench, pc, askModbus } = programmer();
    pc.uart.close();
    askModbus("FF 10 0000 0003 06 1005 1001 FE10", "FF 10 0000 0003");
    assert.deepEqual(bench.admin.read(1, 3), [0x1005, 0x1001, 0xfe10]);
  });

  it("hears Modbus again after half a SY/MAX frame, and SY/MAX after half a Modbus one", () => {
    const { bench, pc, modbus, askModbus } = programmer();
    modbus.send("10 01 11 10 02 00");
    bench.advance(150);
    askModbus("FF 03 1FFB 0001", "FF 03 02 9990");
    modbus.send("01 03 00");
    bench.advance(150);
    assert.deepEqual(firstRegister(pc, [101, 102]), [401]);
  });

  it("is never a master", () => {
    const { bench } = programmer();
    bench.routeUnit(1, [101, 1]);
    assert.equal(bench.admin.ask(1, readPdu(1)), "830A");
  });
});
