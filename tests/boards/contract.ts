/** The rules of hw/board.ts, as tests that every board must pass. A board brings a `Rig`. */
import assert from "node:assert/strict";
import { Hold, Lamp, Mark, Service, SocketState, Wait, WATCHDOG_MICROS, type Board } from "../../hw/board.js";
import { ip, series } from "../support/bytes.js";

type Later<Value> = Value | Promise<Value>;

/** The far end of a TCP connection. */
export interface Peer {
  /** Everything that has arrived. */
  readonly received: number[];
  /** The board has closed the connection, in either way. */
  readonly ended: boolean;
  send(bytes: Uint8Array): void;
  /** Sends FIN, and goes on listening. */
  end(): void;
  reset(): void;
}

/** A board that has not been given a loop, and the far ends of its cables. A part needs only its own members. */
export interface Rig {
  readonly board: Board;
  /** Lets the board's time pass. */
  wait(millis: number): Later<void>;
  close?(): Later<void>;

  /** The far end of port 1, at `LINE`'s format. */
  readonly wire?: {
    readonly heard: number[];
    send(bytes: Uint8Array): void;
    /** For "line": sends one character with a parity error; sets CTS; reads RTS. */
    sendDamaged?(): void;
    setCts?(on: boolean): void;
    rts?(): boolean;
  };

  /** For "tcp" and "udp": the board has its address, and `host` is the address of the far ends. */
  readonly host?: number;
  /** Connects to where the board listens after `listen(Service.Modbus, 502)`. */
  connect?(): Later<Peer>;
  /** Starts a server on `host`. */
  serve?(): Later<{ readonly port: number; readonly accepted: Peer[]; close(): Later<void> }>;
  /** Opens a UDP socket on `host`, in `group` unless that is 0. The board uses `boardPort`. */
  udp?(group: number): Later<{
    readonly port: number;
    readonly boardPort: number;
    readonly received: number[][];
    /** To the group, or else to the board. */
    send(bytes: Uint8Array): void;
  }>;

  /** For "interface": plugs or pulls the cable. */
  setLink?(up: boolean): void;
  /** For "panel". `fitted` is the `Lamp` bits that the board has, if not all. */
  readonly front?: { readonly fitted?: number; lamps(): number; press(down: boolean): void; wasReset(): boolean };
}

/** "uart" is what a pseudo-terminal can show. "line" needs paced characters, parity and handshake lines too. */
export type Part = "loop" | "flash" | "uart" | "line" | "hold" | "tcp" | "udp" | "interface" | "panel";

export const LINE = Object.freeze({
  baud: 19200,
  dataBits: 8,
  parity: 2,
  stopBits: 1,
  releaseDriver: false,
  deafWhileSending: false,
  pushToTalk: true,
  silenceMicros: 2006,
});
export const GROUP = ip("239.255.77.1");
const PATIENCE_MILLIS = 4000;

const pattern = (count) => Uint8Array.from(series(count, (i) => i * 7 + 3));

export function boardContract(name: string, makeRig: () => Later<Rig>, parts: Part[]) {
  let rig, board, turns, wakes;
  const waker = { wake: () => void wakes++ };

  async function until(what, condition) {
    for (let waited = 0; !condition(); waited += 2) {
      assert.ok(waited < PATIENCE_MILLIS, `gave up waiting for ${what}`);
      board.panel?.feedWatchdog();
      await rig.wait(2);
    }
  }

  /** Does something, and waits for the wake that it must cause and for the turn that must follow. */
  async function woken(what, action) {
    const before = wakes;
    let turnsAtWake;
    waker.wake = () => {
      wakes++;
      turnsAtWake ??= turns;
    };
    const result = await action();
    await until(`a wake and a turn for ${what}`, () => wakes > before && turns > turnsAtWake);
    return result;
  }

  const context = {
    get rig() {
      return rig;
    },
    get board() {
      return board;
    },
    get wakes() {
      return wakes;
    },
    get turns() {
      return turns;
    },
    waker,
    until,
    woken,
  };

  describe(`board contract: ${name}`, () => {
    for (const part of parts) {
      describe(part, () => {
        beforeEach(async function () {
          this.timeout(120_000);
          rig = await makeRig();
          board = rig.board;
          turns = wakes = 0;
          const wait = { loop: 5000, panel: 100_000 }[part] ?? Wait.Forever;
          board.run({ turn: () => (turns++, wait) });
        });
        afterEach(() => rig.close?.());
        PARTS[part](context);
      });
    }
  });
}

function drain(uart, into = []) {
  const buffer = new Uint8Array(104);
  for (let count; (count = uart.read(buffer, 4, 100)) !== 0;)
    into.push(...(count < 0 ? [count] : buffer.slice(4, 4 + count)));
  return into;
}

function take(socket, into = []) {
  const buffer = new Uint8Array(300);
  for (let count; (count = socket.peek(buffer, 39, 261)) > 0; socket.skip(count))
    into.push(...buffer.slice(39, 39 + count));
  return into;
}

async function accepted(t, listener = t.board.network.listen(Service.Modbus, 502, t.waker)) {
  await t.rig.wait(2);
  const peer = await t.woken("a connection", () => t.rig.connect());
  let socket;
  await t.until("the connection", () => (socket = listener.accept()));
  socket.waker = t.waker;
  return { listener, peer, socket };
}

const PARTS = {
  loop(t) {
    it("has a clock of whole microseconds", async () => {
      const before = t.board.now();
      await t.rig.wait(20);
      const now = t.board.now();
      assert.equal(now, now | 0);
      assert.ok(((now - before) | 0) >= 19_000);
    });

    it("turns soon after `run`, and again when the time that was asked for has passed", async () => {
      await t.until("several turns", () => t.turns > 3);
    });
  },

  flash(t) {
    it("erases a sector to FF, and programs only the bytes given, clearing bits", () => {
      const { flash } = t.board;
      assert.ok(flash.size >= 65536 && flash.size % 32768 === 0 && 32768 % flash.sectorSize === 0);
      const read = (offset, length) => {
        const bytes = new Uint8Array(length + 1);
        flash.read(offset, bytes, 1, length);
        return [...bytes.slice(1)];
      };
      const last = flash.size - flash.sectorSize;
      for (const sector of [last - flash.sectorSize, last]) flash.erase(sector);
      // Across a sector's end and two of a flash chip's pages, from an odd place in the array.
      flash.program(last - 4, pattern(265), 1, 264);
      assert.deepEqual(read(last - 8, 272), [255, 255, 255, 255, ...pattern(265).slice(1), 255, 255, 255, 255]);
      flash.program(last - 4, Uint8Array.of(0x0f, 0xff, 0xf0, 0), 0, 4);
      flash.erase(last);
      assert.deepEqual(read(last - 4, 8), [10 & 0x0f, 17, 24 & 0xf0, 0, 255, 255, 255, 255]);
    });
  },

  uart(t) {
    const open = async (settings = {}) => {
      t.board.uarts[0].open({ ...LINE, ...settings }, t.waker);
      await t.rig.wait(20);
      return t.board.uarts[0];
    };

    it("sends a copy of the bytes, and wakes when they have left", async () => {
      const uart = await open();
      const bytes = pattern(522);
      await t.woken("the end of the frame", () => {
        uart.send(bytes, 2, 520);
        bytes.fill(0);
        assert.deepEqual([uart.sending(), uart.quietMicros()], [true, 0]);
      });
      await t.until("the frame", () => !uart.sending() && t.rig.wire.heard.length >= 520);
      assert.deepEqual(t.rig.wire.heard, [...pattern(522).slice(2)]);
    });

    it("keeps 500 characters while nobody reads, and marks the silence after each frame", async () => {
      const uart = await open();
      for (const length of [497, 3]) {
        await t.woken("a frame", () => t.rig.wire.send(pattern(length)));
        await t.until("silence", () => uart.quietMicros() > 30_000);
      }
      assert.deepEqual(drain(uart), [...pattern(497), Mark.Silence, ...pattern(3), Mark.Silence]);
    });

    it("wakes for a silence, however many characters were asked for", async () => {
      const uart = await open();
      uart.wakeAfter(200);
      await t.woken("a short frame", () => t.rig.wire.send(pattern(5)));
      const got = [];
      await t.until("the mark", () => drain(uart, got).includes(Mark.Silence));
      assert.deepEqual(got, [...pattern(5), Mark.Silence]);
    });

    it("empties its ring when opened again, and hears nothing while closed", async () => {
      const uart = await open();
      await t.woken("a frame", () => t.rig.wire.send(pattern(5)));
      await t.until("silence", () => uart.quietMicros() > 10_000);
      await open();
      assert.deepEqual(drain(uart), []);
      uart.close();
      const wakes = t.wakes;
      t.rig.wire.send(pattern(5));
      await t.rig.wait(30);
      assert.deepEqual([t.wakes, drain(uart)], [wakes, []]);
    });

    it("counts CTS as on when nothing drives it", async () => assert.equal((await open()).cts(), true));
  },

  line(t) {
    const open = (settings = {}) => {
      t.board.uarts[0].open({ ...LINE, ...settings }, t.waker);
      return t.board.uarts[0];
    };

    it("wakes for characters before the silence after them", async () => {
      const uart = open({ silenceMicros: 50_000 });
      uart.wakeAfter(5);
      await t.woken("five characters", () => t.rig.wire.send(pattern(5)));
      await t.rig.wait(10);
      assert.deepEqual(drain(uart), [...pattern(5)]);
    });

    it("marks a damaged character in its place", async () => {
      const uart = open();
      for (const act of [
        () => t.rig.wire.send(pattern(2)),
        () => t.rig.wire.sendDamaged(),
        () => t.rig.wire.send(pattern(1)),
      ]) {
        act();
        await t.rig.wait(10);
      }
      assert.deepEqual(drain(uart), [3, 10, Mark.Silence, Mark.Damaged, Mark.Silence, 3, Mark.Silence]);
    });

    it("drops what arrives while it sends, only when told to", async () => {
      for (const deafWhileSending of [true, false]) {
        const uart = open({ deafWhileSending });
        uart.send(pattern(40), 0, 40);
        await t.rig.wait(4);
        t.rig.wire.send(pattern(2));
        await t.rig.wait(40);
        assert.deepEqual(
          drain(uart).filter((item) => item >= 0),
          deafWhileSending ? [] : [3, 10],
        );
      }
    });

    it("holds a frame back while CTS is off, and drops RTS after it", async () => {
      const { wire } = t.rig;
      const uart = open();
      wire.setCts(false);
      uart.setRts(true);
      assert.deepEqual([uart.cts(), wire.rts()], [false, true]);
      uart.send(pattern(8), 0, 8);
      await t.rig.wait(20);
      assert.deepEqual([uart.sending(), wire.heard], [true, []]);
      await t.woken("the end of the frame", () => wire.setCts(true));
      await t.rig.wait(10);
      assert.deepEqual([uart.sending(), wire.rts(), wire.heard], [false, false, [...pattern(8)]]);
    });

    it("abandons a frame when opened again", async () => {
      const uart = open();
      uart.setRts(true);
      uart.send(pattern(500), 0, 500);
      await t.rig.wait(10);
      open();
      assert.deepEqual([uart.sending(), t.rig.wire.rts()], [false, false]);
      await t.rig.wait(300);
      assert.ok(t.rig.wire.heard.length < 200);
    });
  },

  hold(t) {
    const open = () => {
      t.board.uarts[0].open(LINE, t.waker);
      return t.board.uarts[0];
    };

    it("starts a held frame once the line has been quiet for long enough, with RTS", async () => {
      const { wire } = t.rig;
      const uart = open();
      assert.equal(uart.hold(50_000, pattern(42), 2, 40), true);
      await t.rig.wait(35);
      assert.deepEqual([uart.holding(), uart.sending(), wire.rts(), wire.heard], [Hold.Waiting, false, false, []]);
      await t.until("the start", () => wire.heard.length > 0);
      assert.deepEqual([uart.holding(), wire.rts()], [Hold.Started, true]);
      await t.woken("the end of the frame", () => {});
      assert.deepEqual([uart.sending(), wire.rts(), wire.heard], [false, false, [...pattern(42).slice(2)]]);
    });

    it("withdraws a held frame for any character, and holds none until that has been read", async () => {
      const { wire } = t.rig;
      const uart = open();
      uart.wakeAfter(100);
      for (const interrupt of [() => wire.send(pattern(1)), () => wire.sendDamaged()]) {
        assert.equal(uart.hold(200_000, pattern(8), 0, 8), true);
        await t.woken("a character", interrupt);
        assert.deepEqual([uart.holding(), uart.hold(0, pattern(8), 0, 8)], [Hold.Withdrawn, false]);
        await t.rig.wait(20);
        assert.equal(drain(uart).length, 2);
      }
      await t.rig.wait(250);
      assert.deepEqual(wire.heard, []);
    });

    it("drops a held frame when opened again", async () => {
      open().hold(30_000, pattern(8), 0, 8);
      open();
      await t.rig.wait(60);
      assert.deepEqual(t.rig.wire.heard, []);
    });
  },

  tcp(t) {
    it("states limits that the gateway can work with", () => {
      const { mac, maxInbound, maxOutbound, sendCapacity } = t.board.network;
      assert.ok(mac.length === 6 && (mac[0] & 1) === 0 && mac.some((byte) => byte !== 0));
      assert.ok(maxInbound >= 1 && maxInbound <= 64 && maxOutbound >= 1 && sendCapacity >= 1024);
    });

    it("shows received bytes until they are skipped, across segments", async () => {
      const { peer, socket } = await accepted(t);
      assert.deepEqual([socket.state, socket.peerAddress, socket.fromSelf], [SocketState.Open, t.rig.host, false]);
      const buffer = new Uint8Array(12);
      for (const [bytes, total] of [
        [[1, 2, 3], 3],
        [[4, 5], 5],
      ]) {
        await t.woken("data", () => peer.send(Uint8Array.from(bytes)));
        await t.until("data", () => socket.peek(buffer, 2, 10) === total);
      }
      assert.deepEqual([socket.peek(buffer, 8, 2), ...buffer], [2, 0, 0, 1, 2, 3, 4, 5, 0, 1, 2, 0, 0]);
      socket.skip(4);
      assert.deepEqual(take(socket), [5]);
    });

    it("carries more than its buffers hold, in both directions", async () => {
      const { peer, socket } = await accepted(t);
      const all = pattern(13_000);
      for (let at = 0; at < all.length; at += 1000) peer.send(all.slice(at, at + 1000));
      const got = [];
      await t.until("all the data", () => take(socket, got).length >= all.length);
      assert.deepEqual(got, [...all]);
      for (let at = 0; at < all.length; at += 260) {
        await t.until("room", () => socket.unsent() + 260 <= t.board.network.sendCapacity);
        socket.write(all, at, 260);
      }
      await t.until("all the data", () => peer.received.length >= all.length && socket.unsent() === 0);
      assert.deepEqual(peer.received, [...all]);
    });

    it("delivers what was written before a close", async () => {
      const { peer, socket } = await accepted(t);
      socket.write(pattern(9), 0, 9);
      socket.close();
      await t.until("the close", () => peer.ended);
      assert.deepEqual(peer.received, [...pattern(9)]);
    });

    it("keeps what a peer sent before it finished", async () => {
      const { peer, socket } = await accepted(t);
      await t.woken("the end", () => (peer.send(pattern(9)), peer.end()));
      await t.until("the end", () => socket.state !== SocketState.Open);
      assert.deepEqual([socket.state, take(socket)], [SocketState.Ended, [...pattern(9)]]);
      socket.close();
    });

    it("reports a reset, and ignores a write after it", async () => {
      const { peer, socket } = await accepted(t);
      await t.woken("the reset", () => peer.reset());
      await t.until("the reset", () => socket.state === SocketState.Closed);
      socket.write(pattern(9), 0, 9);
      socket.close();
    });

    it("accepts one more connection than its limit, again and again", async () => {
      const listener = t.board.network.listen(Service.Modbus, 502, t.waker);
      const open = [];
      for (let i = 0; i < t.board.network.maxInbound + 4; i++) {
        open.push(await accepted(t, listener));
        if (open.length <= t.board.network.maxInbound) continue;
        const oldest = open.shift();
        oldest.socket.close();
        await t.until("the close", () => oldest.peer.ended);
        oldest.peer.end();
      }
      open.forEach(({ socket }, i) => socket.write(Uint8Array.of(i), 0, 1));
      await t.until("each byte", () => open.every(({ peer }, i) => peer.received.join() === String(i)));
    });

    it("keeps its connections when the listener closes", async () => {
      const { listener, peer, socket } = await accepted(t);
      listener.close();
      await t.woken("data", () => peer.send(pattern(3)));
      const got = [];
      await t.until("data", () => take(socket, got).length === 3);
    });

    it("connects to a server, and reports one that refuses", async () => {
      const server = await t.rig.serve();
      const connect = () => t.woken("the connection", () => t.board.network.connect(t.rig.host, server.port, t.waker));
      const socket = await connect();
      await t.until("the connection", () => socket.state === SocketState.Open && server.accepted.length === 1);
      socket.write(pattern(4), 0, 4);
      await t.woken("data", () => server.accepted[0].send(pattern(2)));
      const got = [];
      await t.until("data", () => take(socket, got).length === 2 && server.accepted[0].received.length === 4);
      socket.close();
      await t.until("the close", () => server.accepted[0].ended);
      server.accepted[0].end();
      await server.close();
      const refused = await connect();
      await t.until("the refusal", () => refused.state === SocketState.Closed);
      refused.close();
    });
  },

  udp(t) {
    for (const group of [0, GROUP]) {
      it(`keeps ${group ? "multicast" : "plain"} datagrams apart, and cuts one that is too long`, async () => {
        const far = await t.rig.udp(group);
        const socket = t.board.network.openDatagrams(far.boardPort, group, t.waker);
        await t.rig.wait(20);
        const buffer = new Uint8Array(12);
        assert.equal(socket.receive(buffer, 0, 12), -1);
        await t.woken("datagrams", () => [600, 3].forEach((length) => far.send(pattern(length))));
        for (const length of [10, 3]) {
          let got;
          await t.until("a datagram", () => (got = socket.receive(buffer.fill(0), 2, 10)) >= 0);
          assert.deepEqual([...buffer.slice(2, 2 + got)], [...pattern(length)]);
          assert.deepEqual([socket.fromAddress, socket.fromPort], [t.rig.host, far.port]);
        }
        socket.send(group || t.rig.host, far.port, pattern(1025), 1, 1024);
        await t.until("the datagram", () => far.received.some((bytes) => bytes.length === 1024));
        assert.deepEqual(far.received.at(-1), [...pattern(1025).slice(1)]);
        socket.close();
      });
    }
  },

  interface(t) {
    it("follows the cable", async () => {
      const link = t.board.network.interface;
      for (const up of [true, false, true]) {
        t.rig.setLink(up);
        await t.until("the link", () => link.linkUp() === up);
      }
      assert.equal(link.conflictHeard(), false);
    });

    it("closes its TCP sockets when the address changes", async () => {
      const { socket } = await accepted(t);
      const address = { address: t.rig.host + 7, mask: 0xffffff00, gateway: 0 };
      await t.woken("the loss", () => {
        t.board.network.interface.setAddress(address);
        // The gateway makes this call within a turn. Here something else has to bring the next one on.
        t.board.uarts[0].open(LINE, { wake() {} });
        t.board.uarts[0].send(pattern(1), 0, 1);
      });
      await t.until("the loss", () => socket.state === SocketState.Closed);
      socket.close();
    });
  },

  panel(t) {
    it("lights each lamp alone, and reads the button", () => {
      const { front } = t.rig;
      for (const lamp of [Lamp.Active, Lamp.Busy, Lamp.Error, Lamp.EthernetActive, Lamp.EthernetError, 0]) {
        t.board.panel.setLamps(lamp);
        assert.equal(front.lamps(), lamp & (front.fitted ?? 31));
      }
      for (const down of [false, true, false]) {
        front.press(down);
        assert.equal(t.board.panel.buttonPressed(), down);
      }
    });

    it("resets only when the watchdog goes unfed, although the loop turns", async () => {
      for (let i = 0; i < 2; i++) {
        t.board.panel.feedWatchdog();
        await t.rig.wait(0.0009 * WATCHDOG_MICROS);
      }
      assert.equal(t.rig.front.wasReset(), false);
      await t.rig.wait(0.0002 * WATCHDOG_MICROS);
      assert.equal(t.rig.front.wasReset(), true);
    });
  },
};
