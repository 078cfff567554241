import assert from "node:assert/strict";
import { device } from "../support/bench.js";
import { mbap, readPdu, routeEntry, series, words, writePdu } from "../support/bytes.js";
import { browse, READ_TYPE, TYPE_REPLY, webBench } from "./support.js";

const setRoute = (entry) => mbap(1, 255, writePdu(16501, entry));
const ROUTE_SET = mbap(1, 255, "10 4074 0005");

describe("POST /modbus", () => {
  let bench, slave;
  beforeEach(() => {
    bench = webBench();
    bench.setPort(1);
    bench.slaves(1, { 5: (slave = device(5000)), 6: device(6000) });
    bench.routeUnit(1, [2, 5]);
    bench.routeUnit(2, [2, 9]);
  });
  afterEach(() => bench.assertIdle());

  it("answers in order, whether from a slave, its own registers or a timeout", () => {
    const { hex, headers } = browse(bench).post(mbap(7, 2, readPdu(1, 1)) + mbap(8, 1, readPdu(3, 1)) + READ_TYPE);
    assert.equal(hex, mbap(7, 2, "83 0B") + mbap(8, 1, "03 02 138A") + TYPE_REPLY);
    assert.deepEqual([headers["content-type"], headers["cache-control"]], ["application/octet-stream", "no-store"]);
  });

  it("carries sixteen of the longest replies, which are more than a socket holds", () => {
    const { hex } = browse(bench).post(series(16, (i) => mbap(i, 1, readPdu(1, 125))).join(""));
    assert.equal(hex, series(16, (i) => mbap(i, 1, `03 FA ${words(series(125, (n) => 5000 + n))}`)).join(""));
  });

  it("waits for devices for longer than it would for a client", () => {
    bench.setPort(1, { timeout: 1200 });
    assert.equal(browse(bench).post(mbap(7, 2, readPdu(1, 1))).hex, mbap(7, 2, "83 0B"));
  });

  it("keeps a route for the rest of its request, and not for the next", () => {
    const client = browse(bench);
    const read = mbap(2, 1, readPdu(1, 1));
    assert.equal(client.post(setRoute(routeEntry([2, 6])) + read).hex, ROUTE_SET + mbap(2, 1, "03 02 1770"));
    assert.equal(client.post(read).hex, mbap(2, 1, "03 02 1388"));
  });

  it("sends nothing on after a route that was refused", () => {
    const { hex } = browse(bench).post(setRoute([9, 0, 0, 0, 0]) + mbap(2, 1, "06 0000 002A") + READ_TYPE);
    assert.equal(hex, mbap(1, 255, "90 03") + mbap(2, 1, "86 0A") + mbap(1, 255, "83 0A"));
    assert.equal(slave.registers[0], 5000);
  });

  it("carries on after any other refusal", () => {
    assert.equal(browse(bench).post(mbap(9, 255, "06 1FFB 0000") + READ_TYPE).hex, mbap(9, 255, "86 02") + TYPE_REPLY);
  });

  it("stops, and frees its packet, when the client resets", () => {
    const client = browse(bench).beginPost(mbap(1, 2, readPdu(1, 1)) + mbap(2, 1, "06 0000 002A"));
    bench.advance(100);
    client.socket.reset();
    bench.advance(5000);
    assert.equal(slave.registers[0], 5000);
  });

  it("is no Modbus client: it takes no place, and is not in the table of peers", () => {
    bench = webBench({ maxInbound: 1 });
    for (const client of series(4, () => browse(bench))) assert.equal(client.post(READ_TYPE).hex, TYPE_REPLY);
    assert.deepEqual(bench.admin.read(2701, 4), [0xc000, 0x0265, 0, 0]);
  });

  describe("a change of settings", () => {
    const change = (register, value) => mbap(1, 255, `06 ${words([register - 1, value])}`);

    it("is confirmed before the server moves to its new port", () => {
      const [client, idle] = [browse(bench), browse(bench)];
      assert.equal(client.post(change(17502, 8080) + READ_TYPE).hex, change(17502, 8080) + TYPE_REPLY);
      assert.deepEqual([client.isOpen, idle.isOpen, browse(bench).isOpen], [false, false, false]);
      assert.equal(browse(bench, 8080).post(READ_TYPE).hex, TYPE_REPLY);
    });

    it("is confirmed before the server goes off", () => {
      assert.equal(browse(bench).post(change(17501, 0)).hex, change(17501, 0));
      assert.equal(browse(bench).isOpen, false);
    });

    it("is confirmed before the address changes, and only the new address is then its own", () => {
      bench = webBench({ bareMetal: true });
      bench.advance(20_000);
      const old = browse(bench);
      const moved = old.post(mbap(1, 255, writePdu(2900, [0xc000, 0x0209])) + READ_TYPE, { Host: "169.254.10.10" });
      assert.equal(moved.hex, mbap(1, 255, "10 0B53 0002") + TYPE_REPLY);
      bench.advance(100);
      const statusFor = (Host) => browse(bench).post(READ_TYPE, { Host }).status;
      assert.deepEqual(["192.0.2.9", "169.254.10.10"].map(statusFor), [200, 403]);
    });

    it("leaves a shared port to Modbus before HTTP, and to HTTP before telnet", () => {
      const ports = () => bench.board.host.listeners.map(({ port }) => port).sort();
      bench.admin.write(17501, [1, 502, 1, 80]);
      assert.deepEqual([ports(), bench.connect().read(8188)], [[502, 80], [0x9990]]);
      bench.admin.write(17502, [80]);
      assert.deepEqual([ports(), browse(bench).post(READ_TYPE).hex], [[502, 80], TYPE_REPLY]);
      bench.admin.write(2996, [80]);
      assert.deepEqual([ports(), bench.connect(80).read(8188)], [[80], [0x9990]]);
    });
  });
});
