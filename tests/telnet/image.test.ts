import assert from "node:assert/strict";
import { Box } from "../../tools/emulator/box.js";
import { query, Seeker } from "../discovery/support.js";
import { needsFirmware } from "../rp2040/support/rail.js";
import { show } from "../support/bytes.js";
import { TcpPeer } from "../support/peers.js";
import { TELNET, User } from "./support.js";

describe("the RP2040 image's services", function () {
  this.timeout(120_000);
  const firmware = needsFirmware();

  it("serves the telnet console beside Modbus, and gives back its memory", () => {
    const box = new Box(firmware.uf2).runUntilListening();
    const admin = new TcpPeer(box.world, box.connect());
    admin.write(TELNET, [1]);
    const visit = () => {
      box.world.advance(20_000);
      const user = new User(box.world, box.connect(23));
      assert.match(user.next(), /^MEBGATE/);
      assert.deepEqual(user.ask("set port1.timeout 1.5s"), ["port1.timeout 1500ms"]);
      assert.deepEqual(user.ask("set ethernet.outbound.3 192.0.2.7 10,1"), ["ethernet.outbound.3 192.0.2.7 10,1"]);
      assert.deepEqual(user.ask("write 1 0x2A"), ["ok"]);
      assert.deepEqual([admin.read(8042), admin.read(1), user.ask("read 1")], [[150], [42], ["1 42"]]);
      assert.ok(user.ask("status").includes("ethernet.current-address 192.0.2.10"), "no address in the status");
      user.ask("quit");
      user.socket.close();
      box.world.advance(20_000);
      box.chip.measureMemory();
      return box.chip.measureMemory().chunkBytes;
    };
    assert.equal(visit(), visit());
    assert.deepEqual(admin.read(16389), [0]);
  });

  it("is discovered while it has no address, and again with its lease", () => {
    const box = new Box(firmware.uf2);
    box.lan.dhcp.silent = true;
    const seeker = new Seeker(box.lan.pc);
    const search = (source) => {
      for (let i = 0; i < 25; i++) {
        seeker.send(query());
        box.world.advance(400_000);
        const reply = seeker.replies.pop();
        if (reply?.bytes[7] === source) return [show(reply.bytes.subarray(24, 38)), reply.to];
      }
      return undefined;
    };
    const board = show(Buffer.from("rp2040"));
    assert.deepEqual(search(1), [`0000000000000000${board}`, 0xffffffff]);
    box.lan.dhcp.silent = false;
    assert.deepEqual(search(2), [`C000020AFFFFFF00${board}`, box.lan.pc.address]);
  });
});
