import type { Board, Flash, Loop, Panel, ResetReason } from "../board.js";
import { W5500Network } from "./network.js";
import { Rp2040Uart } from "./uart.js";
import { updater } from "./updater.js";

/** What main.c has seen since the last turn. */
const enum Event {
  Port1 = 1,
  Port2 = 2,
  Network = 4,
}

/** Wakes the tasks that the events concern, and runs the loop once. Returns what the loop does. */
export type Turn = (events: number) => number;

const now = native<Board["now"]>("board.now");
const log = native<Board["log"]>("board.log");
const resetReason = native<() => ResetReason>("board.resetReason");

const flash: Flash = Object.freeze({
  size: native<() => number>("flash.size")(),
  sectorSize: 4096,
  read: native<Flash["read"]>("flash.read"),
  program: native<Flash["program"]>("flash.program"),
  erase: native<Flash["erase"]>("flash.erase"),
});

const panel: Panel = Object.freeze({
  setLamps: native<Panel["setLamps"]>("panel.setLamps"),
  buttonPressed: native<Panel["buttonPressed"]>("panel.buttonPressed"),
  feedWatchdog: native<Panel["feedWatchdog"]>("panel.feedWatchdog"),
});

/** An RP2040 with a W5500. It runs on XS only. */
export class Rp2040Board implements Board {
  readonly now = now;
  readonly name = "rp2040";
  readonly uarts = [new Rp2040Uart(0), new Rp2040Uart(1)];
  readonly network = new W5500Network();
  readonly flash = flash;
  readonly panel = panel;
  readonly updater = updater;
  readonly packets = 40;
  readonly resetReason = resetReason();
  readonly log = log;
  /** What main.c is to call, once `run` has been. */
  turn: Turn | undefined = undefined;

  constructor(readonly page?: Uint8Array) {}

  run(loop: Loop): void {
    const { network } = this;
    const [port1, port2] = this.uarts;
    this.turn = (events) => {
      if (events & Event.Port1) port1.waker?.wake();
      if (events & Event.Port2) port2.waker?.wake();
      if (events & Event.Network) network.dispatch();
      return loop.turn();
    };
  }
}
