/** The board's C with no gateway above it, in the emulator. */
import assert from "node:assert/strict";
import { Mark } from "../../hw/board.js";
import { SimLine } from "../../hw/sim/line.js";
import { Chip } from "../../tools/emulator/chip.js";
import { boardContract, LINE } from "../boards/contract.js";
import { simWire } from "../boards/sim-peers.js";
import { hex, series } from "../support/bytes.js";
import { Wire } from "../support/peers.js";
import { lampsOf, needsFirmware, pressButton } from "./support/rail.js";
import { remoteBoard } from "./support/remote-board.js";

const NOBODY = { wake() {} };

describe("the RP2040 board", () => {
  const firmware = needsFirmware("tests/rp2040/support/remote-program.ts");

  function bareChip({ twoWire, clockStart } = {}) {
    const chip = new Chip(firmware.uf2, { clockStart });
    const line = new SimLine(chip.world, { twoWire });
    const port = chip.ports[0].attach(line);
    const { board, catchUp } = remoteBoard(chip);
    const wait = (millis) => {
      chip.world.advance(millis * 1000);
      catchUp();
    };
    return { chip, line, port, board, wait, uart: board.uarts[0] };
  }

  function drain(uart) {
    const got = [];
    const buffer = new Uint8Array(300);
    for (let count; (count = uart.read(buffer, 0, 300)) !== 0;)
      got.push(...(count < 0 ? [count] : buffer.slice(0, count)));
    return got;
  }

  boardContract(
    "rp2040",
    () => {
      const { chip, line, port, board, wait } = bareChip();
      return {
        board,
        wait,
        wire: { ...simWire(line), setCts: (on) => port.setCts(on), rts: () => port.rts },
        front: {
          lamps: () => lampsOf(chip),
          press: (down) => pressButton(chip, down),
          wasReset: () => chip.watchdogResets > 0,
        },
      };
    },
    ["loop", "flash", "uart", "line", "hold", "panel"],
  );

  for (const [baud, dataBits, parity, stopBits] of [
    [50, 7, 1, 2],
    [134.5, 7, 2, 1],
    [9600, 8, 2, 1],
    [19200, 8, 0, 2],
    [115200, 8, 1, 1],
    [230400, 8, 0, 1],
  ]) {
    const format = { baud, dataBits, parity, stopBits };
    it(`at ${baud} ${dataBits}${"NOE"[parity]}${stopBits}, frees a two-wire bus within a bit of the last stop bit`, () => {
      const { chip, line, port, uart, wait } = bareChip({ twoWire: true });
      const wire = new Wire(line, format);
      const edges = [];
      port.onDriver = () => edges.push(chip.world.time);
      const silenceMicros = Math.ceil(3.5 * wire.character);
      uart.open({ ...format, releaseDriver: true, deafWhileSending: true, silenceMicros }, NOBODY);
      uart.send(hex("01 7F 00 55"), 0, 4);
      const { start, end } = wire.expect("01 7F 00 55");
      assert.equal(edges.length, 2);
      // The divisor makes a character up to 0.1% shorter or longer than the wire reckons.
      const slack = wire.character / 1000;
      assert.ok(edges[0] <= start + slack && start - edges[0] < 10 + slack, `on ${start - edges[0]} us before`);
      assert.ok(edges[1] >= end && edges[1] - end < Math.max(1e6 / baud, 7), `off ${edges[1] - end} us after`);
      assert.ok(Math.abs(end - start - 4 * wire.character) < 4 * slack, "no gaps");

      wire.send("2A 33");
      wait((5 * wire.character) / 1000 + 1);
      assert.deepEqual([drain(uart), line.collisions], [[0x2a, 0x33, Mark.Silence], 0]);
    });
  }

  it("marks a gap just longer than the silence, and not one just shorter, with nobody reading", () => {
    const { chip, line, uart, wait } = bareChip();
    const wire = new Wire(line, LINE);
    uart.open(LINE, NOBODY);
    uart.wakeAfter(200);
    for (const margin of [-20, 20, 0]) {
      wire.send("11");
      chip.world.advance(LINE.silenceMicros - wire.character + margin);
    }
    wait(5);
    assert.deepEqual(drain(uart), [0x11, 0x11, Mark.Silence, 0x11, Mark.Silence]);
  });

  it("goes on receiving and marking at 230400 baud through the slowest erase", () => {
    const { chip, line, uart, board } = bareChip();
    const format = { ...LINE, baud: 230400 };
    const wire = new Wire(line, format);
    const frames = [series(256), series(256, (i) => 255 - i)];
    uart.open(format, NOBODY);
    chip.flash.eraseMicros = 400_000;
    chip.flash.onOperation = () => frames.forEach((frame, i) => wire.post(frame, 1 + 100 * i));
    board.flash.erase(65536);
    assert.deepEqual(drain(uart), [...frames[0], Mark.Silence, ...frames[1], Mark.Silence]);
  });

  it("marks the place where a full ring lost characters", () => {
    const { line, uart, wait } = bareChip();
    const format = { ...LINE, baud: 230400 };
    const wire = new Wire(line, format);
    uart.open(format, NOBODY);
    uart.wakeAfter(256);
    for (let i = 0; i < 5; i++) {
      wire.post(series(500, () => 7));
      for (let millis = 0; millis < 24; millis++) wait(1);
    }
    wait(5);
    const got = drain(uart);
    assert.deepEqual(got, [...series(got.length - 1, () => 7), Mark.Overrun]);
  });

  it("refuses what would reach outside the settings, an array or the UART's abilities", () => {
    const { chip, board, uart } = bareChip();
    const { flash } = board;
    const bytes = new Uint8Array(8);
    for (const call of [
      () => flash.erase(-4096),
      () => flash.erase(flash.size),
      () => flash.erase(100),
      () => flash.program(flash.size - 4, bytes, 0, 8),
      () => flash.program(8192, bytes, 4, 8),
      () => flash.read(0, bytes, 0, 9),
      () => uart.open({ ...LINE, baud: 10 }, NOBODY),
      () => uart.open({ ...LINE, dataBits: 9 }, NOBODY),
      () => uart.send(new Uint8Array(521), 0, 521),
    ]) {
      assert.throws(call, /RangeError/);
    }
    assert.throws(() => uart.send(bytes, 0, 8), /busy or closed/);
    assert.deepEqual([chip.flash.erases, chip.flash.programs], [0, 0]);
  });
});
