import assert from "node:assert/strict";
import fc from "fast-check";
import { Fault } from "../../modules/packet/fault.js";
import { At } from "../../modules/packet/packet.js";
import { explainRoute } from "../../tools/client/explain-route.js";
import { factorySetup, withValue } from "../../tools/config/index.js";
import { Bench, FORMAT, MODES } from "../support/bench.js";
import { ip, show, withCrc, writePdu } from "../support/bytes.js";

const setupWith = (values) => Object.entries(values).reduce((setup, pair) => withValue(setup, ...pair), factorySetup());

describe("explaining a route", () => {
  it("follows a unit through a transfer port to a Modbus/TCP server", () => {
    const setup = setupWith({
      "port1.mode": "transfer",
      "port1.target-route": "0,15,7",
      "ethernet.outbound.15": "192.0.2.9",
      "ethernet.unit.5": "2",
    });
    assert.deepEqual(explainRoute(setup, { unit: 5 }), {
      hops: [
        "ethernet.unit.5 has the route 2.",
        "Drop 2 is port1, in transfer mode.",
        "port1.target-route adds 0,15,7, which makes 2,0,15,7.",
        "Drop 0 is ethernet.",
        "ethernet.outbound.15 sends the request unchanged to unit 7 of 192.0.2.9:502.",
      ],
      warnings: [],
      end: { kind: "port", port: "ethernet", address: 7, host: "192.0.2.9" },
    });
  });

  it("warns of the mailbox, of translation across a link, and of a drop that no port has", () => {
    const setup = setupWith({ "port1.mode": "net-to-net" });
    const warnings = (query) => explainRoute(setup, query).warnings.join();
    assert.match(warnings({ unit: 9 }), /Unit 9 answers from the gateway's mailbox/);
    assert.match(warnings({ route: "2,7,5" }), /without the word modbus, so the request is translated/);
    assert.equal(warnings({ route: "2,7,5 modbus" }), "");
    assert.match(
      warnings({ route: "3,5" }),
      /no port has drop 3; the drops are 0 \(ethernet\), 2 \(port1\), 102 \(port2\)/,
    );
  });

  it("agrees with the router on random setups", function () {
    this.timeout(120_000);
    const rarely = fc.nat(7).map((n) => n === 0);
    const drop = fc.constantFrom(
      0,
      0,
      1,
      2,
      2,
      2,
      3,
      5,
      16,
      31,
      32,
      65,
      100,
      102,
      102,
      105,
      116,
      199,
      200,
      201,
      204,
      244,
    );
    const drops = fc.oneof(
      fc.array(drop, { maxLength: 2 }),
      fc.array(drop, { maxLength: 1 }),
      fc.array(drop, { maxLength: 7 }),
    );
    const port = (usual) =>
      fc.record({
        mode: fc.constantFrom(...Object.keys(MODES), "gate", "gate", "gate", "transfer", "net"),
        drop: fc.constantFrom(usual, usual, usual, usual, 0, 2, 5),
        narrow: rarely,
        onEthernet: fc.boolean(),
        slotless: rarely,
        target: drops,
      });
    const gateways = fc.record({
      ports: fc.tuple(port(2), port(102)),
      ethernet: fc.constantFrom(260, 260, 272, 272, 2),
      refuse: fc.boolean(),
      bridge: fc.constantFrom("none", "dynamic", "fixed"),
      requests: fc.array(
        fc.record({
          from: fc.nat(2),
          address: fc.constantFrom(1, 1, 1, 1, 1, 16, 128, 200, 255),
          start: fc.nat(5),
          rest: drops,
          empty: rarely,
        }),
        { minLength: 25, maxLength: 25 },
      ),
    });
    const seen = new Set();
    fc.assert(
      fc.property(gateways, (gateway) => {
        const bench = benchFor(gateway);
        const wires = [1, 2].map((n) => bench.wire(n, FORMAT));
        for (const { from: wanted, address, start, rest, empty } of gateway.requests) {
          const from = ["gate", "host", "dual"].includes(gateway.ports[wanted - 1]?.mode) ? wanted : 0;
          const exit = [[0], [1], [gateway.ports[0].drop], [gateway.ports[1].drop], [gateway.ports[0].drop], []][start];
          const entry = from === 0 || start === 4 ? [] : [start === 2 ? 201 : gateway.ports[from - 1].drop];
          const route = empty ? [] : [...entry, ...exit, ...rest].slice(0, 8);
          if (from === 0) bench.routeUnit(address, route);
          else if (address <= 128) bench.routeSlave(from, address - 1, route);
          const setup = { bytes: bench.gateway.registers.settings.bytes };
          const { end } = explainRoute(setup, from === 0 ? { unit: address } : { port: from, slave: address });
          const actual = observe(bench, () =>
            from === 0 ? bench.visitor.begin(address, WRITE) : wires[from - 1].send(withCrc(show([address]) + WRITE)),
          );
          const { address: device, host, ...where } = actual;
          const expected = { ...where, ...("address" in end && { address: device }), ...("host" in end && { host }) };
          assert.deepEqual(
            { ...end, ...(end.host && { host: ip(end.host) }) },
            expected,
            `from ${from}, ${address}: ${route}`,
          );
          seen.add(`${end.kind} ${end.port ?? ""}`.trim());
        }
      }),
      { seed: 6, numRuns: 150, endOnFailure: true },
    );
    const exits = ["ethernet", "mbplus", "port1", "port2"].map((name) => `port ${name}`);
    assert.deepEqual([...seen].sort(), ["gateway", "no-path", ...exits, "silence"]);
  });
});

/** A write, so that broadcasts have a path. */
const WRITE = writePdu(1792, [7]);

function benchFor({ ports, ethernet, refuse, bridge }) {
  const bench = new Bench();
  ports.forEach(({ mode, drop, narrow, onEthernet, slotless, target }, i) => {
    if (mode === "multidrop" && !slotless) bench.admin.write(8035 + 32 * i + 9, [1, 2]);
    bench.setTargetRoute(i + 1, target);
    bench.setPort(i + 1, { mode, drop, options: onEthernet ? 0x20 : 0 });
    if (narrow) bench.admin.write(8035 + 32 * i + 2, [0]);
  });
  bench.setOutbound(5, "192.0.2.50");
  bench.setOutbound(16, "192.0.2.51", [0x0a0b, 0xffff]);
  bench.admin.write(17001, [Number(refuse)]);
  if (bridge !== "none") bench.admin.write(17301, [0xc000, 0x023c, Number(bridge === "fixed")]);
  bench.admin.write(8008, [ethernet]);
  bench.advance(50);
  bench.visitor = bench.connect();
  return bench;
}

/** What the router decides about the request that `send` makes. Nothing is let out, so no request delays the next. */
function observe(bench, send) {
  const { router } = bench.gateway;
  let end = { kind: "silence" };
  const decide = (outcome, packet) => {
    // The Modbus Plus port asks its bridge for statistics meanwhile.
    if (packet.asker.port.index !== 3) end = outcome;
    packet.refuseWith(4);
    return true;
  };
  Object.assign(router, {
    submitLocal: (packet) => decide({ kind: "gateway" }, packet),
    noPath: (packet) => decide({ kind: "no-path" }, packet),
    submitAdmitted(packet, asker, exit, fault) {
      if (fault === Fault.NoPath) return router.noPath(packet);
      const port = ["ethernet", "port1", "port2", "mbplus"][exit.index];
      // A PNIM port notes where in the route the address is.
      const address = packet.device > 255 ? packet.data[At.Route + packet.tag] : packet.device;
      return decide({ kind: "port", port, address, host: packet.host >>> 0 }, packet);
    },
  });
  send();
  bench.advance(300);
  // Unit 255 is served without the router, so its write is carried out.
  if (bench.visitor.messages.splice(0).some((reply) => reply.endsWith(WRITE.slice(0, 10)))) end = { kind: "gateway" };
  for (const name of ["submitLocal", "noPath", "submitAdmitted"]) delete router[name];
  return end;
}
