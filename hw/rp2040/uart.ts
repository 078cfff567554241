import type { LineSettings, Parity, Uart, Waker } from "../board.js";

type Start = (
  decibaud: number,
  dataBits: number,
  parity: Parity,
  stopBits: number,
  releaseDriver: boolean,
  deafWhileSending: boolean,
  pushToTalk: boolean,
  silenceMicros: number,
) => void;

const start = native<Start>("uart.start");
const stop = native<() => void>("uart.stop");
const read = native<Uart["read"]>("uart.read");
const wakeAfter = native<Uart["wakeAfter"]>("uart.wakeAfter");
const send = native<Uart["send"]>("uart.send");
const sending = native<Uart["sending"]>("uart.sending");
const hold = native<Required<Uart>["hold"]>("uart.hold");
const holding = native<Required<Uart>["holding"]>("uart.holding");
const quietMicros = native<Uart["quietMicros"]>("uart.quietMicros");
const setRts = native<Uart["setRts"]>("uart.setRts");
const cts = native<Uart["cts"]>("uart.cts");

/** A port of serial.c. XS searches properties in order, so those of the packet path come first. */
export class Rp2040Uart implements Uart {
  readonly read = read;
  waker: Waker | undefined = undefined;
  readonly wakeAfter = wakeAfter;
  readonly quietMicros = quietMicros;
  readonly sending = sending;
  readonly hold = hold;
  readonly holding = holding;
  readonly send = send;
  readonly setRts = setRts;
  readonly cts = cts;
  private readonly start = start;
  private readonly stop = stop;

  /** A parameter is assigned before the fields are, and the C takes the first property for the port. */
  constructor(readonly port: number) {}

  open(line: LineSettings, waker: Waker): void {
    this.start(
      Math.round(line.baud * 10),
      line.dataBits,
      line.parity,
      line.stopBits,
      line.releaseDriver,
      line.deafWhileSending,
      line.pushToTalk,
      Math.ceil(line.silenceMicros),
    );
    this.waker = waker;
  }

  close(): void {
    this.stop();
    this.waker = undefined;
  }
}
