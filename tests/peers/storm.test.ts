import assert from "node:assert/strict";
import { Bench, device } from "../support/bench.js";
import { bytes, readPdu, seeded, series, show, word, writePdu } from "../support/bytes.js";
import { read } from "../support/symax.js";
import { ethernet, join, KIND, long, meddle, share, Station } from "./support.js";

describe("a hundred gateways", () => {
  it("that are powered up together find one another, route, and share 20 registers each", function () {
    this.timeout(120_000);
    const first = new Bench();
    const all = series(100, (i) => (i === 0 ? first : first.neighbour()));
    all.forEach((bench, drop) => {
      bench.admin.write(8035, [190]);
      bench.routeUnit(1, [drop, (drop + 37) % 100]);
      join(bench, drop);
      share(bench, { node: drop + 1, nodes: 100, from: 20 * drop + 1, count: 20, interval: 500 });
    });
    for (const bench of all) bench.board.powerOff();
    for (const bench of all) bench.restart();
    all.forEach((bench, drop) => bench.admin.write(20 * drop + 1, Array(20).fill(drop + 1)));
    all.forEach((bench, drop) => bench.admin.write(2048, [drop]));
    first.advance(2000);

    const answers = all.map((bench) => bench.admin.begin(1, readPdu(2048)));
    answers.forEach((answer, drop) => assert.equal(answer(), "0302" + word((drop + 37) % 100)));
    first.advance(1200);
    all.forEach((bench, drop) => {
      const { registers } = bench.gateway;
      const mailbox = new Uint8Array(4000);
      registers.read(undefined, 1, 2000, mailbox, 0);
      assert.equal(show(mailbox), series(100, (i) => word(i + 1).repeat(20)).join(""));
      const table = [3000, 3100, 3200].flatMap((register) => bench.admin.read(register, 100));
      assert.deepEqual(table, series(100, (i) => (i === drop ? [0, 0, 0] : [0x200, 0xc000, 0x201 + i])).flat());
      assert.deepEqual([bench.register(3303), bench.problems], [0xffff, 0]);
      bench.assertIdle();
    });
  });
});

describe("SY/MAX Ethernet on a bad network", () => {
  for (const seed of [1, 2, 3]) {
    it(`acts on each write once at most, and gives no wrong value, through loss, copies, delay and restarts (seed ${seed})`, function () {
      this.timeout(120_000);
      const random = seeded(seed);
      const [near, far] = ethernet([10, 20]);
      const fate = () => series([0, 1, 1, 1, 2][random(5)], () => (random(8) === 0 ? random(3000) : random(3)));
      const meter = device(0);
      const acted = new Map();
      // The device's own record of each write, which the gateways' restarts do not touch.
      meter.registers = new Proxy(meter.registers, {
        get: (target, key) => target[key],
        set: (target, key, value) => (acted.set(value, (acted.get(value) ?? 0) + 1), (target[key] = value), true),
      });
      far.setPort(2);
      far.slaves(2, { 1: meter });
      near.routeUnit(1, [10, 20, 102, 1], true);
      for (const each of [near, far]) meddle(each, fate);

      let good = 0;
      let clients = series(3, () => near.connect());
      for (let value = 1; value <= 600; value++) {
        const requests = [writePdu(1, [value]), readPdu(2 + random(99)), readPdu(102 + random(99))];
        const answers = clients.map((client, i) => client.begin(1, requests[i]));
        const victim = [near, far][random(60)];
        if (victim) {
          near.advance(random(40));
          victim.restart();
          meddle(victim, fate);
          if (victim === near) clients = series(3, () => near.connect());
          if (victim === near) continue;
        }
        answers.forEach((answer, i) => {
          const reply = answer();
          if (/^(83|90)0[AB]$/.test(reply)) return near.advance(200);
          good++;
          assert.equal(reply, i === 0 ? "1000000001" : "0302" + requests[i].slice(2, 6));
          if (i === 0) assert.equal(acted.get(value), 1);
        });
      }
      near.advance(20_000);
      assert.deepEqual(new Set(acted.values()), new Set([1]));
      assert.ok(good > 1200, `only ${good} of 1800 requests were answered`);
      for (const each of [near, far]) each.assertIdle();
    });
  }

  for (const seed of [1, 2, 3]) {
    it(`never throws, leaks a packet or writes outside the mailbox for random datagrams (seed ${seed})`, function () {
      this.timeout(120_000);
      const random = seeded(seed);
      const [bench] = ethernet([10]);
      share(bench, { node: 2, nodes: 8, from: 1, count: 5, interval: 24 });
      bench.setPort(2, { timeout: 5, options: 32 });
      bench.routeUnit(1, [10, 9]);
      bench.advance(1000);
      const station = new Station(bench.network);
      let link = station.open();
      const { ram, settings } = bench.gateway.registers;
      const outside = () => [
        show(settings.bytes),
        bench.board.flash.operations,
        // The uptime is in the block at 20001.
        show(ram.bytes.subarray(ram.offsetOf(8177), ram.offsetOf(20001))),
      ];
      bench.register(3303);
      const before = outside();
      const noise = (length) => show(series(length, () => random(256)));
      const kinds = Object.keys(KIND);
      const client = bench.connect();

      for (let n = 1; n <= 6000; n++) {
        const kind = kinds[random(kinds.length)];
        const asked = station.heard.findLast((each) => each.kind === KIND.request);
        const call = KIND[kind] >= KIND.opened && asked ? asked.field(20, 26) : link.ticket + long(n - random(3));
        const count = random(131);
        const route = show([random(2), 1, 2 + random(3), 9, [10, 102][random(2)], [102, 10, 9][random(3)], 9]);
        // A request is a read, since a well-formed write may change the setup as any client's may.
        const rest = {
          hello: "FFFFFF00" + noise(1),
          block:
            "08" + long(n) + "0018" + word([random(2200), random(65536)][random(2)]) + word(count) + noise(2 * count),
          request: "00" + link.session + call + route + "00000000" + read(n, 1 + random(9000), count),
          reply: "00" + link.session + call + "86" + noise(random(8)),
        }[kind];
        let datagram = [...bytes(station.head(kind) + (rest ?? "00" + link.session + call))];
        for (let flips = random(3); flips > 0; flips--) {
          const at = random(Math.min(datagram.length, 37));
          // A Hello that claimed the gateway's own drop would silence it for most of the run.
          if (kind !== "hello" || at > 18) datagram[at] = random(256);
        }
        if (random(10) === 0) datagram = datagram.slice(0, 1 + random(datagram.length));
        if (random(20) === 0) datagram.push(...bytes(noise(random(700))));
        station.sendRaw(random(20) === 0 ? noise(1 + random(1024)) : datagram);
        // A damaged ticket may have been the next one, which ends the one that the station has.
        if (n % 500 === 0) link = station.open();
        if (n % 50 === 0) client.begin(1, readPdu(1));
      }
      bench.advance(20_000);
      assert.equal(client.messages.length, 120);
      const reached = [station.all("reply").length, station.all("request").length];
      assert.ok(reached[0] > 50 && reached[1] > 20, `only ${reached} replies and requests were sent`);
      bench.assertIdle();
      bench.register(3303);
      assert.deepEqual(outside(), before);
    });
  }
});
