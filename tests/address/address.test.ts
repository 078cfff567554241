import assert from "node:assert/strict";
import { decodeReply } from "../../modules/dhcp/message.js";
import { BareBench, LEASED, STORED } from "../support/bare-bench.js";
import { hex, ip, seeded, series, show, writePdu } from "../support/bytes.js";

const [DISCOVER, REQUEST] = [1, 3];
const EVERYONE = 0xffffffff;
const FALLBACK = { address: ip("169.254.10.10"), mask: 0xffff0000, gateway: 0 };
const NONE = { address: 0, mask: 0, gateway: 0 };
const STORED_WORDS = [0xc000, 0x0214, 0xffff, 0xff00, 0, 1, 0, 0, 0xc000, 0x02fe];

describe("the board's address", () => {
  it("comes from DHCP on a factory-fresh board, and shows in the registers", () => {
    const bench = new BareBench();
    const { requests, server } = bench.dhcp();
    bench.advance(10);
    assert.deepEqual(bench.address, LEASED);
    assert.deepEqual(
      requests.map(({ type, requested, server, to }) => [type, requested, server, to]),
      [
        [DISCOVER, 0, 0, EVERYONE],
        [REQUEST, LEASED.address, server.address, EVERYONE],
      ],
    );
    assert.deepEqual(bench.connect().read(16451, 8), [2, 2, 0xc000, 0x0232, 0xffff, 0xff80, 0xc000, 0x0201]);
    assert.deepEqual([bench.board.flash.operations, bench.board.host.datagramSockets[0].port], [0, 25503]);
  });

  it("is renewed at half the lease, for days, without disturbing a connection", () => {
    const bench = new BareBench({ settings: { 2999: [0] }, clockStart: 2 ** 31 - 1e6 });
    const { requests, server } = bench.dhcp({ leaseSeconds: 8 * 3600 });
    bench.advance(10);
    const client = bench.connect();
    bench.advance(25 * 3600_000);
    assert.deepEqual(
      requests.slice(2).map(({ client, to, seconds }) => [client, to, Math.round(seconds / 60)]),
      series(6, (i) => [LEASED.address, server.address, 240 * (i + 1)]),
    );
    assert.deepEqual(client.read(8188), [0x9990]);
  });

  it("is asked of any server from seven eighths of the lease, and given up at its end", () => {
    const bench = new BareBench();
    const { requests, server } = bench.dhcp({ leaseSeconds: 800 });
    bench.advance(10);
    server.silent = true;
    bench.advance(799_000);
    assert.deepEqual(bench.address, LEASED);
    for (const { seconds, to } of requests.slice(2)) assert.equal(to, seconds < 700 ? server.address : EVERYONE);
    assert.ok(requests.at(-1).seconds > 700 && requests.length < 25);
    bench.advance(1500);
    assert.deepEqual(bench.address, NONE);
    bench.advance(18_000);
    assert.deepEqual(bench.address, FALLBACK);
    server.silent = false;
    bench.advance(65_000);
    assert.deepEqual(bench.address, LEASED);
  });

  for (const [name, act] of [
    ["a renewal is refused", (bench) => bench.advance(1800_000)],
    [
      "the cable is moved to another network",
      (bench) => [false, true].forEach((up) => ((bench.board.host.linked = up), bench.advance(1000))),
    ],
  ]) {
    it(`changes when ${name}`, () => {
      const bench = new BareBench();
      const { server } = bench.dhcp();
      bench.advance(10);
      server.offer = STORED;
      act(bench);
      bench.advance(4000);
      assert.deepEqual(bench.address, STORED);
    });
  }

  it("stays when the cable comes back and no server answers", () => {
    const bench = new BareBench();
    const { server } = bench.dhcp();
    bench.advance(10);
    const client = bench.connect();
    server.silent = true;
    for (const up of [false, true]) {
      bench.board.host.linked = up;
      bench.advance(60_000);
    }
    assert.deepEqual(client.read(16452), [2]);
  });

  for (const [name, options, bootpOnly, types, address] of [
    ["an old BOOTP server answers a DHCP request", 0, true, [DISCOVER], LEASED],
    ["DHCP is off", 8, false, [0], LEASED],
    ["BOOTP is off, and that is all there is", 4, true, undefined, FALLBACK],
  ]) {
    it(`follows BOOTP's rules when ${name}`, () => {
      const bench = new BareBench({ settings: { 8030: [options] } });
      const { requests } = bench.dhcp({ bootpOnly });
      bench.advance(2 * 3600_000);
      assert.deepEqual(bench.address, address);
      if (types)
        assert.deepEqual(
          requests.map(({ type }) => type),
          types,
        );
    });
  }

  it("is the stored one after 18 s with a cable and no answer, and then no more is asked", () => {
    const bench = new BareBench({ settings: { 2900: STORED_WORDS }, linked: false });
    const { requests } = bench.dhcp({ silent: true });
    bench.advance(60_000);
    bench.board.host.linked = true;
    bench.advance(17_500);
    assert.deepEqual(bench.address, NONE);
    bench.advance(1000);
    assert.deepEqual(bench.address, STORED);
    bench.advance(600_000);
    assert.deepEqual([requests.length, bench.connect().read(16452)], [4, [3]]);
  });

  it("is the stored one at once when DHCP and BOOTP are off", () => {
    const bench = new BareBench({ settings: { 2900: STORED_WORDS, 8030: [12] } });
    const { requests } = bench.dhcp();
    bench.advance(1);
    assert.deepEqual([bench.address, requests], [STORED, []]);
  });

  it("is the fallback when what is stored could never be reached", () => {
    const bench = new BareBench({ settings: { 2900: [0xffff, 0xffff], 8030: [12] } });
    bench.advance(1);
    assert.deepEqual(bench.address, FALLBACK);
  });

  it("changes to one that is entered, once the reply has left (Table 25-8)", () => {
    const bench = new BareBench();
    bench.dhcp();
    bench.advance(10);
    const client = bench.connect();
    client.write(2902, [0xffff, 0]);
    bench.advance(1000);
    assert.deepEqual(bench.address, LEASED);
    bench.network.latency = 300_000;
    assert.equal(
      client.ask(255, writePdu(2900, [0xc7ba, 0xc314, 0xffff, 0xff00, 0, 1, 0, 0, 0xc7ba, 0xc301, 0, 2])),
      "100B53000C",
    );
    bench.advance(20);
    assert.deepEqual(bench.address, { address: ip("199.186.195.20"), mask: 0xffffff00, gateway: ip("199.186.195.1") });
    assert.deepEqual(bench.connect().read(2061), [1]);
  });

  it("is not asked for without pause of a server that offers and then refuses", () => {
    const bench = new BareBench();
    const { requests, server } = bench.dhcp();
    const record = server.onRequest;
    server.onRequest = (...seen) => {
      record(...seen);
      server.offer = { ...LEASED, address: LEASED.address + requests.length };
    };
    bench.advance(60_000);
    assert.ok(requests.length <= 62, `${requests.length} requests`);
    assert.deepEqual(bench.address, FALLBACK);
  });

  describe("a reply", () => {
    const mac = hex("02 00 00 00 00 01");
    const reply = (options, file = "") => {
      const bytes = new Uint8Array(548);
      bytes.set(hex("02 01 06 00 12345678 0000 8000 00000000 C0000232 00000000 00000000 020000000001"));
      bytes.set(hex(file), 108);
      bytes.set(hex("63825363" + options), 236);
      return { bytes, length: 240 + hex(options).length };
    };
    const decode = ({ bytes, length }, id = 0x12345678) => decodeReply(bytes, length, mac, id);

    it("may have padding, several routers, and options in the file field", () => {
      const found = decode(reply("00 35 01 05 03 08 C0000201 C0000202 34 01 01 FF", "33 04 FFFFFFFF FF"));
      assert.deepEqual([found.kind, found.router, found.lease], [5, ip("192.0.2.1"), 0xffffffff]);
    });

    it("is ignored when it is another client's, or an option runs past its end", () => {
      const other = reply("35 01 05 FF");
      other.bytes[33] = 2;
      for (const found of [
        decode(other),
        decode(reply("35 01 05 FF"), 1),
        decode(reply("35 01 05 01 04 FFFF")),
        decode(reply("35")),
      ]) {
        assert.equal(found, undefined);
      }
    });

    it("full of random options never gives an address that cannot be used, or stops the client", () => {
      const random = seeded(68);
      const bench = new BareBench();
      const { server } = bench.dhcp({ leaseSeconds: 20 });
      const answer = server.answer.bind(server);
      server.answer = (message) => {
        const bytes = answer(message);
        for (let i = 0; bytes && i < 3; i++) bytes[random(2) ? 16 : 240 + random(30)] = random(256);
        return bytes?.subarray(0, random(8) ? 300 : 1 + random(300));
      };
      for (let i = 0; i < 3000; i++) {
        bench.advance(1000);
        const first = bench.address.address >>> 24;
        assert.ok(bench.address.address === 0 || (first > 0 && first < 224 && first !== 127), show([first]));
      }
      assert.equal(bench.gateway.scheduler.crashes, 0);
    });
  });
});
