/** `meb discover` on a PC with two cables. Every packet stays in namespaces that the test makes. */
import assert from "node:assert/strict";
import { namespaces } from "../interop/support/namespaces.js";
import { Scope } from "../interop/support/scope.js";
import { mebArgs } from "../support/meb.js";

const TSX = [process.execPath, "--import", "tsx"];
const MEB = [process.execPath, ...mebArgs()];
const filter = (mode, ...names) =>
  `for i in ${names.join(" ")}; do echo ${mode} > /proc/sys/net/ipv4/conf/$i/rp_filter; done`;

describe("meb discover in network namespaces", function () {
  this.timeout(120_000);
  const scope = new Scope(after);
  const { make, inside } = namespaces(scope);
  const shell = (place, script) => inside(place, "sh", "-ec", script).result();
  const discover = (flags) => inside(pc, ...MEB, "discover", "--wait", "900ms", ...flags.split(" ").filter(Boolean));
  let pc, office, ports;

  /** On `plant` is a box at 10.9.8.7/24. On `office` is a computer with three soft gateways, two kept to its loopback. */
  before(async () => {
    pc = await make();
    const cable = async (name, address) => {
      const far = await make(pc);
      await shell(
        pc,
        `ip link add ${name} type veth peer name box netns ${far}; ip address add ${address} dev ${name}; ip link set ${name} up`,
      );
      return far;
    };
    const plant = await cable("plant", "192.0.2.1/24");
    office = await cable("office", "198.51.100.1/24");
    await shell(pc, `ip link set lo up; ip route add default via 198.51.100.2; ${filter(0, "all", "plant", "office")}`);
    await shell(plant, filter(0, "all", "box"));
    await shell(office, "ip address add 198.51.100.2/24 dev box; ip link set box up; ip link set lo up");
    const soft = (place, address) =>
      inside(
        place,
        process.execPath,
        ...mebArgs("run"),
        "--bind",
        address,
        "--modbus-port",
        0,
        "--http-port",
        0,
      ).prints(/^ready modbus=\S+:(\d+)\s/m);
    await inside(plant, ...TSX, "tests/address/namespace-gateway.ts", 12, "10.9.8.7").prints(/using 10.9.8.7/);
    const ready = await Promise.all(["127.0.0.1", "127.0.0.1", "198.51.100.2"].map((address) => soft(office, address)));
    ports = ready.map(([, port]) => Number(port));
  });

  it("finds gateways on every interface, and none that keeps to its loopback", async () => {
    const found = JSON.parse(await discover("--json").result());
    assert.deepEqual(
      found.map(({ address, mask, source, via, reachable }) => [address, mask, source, via.name, reachable]),
      [
        ["10.9.8.7", "255.255.255.0", "stored", "plant", false],
        ["198.51.100.2", null, "host", "office", true],
      ],
    );
  });

  it("finds each of two soft gateways on one address", async () => {
    const program = inside(office, ...MEB, "discover", "--host", "127.0.0.1", "--wait", "900ms", "--json");
    const found = JSON.parse(await program.result());
    assert.deepEqual(
      found.map(({ modbusPort }) => modbusPort),
      ports.slice(0, 2).sort((a, b) => a - b),
    );
  });

  it("says when Linux's reverse-path filter hides a box, and its advice leads to that box", async () => {
    await shell(pc, filter(1, "plant"));
    const hidden = discover("--interface plant");
    assert.equal(await hidden.ended(), 1);
    assert.match(hidden.stderr, /reverse-path filter dropped \d+ packets[^]*no gateway answered on plant/);
    await shell(pc, `PATH=$PATH:/sbin:/usr/sbin; ${/sudo (sysctl .*)/.exec(hidden.stderr)[1]}`);

    const report = await discover("--interface plant").result();
    assert.match(report, /^10.9.8.7\/24 +stored +502 +- +02:00:00:AB:CD:EF +node +0.1.0 +plant$/m);
    assert.match(report, /outside this computer's subnet \(192.0.2.1\/24 on plant\)/);
    assert.doesNotMatch(report, /198.51/);
    await shell(pc, /sudo (ip address add 10.9.8.8\/24 dev plant)/.exec(report)[1]);
    assert.equal(await inside(pc, ...MEB, .../meb (get .*)/.exec(report)[1].split(" ")).ended(), 0);
    const [box, ...others] = JSON.parse(await discover("--interface plant --json").result());
    assert.deepEqual([box.reachable, box.advice, others], [true, null, []]);
  });
});
