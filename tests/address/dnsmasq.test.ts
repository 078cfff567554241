/** The gateway's client against dnsmasq, each in a network namespace of its own, with one cable between them. */
import assert from "node:assert/strict";
import { namespaces } from "../interop/support/namespaces.js";
import { Scope, until } from "../interop/support/scope.js";

const MAC = "02:00:00:ab:cd:ef";

describe("DHCP and BOOTP against dnsmasq", function () {
  this.timeout(60_000);
  const scope = new Scope(afterEach);

  async function plant(options) {
    const { make, inside } = namespaces(scope);
    const server = await make();
    const client = await make(server);
    const wiring = `ip link add lan type veth peer name box netns ${client}; ip address add 192.0.2.1/25 dev lan`;
    await inside(server, "sh", "-ec", `${wiring}; ip link set lan up`).result();
    // A device with no address has no route by which a server's address could be judged.
    await inside(
      client,
      "sh",
      "-ec",
      "for i in all box; do echo 0 > /proc/sys/net/ipv4/conf/$i/rp_filter; done",
    ).result();

    const dnsmasq = async (address) => {
      const program = inside(
        server,
        ...["/usr/sbin/dnsmasq", "--no-daemon", "--conf-file=/dev/null", "--port=0", "--interface=lan", "--no-ping"],
        ...["--leasefile-ro", "--dhcp-authoritative", "--dhcp-range=192.0.2.0,static,255.255.255.128,2m"],
        ...[`--dhcp-host=${MAC},${address}`, "--dhcp-option=option:router,192.0.2.126", "--dhcp-option=option:T1,3"],
      );
      await program.prints(/DHCP, static leases only/);
      return program;
    };
    const first = await dnsmasq("192.0.2.50");
    const gateway = inside(client, process.execPath, "--import", "tsx", "tests/address/namespace-gateway.ts", options);
    const read = (address, register) => inside(server, "mbpoll", "-1", "-a", 255, "-r", register, address).result();
    return { first, dnsmasq, gateway, read };
  }

  it("takes a lease, renews it, and moves when the server refuses it", async () => {
    const { first, dnsmasq, gateway, read } = await plant(0);
    await gateway.prints(/using 192.0.2.50 255.255.255.128 192.0.2.126/);
    assert.match(await read("192.0.2.50", 16452), /\[16452\]:\s+2\n/);
    await until("two renewals", () => first.output.match(/DHCPACK\(lan\) 192.0.2.50 \S+ mebgate-abcdef/g)?.length >= 3);
    assert.equal(first.output.match(/DHCPDISCOVER/g).length, 1);

    await first.stop("SIGTERM");
    const second = await dnsmasq("192.0.2.60");
    await second.prints(/DHCPNAK/);
    await gateway.prints(/using 0.0.0.0 0.0.0.0 0.0.0.0[^]*using 192.0.2.60/);
    assert.match(await read("192.0.2.60", 2996), /\[2996\]:\s+502\n/);
  });

  it("takes an address by BOOTP when DHCP is off", async () => {
    const { first, gateway, read } = await plant(8);
    await gateway.prints(/using 192.0.2.50 255.255.255.128 192.0.2.126/);
    assert.match(await read("192.0.2.50", 2996), /\[2996\]:\s+502\n/);
    assert.match(first.output, /BOOTP\(lan\) 192.0.2.50/);
    assert.doesNotMatch(first.output, /DHCPDISCOVER/);
  });
});
