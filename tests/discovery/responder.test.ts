import assert from "node:assert/strict";
import fc from "fast-check";
import { SimHost } from "../../hw/sim/network.js";
import { decodeQuery, decodeReply } from "../../modules/discovery/datagram.js";
import { describeReply } from "../../tools/client/discover.js";
import { adviceOn, tableOf } from "../../tools/meb/discover-report.js";
import { BareBench, LEASED } from "../support/bare-bench.js";
import { Bench } from "../support/bench.js";
import { ip, show } from "../support/bytes.js";
import { EVERYONE, query, Seeker } from "./support.js";

/** 10.9.8.7/24, with DHCP and BOOTP off. */
const ELSEWHERE = { 2900: [0x0a09, 0x0807], 8030: [12] };

function seek(bench, bytes = query(), to = EVERYONE, seeker = (bench.seeker ??= new Seeker(bench.pc))) {
  seeker.send(bytes, to);
  bench.advance(5);
  return seeker.replies.splice(0);
}

function leased(settings = {}) {
  const bench = new BareBench({ settings });
  bench.dhcp();
  bench.advance(10);
  return bench;
}

describe("discovery", () => {
  it("answers a neighbour directly, in fewer bytes than it asked with, and changes nothing", () => {
    const bench = leased({ 17601: [0x5075, 0x6d70] });
    const operations = bench.board.flash.operations;
    const [{ bytes, to }] = seek(bench);
    const head = `4D454244 01 02 00 02 CAFE0001 ${show(bench.board.network.mac)} 01F6 0050 0000 C0000232 FFFFFF80`;
    const texts = "sim".padEnd(12, "\0") + "0.1.0".padEnd(12, "\0") + "Pump".padEnd(32, "\0");
    assert.equal(show(bytes), show(head) + show(Buffer.from(texts)));
    assert.deepEqual([to, bytes.length, bench.board.flash.operations], [bench.pc.address, 88, operations]);
  });

  it("answers by broadcast from another subnet, unless the asker is beyond a router", () => {
    const bench = new BareBench({ settings: ELSEWHERE });
    bench.advance(10);
    assert.equal(seek(bench)[0].to, EVERYONE);
    assert.equal(seek(bench, query({ flags: 0 }), ip("10.9.8.7"))[0].to, bench.pc.address);
  });

  it("is silent when it is off, and gives no HTTP port when that is", () => {
    const bench = leased({ 17501: [0] });
    assert.equal(seek(bench)[0].bytes.readUInt16BE(20), 0);
    bench.connect().write(17505, [0]);
    assert.deepEqual([seek(bench), bench.board.host.datagramSockets], [[], []]);
  });

  it("ignores a short query, a reply and a service's port, and answers a later format in its own", () => {
    const bench = leased();
    for (const bad of [{ length: 127 }, { kind: 2 }, { format: 0 }]) assert.deepEqual(seek(bench, query(bad)), []);
    assert.deepEqual(seek(bench, query(), EVERYONE, new Seeker(bench.pc, 53)), []);
    assert.equal(seek(bench, query({ format: 2, length: 400 }))[0].bytes[4], 1);
  });

  it("gives ten replies a second at most, and is as ready an hour later", () => {
    const bench = leased();
    for (let round = 0; round < 2; round++) {
      let replies = 0;
      for (let i = 0; i < 390; i++) replies += seek(bench).length;
      assert.equal(replies, 20);
      bench.advance(3_000_000);
    }
  });

  it("finds a box that asks for a lease for ever in any search of 5 s, on one socket", () => {
    const bench = new BareBench();
    const { server } = bench.dhcp({ silent: true });
    const sources = new Set();
    for (let i = 0, misses = 0; i < 750; i++) {
      const [reply] = seek(bench);
      if (reply) sources.add(`${reply.bytes[7]} ${show(reply.bytes.subarray(24, 28))}`);
      misses = reply ? 0 : misses + 1;
      assert.ok(misses < 13, `no answer for 5 s at ${0.4 * i} s`);
      assert.equal(bench.board.host.datagramSockets.length, 1);
      bench.advance(395);
    }
    assert.deepEqual([...sources], ["1 00000000", "4 A9FE0A0A"]);
    server.silent = false;
    bench.advance(65_000);
    assert.deepEqual(bench.address, LEASED);
  });

  it("leaves the socket to DHCP long enough for a server that takes 3 s", () => {
    const bench = new BareBench();
    bench.network.latency = 1.5e6;
    bench.dhcp();
    bench.advance(17_000);
    assert.deepEqual(bench.address, LEASED);
  });

  it("uses a group where the address is the operating system's", () => {
    const bench = new Bench();
    const group = ip("239.255.77.68");
    const [reply] = seek(bench, query(), group, new Seeker(new SimHost(bench.network, ip("192.0.2.9")), 25503, group));
    assert.deepEqual([reply.to, reply.bytes[7]], [group, 0]);
  });

  it("shows only printable text, whatever a reply holds", () => {
    const via = { name: "eth0", address: "192.0.2.1", mask: "255.255.255.0" };
    const property = fc.property(fc.uint8Array({ minLength: 88, maxLength: 100 }), (bytes) => {
      bytes.set([0x4d, 0x45, 0x42, 0x44, 1, 2]);
      const box = describeReply(decodeReply(bytes), "192.0.2.2", via);
      assert.match(tableOf([box]) + adviceOn(box, [box], "linux"), /^[ -~\n]+$/);
      assert.deepEqual([decodeQuery(bytes, 128), decodeReply(bytes.subarray(0, 87))], [undefined, undefined]);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it("says what keeps each box out of reach", () => {
    const via = { name: "Ethernet 2", address: "192.0.2.1", mask: "255.255.255.0" };
    const box = (address, mask = "255.255.255.0", mac = "A") => ({ mac, address, mask, via, modbusPort: 503 });
    const advice = (first, ...others) => adviceOn(first, [first, ...others], "win32");
    assert.match(advice(box(null)), /no address yet/);
    assert.match(advice(box("10.0.0.1"), box("10.0.0.1", undefined, "B")), /shares 10.0.0.1 with another/);
    assert.match(advice(box("192.0.2.200", "255.255.255.128")), /leaves out this computer/);
    assert.match(advice(box("10.0.0.1", "255.255.255.255")), /no room/);
    assert.match(
      advice(box("10.0.0.254"), box("10.0.0.253", undefined, "B")),
      /netsh interface ipv4 add address "Ethernet 2" 10.0.0.252 255.255.255.0\n.* --host 10.0.0.254:503$/,
    );
  });
});
