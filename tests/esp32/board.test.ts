/** What this board has to make good for the SDK, beyond the contract of every board. */
import assert from "node:assert/strict";
import { ResetReason, Service, SocketState, Wait } from "../../hw/board.js";
import { SimHost } from "../../hw/sim/network.js";
import { start } from "../../main.js";
import { dotted } from "../../modules/ip/address.js";
import { GROUP } from "../boards/contract.js";
import { BOARD_ADDRESS } from "../boards/sim-peers.js";
import { hex, ip, series, show } from "../support/bytes.js";
import { esp32Rig } from "./rig.js";

const nobody = { wake() {} };
const FALLBACK = "169.254.10.10";
const LEASED = "192.0.2.1";

describe("the gateway on the ESP32 board", () => {
  function running(prepare = undefined) {
    const rig = esp32Rig(prepare);
    const gateway = start(rig.board);
    return { ...rig, gateway, stack: rig.chip.stack, address: () => dotted(rig.chip.stack.host.address) };
  }
  const withServer = (chip) => (chip.stack.offer = BOARD_ADDRESS);

  it("takes a lease, and answers 16 clients at once", async () => {
    const { wait, connect, chip, gateway } = running(withServer);
    wait(1000);
    const clients = await Promise.all(series(16, connect));
    // Register 8188 identifies the MEB-RT's family as 9990 hex.
    clients.forEach((client, i) => client.send(hex(`00${show([i])} 0000 0006 FF 03 1FFB 0001`)));
    wait(10_000);
    clients.forEach((client, i) => assert.equal(show(client.received), show(`00${show([i])} 0000 0005 FF 03 02 9990`)));
    assert.deepEqual([clients.some(({ ended }) => ended), chip.wasReset, gateway.scheduler.crashes], [false, false, 0]);
  });

  it("uses the fallback address while it goes on asking, through a pulled cable, until a server answers", () => {
    const { wait, stack, address } = running();
    wait(19_000);
    assert.deepEqual([address(), stack.dhcpRunning], [FALLBACK, true]);
    stack.setLink(false);
    wait(1000);
    stack.setLink(true);
    wait(1000);
    assert.equal(address(), FALLBACK);
    stack.offer = BOARD_ADDRESS;
    wait(1000);
    assert.equal(address(), LEASED);
  });

  it("gives up an address whose lease has run out", () => {
    const { wait, stack, address, chip } = running(withServer);
    wait(1000);
    stack.expireLease();
    wait(1000);
    assert.deepEqual([address(), chip.logged.at(-1)], ["0.0.0.0", "The lease has ended."]);
    wait(18_000);
    assert.equal(address(), FALLBACK);
  });

  it("listens although it started with no cable", async () => {
    const { wait, stack, connect } = running((chip) => (withServer(chip), chip.stack.setLink(false)));
    wait(30_000);
    stack.setLink(true);
    wait(1000);
    const client = await connect();
    client.send(hex("0001 0000 0006 FF 03 1FFB 0001"));
    wait(10);
    assert.equal(show(client.received), show("0001 0000 0005 FF 03 02 9990"));
  });

  it("runs on, and says so, when the Ethernet chip is dead", () => {
    const { wait, chip, gateway } = running((chip) => (chip.stack.phyFitted = false));
    wait(10_000);
    assert.match(chip.logged[0], /^The Ethernet chip did not start/);
    assert.deepEqual([chip.wasReset, gateway.scheduler.crashes], [false, 0]);
  });
});

describe("the ESP32 board", () => {
  function addressed() {
    const rig = esp32Rig();
    rig.board.run({ turn: () => Wait.Forever });
    rig.board.network.interface.setAddress(BOARD_ADDRESS);
    rig.wait(1);
    return rig;
  }

  async function connected() {
    const rig = addressed();
    const listener = rig.board.network.listen(Service.Modbus, 502, nobody);
    const peer = await rig.connect();
    rig.wait(1);
    return { ...rig, peer, socket: listener.accept() };
  }

  it("takes no lease that it did not ask for", () => {
    const { wait, chip } = esp32Rig((chip) => (chip.stack.offer = BOARD_ADDRESS));
    wait(1000);
    assert.equal(chip.stack.host.address, 0);
  });

  it("keeps its own address when the DHCP client starts and stops", () => {
    const { board, wait, chip } = addressed();
    const { leases } = board.network.interface;
    for (const act of [() => leases.start(true, true, nobody), () => leases.stop()]) {
      act();
      wait(1000);
      assert.deepEqual([chip.stack.host.address, leases.lease], [BOARD_ADDRESS.address, undefined]);
    }
    assert.equal(chip.stack.dhcpRunning, false);
  });

  it("does not use DHCP in place of BOOTP", () => {
    const { board, chip } = addressed();
    board.network.interface.leases.start(false, true, nobody);
    assert.equal(chip.stack.dhcpRunning, false);
    assert.match(chip.logged[0], /no BOOTP client/);
  });

  it("closes a connection, and leaves no hole in it, when the SDK drops a write", async () => {
    const { chip, wait, peer, socket } = await connected();
    socket.write(hex("01"), 0, 1);
    chip.tcpFaults.dropNextWrite = true;
    socket.write(hex("02"), 0, 1);
    socket.write(hex("03"), 0, 1);
    wait(5);
    assert.deepEqual([peer.received, peer.ended, socket.state], [[1], true, SocketState.Closed]);
  });

  it("ignores a write to a connection whose end the SDK has not yet reported", async () => {
    const { wait, peer, socket } = await connected();
    peer.send(new Uint8Array(1000));
    peer.end();
    wait(5);
    socket.write(hex("01"), 0, 1);
    let total = 0;
    for (let count; (count = socket.peek(new Uint8Array(512), 0, 512)) > 0; socket.skip(count)) total += count;
    wait(5);
    assert.deepEqual([total, socket.state, peer.received], [1000, SocketState.Closed, []]);
  });

  it("reports a connection that lwIP has no room for as closed, and frees every socket", () => {
    const { board, chip, host } = addressed();
    const sockets = series(45, () => board.network.connect(host + 1, 502, nobody));
    assert.deepEqual([sockets[43].state, sockets[44].state], [SocketState.Connecting, SocketState.Closed]);
    sockets.forEach((socket) => socket.close());
    assert.deepEqual([chip.stack.host.sockets, board.network.sockets], [[], []]);
  });

  it("knows a connection from itself", () => {
    const { board, wait } = addressed();
    const listener = board.network.listen(Service.Modbus, 502, nobody);
    board.network.connect(BOARD_ADDRESS.address, 502, nobody);
    wait(1);
    assert.equal(listener.accept().fromSelf, true);
  });

  it("reports another host that has its address", () => {
    const { board, network } = addressed();
    new SimHost(network, ip(LEASED));
    assert.equal(board.network.interface.conflictHeard(), true);
  });

  it("keeps the latest 8 datagrams of a flood, loses those it cannot send, and leaves its group", () => {
    const { board, chip, udp, wait, setLink } = addressed();
    const far = udp(GROUP);
    const socket = board.network.openDatagrams(far.boardPort, GROUP, nobody);
    for (let i = 0; i < 20; i++) far.send(Uint8Array.of(i));
    wait(1);
    const got = [];
    for (const byte = new Uint8Array(1); socket.receive(byte, 0, 1) > 0;) got.push(byte[0]);
    assert.deepEqual(
      got,
      series(8, (i) => 12 + i),
    );
    setLink(false);
    socket.send(GROUP, far.port, hex("01"), 0, 1);
    socket.close();
    assert.equal(chip.groups.size, 0);
  });

  it("shows a flash failure only in what is read back", () => {
    const { board, chip } = esp32Rig((chip) => (chip.flashFails = true));
    const bytes = new Uint8Array(4);
    board.flash.erase(0);
    board.flash.program(0, bytes, 0, 4);
    board.flash.read(0, bytes, 0, 4);
    assert.deepEqual([show(bytes), chip.logged.length], ["FFFFFFFF", 2]);
  });

  it("translates ESP-IDF's reset reasons", () => {
    const { Unknown, PowerOn, Fault, Watchdog, Brownout } = ResetReason;
    // ESP_RST_UNKNOWN, POWERON, EXT, SW, PANIC, INT_WDT, TASK_WDT, WDT, DEEPSLEEP and BROWNOUT.
    assert.deepEqual(
      series(10, (cause) => esp32Rig((chip) => (chip.resetCause = cause)).board.resetReason),
      [Unknown, PowerOn, Unknown, Fault, Fault, Watchdog, Watchdog, Watchdog, Unknown, Brownout],
    );
  });
});
