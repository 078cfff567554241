import assert from "node:assert/strict";
import { SocketState } from "../../hw/board.js";
import { BareBench } from "../support/bare-bench.js";
import { Bench } from "../support/bench.js";
import { ip, seeded, series } from "../support/bytes.js";
import { TELNET, User } from "./support.js";

const GREETING = 'MEBGATE 0.1.0. Type "help" for the commands.\r\n';

describe("the telnet console", () => {
  let bench, user;
  const dial = (port = 23) => new User(bench.world, bench.connect(port).socket);
  beforeEach(() => {
    bench = new Bench();
    assert.equal(dial().socket.state, SocketState.Closed, "it is off from the factory");
    bench.admin.write(TELNET, [1]);
    user = dial();
    assert.equal(user.next(), GREETING);
  });
  afterEach(() => bench.assertIdle());

  it("reads and writes registers", () => {
    assert.deepEqual(user.ask("write 1 42 0x10 -1"), ["ok"]);
    assert.deepEqual(bench.admin.read(1, 3), [42, 16, 65535]);
    assert.deepEqual(user.ask("READ 2 2"), ["2 16", "3 65535"]);
    assert.deepEqual(user.ask("read 8188"), ["8188 39312"]);
    assert.equal(user.ask("read 1 128").length, 128);
  });

  it("sets and gets by name, and keeps the other bits of a shared register", () => {
    assert.deepEqual(user.ask("set Port1.Mode  MODBUS-GATE"), ["port1.mode modbus-gate"]);
    assert.deepEqual(user.ask("set ethernet.unit.200 2,5 modbus"), ["ethernet.unit.200 2,5 modbus"]);
    user.ask("set ethernet.dhcp off");
    user.ask("set ethernet.bootp off");
    assert.deepEqual(user.ask('set system.label "Pump  House"'), ["system.label Pump  House"]);
    bench.restart();
    assert.deepEqual(
      [8040, 8030].map((each) => bench.register(each)),
      [14, 12],
    );
    assert.deepEqual(bench.admin.read(6560 + 5 * 72, 2), [0x0102, 0x0205]);
    user = dial();
    user.next();
    assert.deepEqual(user.ask("get ethernet.unit"), ["ethernet.unit.200 2,5 modbus"]);
    assert.deepEqual(user.ask("get ethernet.unit.7"), ["ethernet.unit.7 none"]);
  });

  it("numbers a slave table from its base", () => {
    user.ask("set port1.slave-base 100");
    user.ask("set port1.slave.101 2,102");
    assert.deepEqual(bench.admin.read(4645, 2), [2, 0x0266]);
    assert.deepEqual(user.ask("get port1.slave"), ["port1.slave.101 2,102"]);
  });

  it("shows the status and the commands", () => {
    const status = user.ask("status");
    for (const line of ["system.name MEBGATE 0.1.0", "system.problems none", "port2.mode symax"]) {
      assert.ok(status.includes(line), status.join("\n"));
    }
    assert.equal(user.ask("help").length, 9);
  });

  it("refuses a wrong command with the cause, and stores nothing", () => {
    const operations = bench.board.flash.operations;
    for (const [line, cause] of [
      ["set port1.baud 19220", /must be one of 50 .* 19200/],
      ["set port1.timeout 15ms", /in steps of 10ms/],
      ["set port1.options 0040", /must be hex/],
      ["set ethernet.options 0x8000", /not a legal value/],
      ["set ethernet.address 192.0.2.256", /an address/],
      ["set ethernet.unit.1 2,,5", /drops/],
      ["set port1.slave.200 2,102", /outside the table/],
      ["get port1.slave.200", /outside the table/],
      ["set port1 5", /a group/],
      ["get port3", /no such setting/],
      ["set ethernet.mac 1", /read-only/],
      [`set system.label ${"x".repeat(33)}`, /32 characters at most/],
      ["write 1 7 65536", /-32768 to 65535/],
      ["write 1 7 1e3", /-32768 to 65535/],
      ["write 0 7", /no such register/],
      ["write 8188 1", /read-only/],
      ["write 8036 99", /not a legal value/],
      ["read 32768 2", /1 to 32768/],
      ["reboot", /not a command/],
      [`write 1 7${" ".repeat(200)}8`, /200 ASCII characters/],
      ["write 1 7\x1b[D8", /200 ASCII characters/],
      ["write 1 7\xff\xff", /200 ASCII characters/],
    ]) {
      assert.match(user.ask(line).join("\n"), new RegExp(`^error: .*${cause.source}.*$`), line);
    }
    assert.deepEqual([bench.board.flash.operations, bench.register(1)], [operations, 0]);
  });

  it("takes CR NUL, LF and CR as line ends, and erases, even a byte at a time", () => {
    for (const byte of "write 1 19\b\r\0write 2 29\x7f\nxx\xff\xf8write 3 39\xff\xf7\r") {
      user.send(byte);
      bench.advance(1);
    }
    assert.deepEqual(
      series(3, () => user.next()),
      ["ok\r\n", "ok\r\n", "ok\r\n"],
    );
    assert.deepEqual(bench.admin.read(1, 3), [1, 2, 3]);
  });

  it("refuses each option, answers no refusal, and passes over a subnegotiation", () => {
    user.send("re\xff\xfd\x01\xff\xfb\x18\xff\xfc\x03\xff\xfe\x03\xff\xfa\x18\0\r\n\xff\xff\xff\xf0ad 1\r\n");
    assert.equal(user.next(), "\xff\xfc\x01\xff\xfe\x181 0\r\n");
  });

  it("shows control characters in stored text as escapes", () => {
    bench.admin.write(17601, [0x1b5b, 0x0d0a, 0xff41]);
    assert.deepEqual(user.ask("get system.label"), ["system.label \\x1B[\\x0D\\x0A\\xFFA"]);
  });

  it("tells a second user who has it, and is free again after quit", () => {
    const second = dial();
    assert.equal(second.next(), "The console is in use from 192.0.2.101.\r\n");
    assert.deepEqual([second.closed, user.ask("quit"), user.closed], [true, [], true]);
    assert.equal(dial().next(), GREETING);
  });

  it("runs the whole lines of a script that hangs up, and not a cut one", () => {
    user.send("write 1 1\nwrite 2 12");
    user.socket.close();
    assert.equal(dial().next(), GREETING);
    assert.deepEqual(bench.admin.read(1, 2), [1, 0]);
  });

  for (const [name, start] of [
    ["a POST", "POST / HTTP/1.1\r\nContent-Type: text/plain\r\n\r\n"],
    ["a request with a long path", `GET /${"a".repeat(900)} HTTP/1.1\r\n\r\n`],
    ["a request to a proxy", "POST http://box/ HTTP/1.1\r\nHost: box\r\n\r\n"],
    ["a TLS handshake", "\x16\x03\x01\x02\x00\x01\r\n"],
  ]) {
    it(`closes at ${name}, and runs nothing from its body`, () => {
      user.send(`${start}write 1 666\r\n`);
      bench.advance(100);
      assert.deepEqual([user.closed, bench.register(1)], [true, 0]);
    });
  }

  it("closes after five minutes with no line", () => {
    bench.advance(299_000);
    user.ask("");
    bench.advance(299_000);
    user.send("\xff\xf1");
    assert.equal(user.closed, false);
    bench.advance(2000);
    assert.match(user.next(), /Closed after 5 idle minutes/);
  });

  it("waits for a client that does not read, and in the end drops it", () => {
    user.send("get\r\nwrite 1 1\r\n");
    bench.advance(299_000);
    assert.deepEqual([bench.register(1), user.closed], [0, false]);
    bench.advance(2000);
    assert.equal(dial().next(), GREETING);
  });

  it("goes through the register file as an asker with the user's address", () => {
    const askers = [];
    bench.gateway.registers.write = (asker) => (askers.push([asker.socket.peerAddress, asker.port.index]), 4);
    assert.deepEqual(
      [user.ask("write 1 1"), user.ask("set port1.baud 300")].flat(),
      Array(2).fill("error: not allowed"),
    );
    assert.deepEqual(askers, Array(2).fill([ip("192.0.2.101"), 0]));
  });

  it("moves to another port, and confirms being turned off", () => {
    user.ask("set ethernet.telnet-port 2323");
    assert.match(dial(2323).next(), /in use/);
    assert.deepEqual(user.ask("set ethernet.telnet off"), ["ethernet.telnet off"]);
    bench.advance(10);
    assert.deepEqual([user.closed, dial(2323).socket.state], [true, SocketState.Closed]);
  });

  it("confirms a new address before the box moves to it", () => {
    const bare = new BareBench({ settings: { [TELNET]: [1] } });
    bare.dhcp();
    bare.advance(10);
    const near = new User(bare.world, bare.pc.connect(bare.address.address, 23));
    near.next();
    assert.deepEqual(near.ask("set ethernet.address 192.0.2.20"), ["ethernet.address 192.0.2.20"]);
    bare.advance(300);
    assert.equal(bare.address.address, ip("192.0.2.20"));
  });

  it("survives random commands and bytes", () => {
    const random = seeded(6);
    const pick = (list) => list[random(list.length)];
    const verbs = ["get", "set", "read", "write", "status", "", "\xff\xfe"];
    const parts = "port1 port1.scan.1 ethernet.unit.5 ethernet.outbound.0 . 0 1 128 2048 32768 -1 0x none 2,5 \b".split(
      " ",
    );
    for (let i = 0; i < 500; i++) {
      const line = [pick(verbs), pick(parts), ...series(i % 3, () => pick(parts))].join(" ");
      assert.match(user.ask(line).join(""), /^[ -~]*$/, line);
    }
    assert.deepEqual(user.ask("read 8188"), ["8188 39312"]);
  });
});
