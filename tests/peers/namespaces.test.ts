/** Soft gateways on real multicast, each in a network namespace of its own, and worked by mbpoll. */
import assert from "node:assert/strict";
import { namespaces } from "../interop/support/namespaces.js";
import { Scope, until } from "../interop/support/scope.js";
import { routeEntry } from "../support/bytes.js";
import { mebArgs } from "../support/meb.js";

const TSX = [process.execPath, "--import", "tsx"];

describe("three soft gateways in network namespaces", function () {
  this.timeout(180_000);
  const scope = new Scope(afterEach);
  const { make, inside } = namespaces(scope);

  /** Drop 10 n is E-Peer node n, and sends register n. Unit m leads to drop 10 m. */
  async function gateway(namespace, address, n) {
    await inside(namespace, process.execPath, ...mebArgs("run", "--bind", address)).prints(/^ready/m);
    const poll = (unit, register, ...rest) =>
      inside(namespace, "mbpoll", "-1", "-o", 10, "-p", 5020, "-a", unit, "-r", register, address, ...rest);
    const write = (register, ...values) => poll(255, register, ...values).result();
    await write(n, 100 * n);
    await write(100, n);
    await write(4005, ...[1, 2, 3].flatMap((m) => routeEntry([10 * n, 10 * m], true)));
    await write(8003, 10 * n, 0, 0, 0, 0, 272, 0, 0, 60, n, n);
    await write(8026, 3, 1, n, 0, 32);
    const read = async (register, unit = 255) => {
      const program = poll(unit, register);
      await program.ended();
      return /\]:\s+(\d+)/.exec(program.stdout)?.[1] ?? program.stderr;
    };
    const shows = (register, value, unit) =>
      until(`${value} in register ${register} at ${address}`, async () => (await read(register, unit)) === `${value}`);
    return { read, write, shows };
  }

  it("share registers and route to each other through 20% loss and a partition, and keep to --bind", async () => {
    const centre = await make();
    const places = [];
    for (const n of [1, 2, 3]) {
      const place = await make(centre);
      const cable = `ip link add lan${n} type veth peer name box netns ${place}`;
      const up = (device, host) => `ip address add 192.0.2.${16 * n + host}/28 dev ${device}; ip link set ${device} up`;
      await inside(centre, "sh", "-ec", `${cable}; ${up(`lan${n}`, 1)}`).result();
      await inside(place, "sh", "-ec", `${up("box", 2)}; ip link set lo up`).result();
      places.push(place);
    }
    const hub = inside(centre, ...TSX, "tests/peers/lossy-hub.ts");
    const hubId = Number((await hub.prints(/hub (\d+)/))[1]);
    const all = [];
    for (const [i, place] of places.entries()) all.push(await gateway(place, `192.0.2.${16 * i + 18}`, i + 1));
    const [first, second, third] = all;
    // It has the second gateway's drop and node number, and shares the first one's computer.
    const hermit = await gateway(places[0], "127.0.0.1", 2);

    for (const [i, each] of all.entries()) {
      await each.shows(3303, 7);
      for (const n of [1, 2, 3]) {
        await each.shows(n, 100 * n);
        if (n !== i + 1) await each.shows(100, n, n);
      }
    }

    process.kill(hubId, "SIGUSR2");
    await hub.prints(/cut/);
    await first.shows(3303, 3);
    await third.shows(3303, 4);
    await second.write(2, 222);
    await third.write(3, 333);
    await first.shows(2, 222);
    await first.shows(100, 2, 2);
    assert.match(await first.read(100, 3), /Target device failed to respond/);
    assert.deepEqual([await first.read(3), await third.read(2)], ["300", "200"]);

    process.kill(hubId, "SIGUSR2");
    await first.shows(3, 333);
    await third.shows(2, 222);
    await first.shows(100, 3, 3);
    await third.shows(100, 2, 2);
    for (const each of [...all, hermit]) assert.deepEqual([await each.read(16385), await each.read(16389)], ["0", "0"]);
    assert.deepEqual([await hermit.read(3303), await hermit.read(16631)], ["2", "0"]);
  });
});
