import assert from "node:assert/strict";
import { DAMAGED, LOST } from "../../hw/sim/line.js";
import { Bench } from "../support/bench.js";
import { readPdu, seeded, series, text, words } from "../support/bytes.js";
import { address, data, print, read, write } from "../support/symax.js";
import { attach, joined, setUp, STATS } from "../text/terminal.js";
import { framed, plcMemory, Plcs } from "./plc.js";

const ROUTE = [2, 102, 21];

/** A SY/MAX asker on port 1, and PLCs 21 and 8 on port 2, with a timeout of 200 ms. Units 21 and 8 lead to them. */
function withPlcs(options = {}) {
  const bench = new Bench(options);
  setUp(bench, 1, "symax");
  const memory = plcMemory();
  const line = attach(bench, 2, "idec", { limit: 20 });
  const plcs = new Plcs(line, { 21: memory, 8: plcMemory(1000) });
  for (const unit of [21, 8]) bench.routeUnit(unit, [102, unit]);
  return { bench, memory, line, plcs, asker: bench.symax(1), client: bench.connect() };
}

describe("an IDEC port", () => {
  for (const [name, drop, unit, word] of [
    ["Model 50", 102, 21, "8N2"],
    ["Micro-1", 103, 8, "8E1"],
  ]) {
    it(`reaches the ${name} of Tables 13-3 and 13-4`, () => {
      // A link stands in for Ethernet drop 92, and Modbus/TCP for Modbus Plus.
      const { near, far } = joined("net", 92);
      setUp(near, 2, "symax", { drop: 75 });
      new Plcs(attach(far, 2, "idec", { drop, baud: 9600, word }), { [unit]: plcMemory() });
      const model650 = near.symax(2);
      model650.write([75, 92, drop, unit], 512, [0xa5]);
      assert.deepEqual(model650.read([75, 92, drop, unit], 512), [0xa5]);
      far.routeUnit(1, [drop, unit]);
      assert.deepEqual(far.admin.read(512, 1, 1), [0xa5]);
      for (const each of [near, far]) each.assertIdle();
    });
  }

  it("maps both ends of each range in Tables 13-1 and 13-2, and refuses what lies outside", () => {
    const { asker, plcs } = withPlcs();
    const frames = {
      ...{ 256: "X000001", 264: "X001001", 376: "X015001", 384: "Y000001", 392: "Y001001", 504: "Y015001" },
      ...{ 512: "M000001", 744: "M029001", 760: "M031001", 768: "R000001", 888: "R012001" },
      ...{ 1024: "t000002", 1103: "t007902", 1280: "c000002", 1326: "c004602", 1792: "D000002", 1891: "D009902" },
    };
    for (const [register, frame] of Object.entries(frames)) {
      asker.read(ROUTE, Number(register));
      assert.deepEqual(plcs.take(), ["150R" + frame]);
    }
    for (const register of [1, 255, 377, 505, 761, 889, 1023, 1104, 1279, 1327, 1791, 1892]) {
      assert.equal(asker.ask(ROUTE, read(1, register)), "A20103");
    }
    assert.equal(asker.ask(ROUTE, read(1, 1792, 101)), "A20103");
    assert.equal(asker.ask(ROUTE, write(1, 1891, [1, 2])), "A20103");
    assert.deepEqual(plcs.take(), []);
  });

  it("reads eight bits from any bit address", () => {
    const { asker, memory } = withPlcs();
    memory.X[7] = 1;
    assert.deepEqual(asker.read(ROUTE, 256, 2), [0x80, 0x40]);
    const random = seeded(1);
    for (const [area, base] of [
      ["M", 512],
      ["R", 768],
    ]) {
      const bits = (memory[area] = memory[area].map(() => random(2)));
      const eight = (first) =>
        parseInt(
          bits
            .slice(first, first + 8)
            .reverse()
            .join(""),
          2,
        );
      for (const [first, count] of [
        [0, 1],
        [3, 1],
        [7, 2],
        [8, 9],
        [5, 116],
        [120, 1],
      ]) {
        assert.deepEqual(
          asker.read(ROUTE, base + first, count),
          series(count, (i) => eight(first + i)),
        );
      }
    }
  });

  it("writes a whole group at once, and anything else bit by bit", () => {
    const { asker, memory, plcs } = withPlcs();
    asker.write(ROUTE, 392, [0x81]);
    assert.deepEqual(plcs.take(), ["150WY00100181"]);
    assert.equal(asker.ask(ROUTE, write(1, 518, [0xff04], 0x05)), "8001");
    assert.deepEqual(plcs.take(), ["150Wm00060", "150Wm00101"]);
    memory.R.fill(1);
    asker.write(ROUTE, 771, [0x12]);
    assert.equal(memory.R.slice(0, 12).join(""), "111010010001");
  });

  it("refuses a write that it cannot carry out exactly", () => {
    const { asker, plcs } = withPlcs();
    assert.equal(asker.ask(ROUTE, write(1, 512, [0x100])), "A20149");
    assert.equal(asker.ask(ROUTE, write(2, 512, [0], 0x100)), "A20249");
    assert.equal(asker.ask(ROUTE, write(3, 512, [1, 2])), "A20310");
    assert.equal(asker.ask(ROUTE, write(4, 1792, [1], 1)), "A20449");
    assert.equal(asker.ask(ROUTE, "0C05 0000"), "A20501");
    assert.deepEqual(plcs.take(), []);
  });

  it("reads the current value of a timer or a counter, and writes its preset", () => {
    const { asker, memory } = withPlcs();
    asker.write(ROUTE, 1025, [987, 36000]);
    asker.write(ROUTE, 1280, [7]);
    assert.deepEqual([memory.T.slice(0, 4), memory.C[0]], [[100, 987, 36000, 103], 7]);
    assert.deepEqual([asker.read(ROUTE, 1025, 2), asker.read(ROUTE, 1280)], [[201, 202], [400]]);
  });

  it("moves all 100 data registers in one frame, and splits a random read", () => {
    const { asker, memory, plcs } = withPlcs();
    const written = series(100, (i) => 65535 - 601 * i);
    assert.equal(asker.ask(ROUTE, "1E0010" + address(1792) + words(written)), "920010");
    assert.equal(asker.ask(ROUTE, "200012" + address(1792) + "0063"), "900012" + words(written));
    assert.equal(plcs.take().length, 2);
    memory.Y[1] = 1;
    assert.equal(
      asker.ask(ROUTE, "0409" + [1891, 385, 1024].map(address).join("")),
      "8A09" + words([written[99], 1, 200]),
    );
  });

  it("translates Modbus requests", () => {
    const { client, memory } = withPlcs();
    client.write(1793, [5, 6], 21);
    assert.deepEqual(client.read(1792, 4, 21), [500, 5, 6, 503]);
    // Coil 8179 is bit 3 of register 512.
    assert.equal(client.ask(21, "05 1FF2 FF00"), "051FF2FF00");
    assert.equal(memory.M[2], 1);
    assert.equal(client.ask(21, "01 1FF0 0008"), "010104");
    assert.equal(client.ask(21, readPdu(1)), "8302");
    assert.equal(client.ask(21, "2B0E0100"), "AB01");
  });

  it("takes the commands of a Gateway port", () => {
    const { bench, plcs } = withPlcs();
    bench.lines[0].ends.pop();
    const terminal = attach(bench, 1, "gateway", { route: ROUTE });
    assert.deepEqual(
      ["S 384.3", "R 384", "B 385.2"].map((each) => terminal.ask(each)),
      ["", "4", "1"],
    );
    assert.equal(plcs.take()[0], "150Wy00021");
  });

  it("needs one device number from 1 to 31", () => {
    const { asker, plcs } = withPlcs();
    for (const rest of [[], [0], [32], [21, 1]]) assert.equal(asker.ask([2, 102, ...rest], read(1, 256)), "A2011D");
    assert.deepEqual(plcs.take(), []);
  });

  it("passes a refusal on at once, and sends again what the PLC could not make out", () => {
    const { asker, plcs } = withPlcs();
    for (const [code, error] of [
      ["06", "03"],
      ["07", "09"],
      ["02", "09"],
      ["10", "49"],
    ]) {
      plcs.tamper = () => framed("\x06152" + code);
      assert.equal(asker.ask(ROUTE, write(1, 1024, [1]), 100), "A201" + error);
    }
    plcs.take();
    plcs.tamper = (reply) => (plcs.requests.length < 3 ? framed("\x1515000") : reply);
    assert.equal(asker.ask(ROUTE, read(2, 1792), 150), data(2, 1792, [500]));
    plcs.tamper = () => framed("\x1515000");
    assert.equal(asker.ask(ROUTE, read(3, 1792), 150), "A20311");
  });

  it("takes no reply from another PLC, of another length, or with a bad check", () => {
    const { bench, asker, plcs } = withPlcs();
    const wrong = [framed("\x060801234"), framed("\x0615012345678"), "\x06150123400\r"];
    plcs.tamper = () => wrong.shift();
    assert.equal(asker.ask(ROUTE, read(1, 1792)), "A20111");
    assert.deepEqual(
      [2, 32, 33, 7, 6].map((each) => bench.statistic(2, each)),
      [1, 2, 3, 2, 1],
    );
  });

  it("fails a dead PLC at once, serves the others, and finds it when it is back", () => {
    const { bench, client, plcs } = withPlcs();
    plcs.tamper = (reply) => reply.startsWith("\x0608") && reply;
    assert.equal(client.ask(21, readPdu(1792)), "830B");
    assert.equal(client.ask(21, readPdu(1792), 10), "830B");
    assert.equal(client.ask(8, readPdu(1792), 50), "030205DC");
    assert.equal(plcs.take().length, 4);
    bench.advance(5100);
    assert.equal(client.ask(21, readPdu(1792)), "830B");
    assert.equal(plcs.take().length, 1);
    plcs.tamper = (reply) => reply;
    bench.advance(5300);
    assert.deepEqual(client.read(1792, 1, 21), [500]);
  });

  it("never lets a late reply answer a later request", () => {
    const { bench, client, plcs } = withPlcs({ clockStart: 0x7fffffff - 1e6 });
    plcs.delay = () => 300;
    for (let i = 0; i < 6; i++) assert.deepEqual(client.read(1792 + i, 1, 21), [500 + i]);
    bench.advance(1000);
    assert.equal(bench.statistic(2, 35), 6);
  });

  it("gives no wrong value on a noisy line with slow PLCs", () => {
    const { bench, client, plcs } = withPlcs();
    const random = seeded(2);
    plcs.delay = () => (random(5) ? 5 : random(380));
    bench.lines[1].tamper = (character, from) =>
      from === bench.board.uarts[1] || random(100) ? character : [LOST, DAMAGED][random(2)];
    let answered = 0;
    for (let i = 0; i < 400; i++) {
      const [unit, offset] = [[21, 8][random(2)], random(100)];
      const reply = client.ask(unit, readPdu(1792 + offset));
      if (reply === "830B") bench.advance(5000);
      else assert.equal(reply, "0302" + words([(unit === 8 ? 1500 : 500) + offset]));
      if (reply !== "830B") answered++;
    }
    assert.ok(answered > 360, `only ${answered} of 400 were answered`);
    bench.assertIdle();
  });

  it("fails a request while CTS stays off, and never sends it later", () => {
    const { bench, asker, plcs } = withPlcs();
    bench.board.uarts[1].setCts(false);
    assert.equal(asker.ask(ROUTE, write(1, 1792, [1]), 400), "A20111");
    bench.board.uarts[1].setCts(true);
    assert.deepEqual(asker.read(ROUTE, 1792), [500]);
    assert.equal(plcs.take().length, 1);
    assert.equal(bench.board.uarts[1].rts, true);
  });

  it("answers every request when its mode changes in mid-traffic", () => {
    for (let wait = 0; wait < 60; wait += 7) {
      const { bench, asker } = withPlcs();
      for (let tn = 1; tn <= 6; tn++) asker.send(ROUTE, tn === 3 ? print(0x40, "?") : write(tn, 513, [tn]));
      bench.advance(wait);
      setUp(bench, 2, "peripheral");
      bench.advance(3000);
      assert.equal(asker.inbox.length, 6);
      bench.assertIdle();
    }
  });

  describe("with prints", () => {
    function programmer() {
      const { near, far } = joined("net", 50);
      const pc = attach(near, 2, "transparent", { drop: 10, route: [10, 50, 102], limit: 2 });
      const plc = attach(far, 2, "idec", { limit: 20, obeysRts: true });
      far.routeUnit(21, [102, 21]);
      return { near, far, pc, plc };
    }

    it("passes them untouched, and prints the PLC's answer back along the route reversed", () => {
      const { near, far, pc, plc } = programmer();
      const everything = String.fromCharCode(...series(256));
      pc.post(everything);
      plc.expect(everything);
      plc.post(everything.repeat(10));
      pc.expect(everything.repeat(10));
      near.advance(1000);
      plc.type("unasked\r");
      pc.expectNothing(1000);
      assert.equal(far.statistic(2, STATS.dropped), 0);
      for (const each of [near, far]) each.assertIdle();
    });

    it("keeps its own requests off the line until the programmer has been quiet for two timeouts", () => {
      const { far, pc, plc } = programmer();
      const plcs = new Plcs(plc, { 21: plcMemory() });
      plcs.delay = () => (plcs.requests.length === 1 ? 300 : 5);
      pc.type(framed("\x05150RD000902"));
      far.advance(50);
      assert.deepEqual(far.admin.read(1792, 1, 21), [500]);
      pc.expect(framed("\x0615001FD"), 0);
      pc.expectNothing(500);
    });

    it("answers busy to a request that a programmer keeps waiting", () => {
      const { far, pc } = programmer();
      for (let i = 0; i < 70; i++) far.world.after(i * 100_000, () => pc.post("?\r"));
      far.advance(100);
      assert.equal(far.admin.ask(21, readPdu(1792), 5100), "8306");
    });

    it("gives a second programmer the line only after the first", () => {
      const { bench, asker, line } = withPlcs();
      line.onText = undefined;
      asker.onRequest = ({ body }) => "92" + body.slice(2, 6);
      asker.ask([70, 2, 102], print(2, "first"));
      asker.send([71, 2, 102, 21], print(4, "second"));
      line.expect("first");
      line.expectNothing(100);
      line.type("one");
      line.expect("second");
      line.type("two");
      bench.advance(100);
      const prints = asker.heard.filter(({ body }) => body.startsWith("22"));
      assert.deepEqual(
        prints.map(({ route, body }) => [route, body.slice(6)]),
        [
          [[102, 2, 70], text("one")],
          [[102, 2, 71], text("two")],
        ],
      );
    });

    it("answers a print that came over Modbus by its target route", () => {
      const { near, far } = joined("gate", 50);
      near.routeSlave(1, 6, [50, 10]);
      far.routeSlave(1, 6, [50, 102]);
      const pc = attach(near, 2, "transparent", { drop: 10, route: [10, 50, 7] });
      const plcs = new Plcs(attach(far, 2, "idec", { route: [102, 50, 7] }), { 21: plcMemory() });
      plcs.delay = () => 20;
      pc.type(framed("\x05150RD000002"));
      pc.expect(framed("\x0615001F4"));
    });
  });
});
