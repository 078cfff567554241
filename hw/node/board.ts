import { ResetReason, type Board, type Loop, type Uart } from "../board.js";
import { micros } from "./alarm.js";
import { FlashFile } from "./flash-file.js";
import { NodeFlash } from "./flash.js";
import { NodeNetwork } from "./network.js";
import { Pump } from "./pump.js";
import { SerialDevice } from "./serial-device.js";
import { NodeUart } from "./uart.js";

/** What is on a serial port: a device of the host, a UART made elsewhere, or nothing. */
export type Attachment = { readonly path: string; readonly handshake: boolean } | ((pump: Pump) => Uart) | undefined;

export interface NodeBoardOptions {
  /** Without one, the flash is in memory. */
  readonly stateDirectory?: string;
  /** From port 1. */
  readonly ports: readonly Attachment[];
  readonly log: (message: string) => void;
  readonly page?: Uint8Array;
}

/** The soft gateway's board. Make it, bind its network, start the gateway on it, then open its devices. */
export class NodeBoard implements Board {
  readonly name = "node";
  readonly packets = 160;
  readonly resetReason = ResetReason.Software;
  readonly uarts: readonly Uart[];
  readonly network: NodeNetwork;
  readonly flash: NodeFlash;
  readonly flashFile: FlashFile | undefined;
  readonly log: (message: string) => void;
  readonly page: Uint8Array | undefined;
  private readonly pump = new Pump();
  private readonly devices: SerialDevice[] = [];

  constructor({ stateDirectory, ports, log, page }: NodeBoardOptions) {
    this.log = log;
    this.page = page;
    this.flashFile = stateDirectory === undefined ? undefined : new FlashFile(stateDirectory, log);
    this.flash = new NodeFlash(this.flashFile);
    this.network = new NodeNetwork(this.pump, log);
    this.uarts = ports.map((attachment) => this.attach(attachment));
  }

  now(): number {
    return micros() | 0;
  }

  run(loop: Loop): void {
    this.pump.run(loop);
  }

  /** Resolves once each device is open, or has been reported missing. */
  async openDevices(): Promise<void> {
    await Promise.all(this.devices.map((device) => device.start()));
  }

  /** Leaves nothing that would keep the process alive. */
  async close(): Promise<void> {
    this.pump.stop();
    this.network.close();
    for (const uart of this.uarts) uart.close();
    await Promise.all(this.devices.map((device) => device.stop()));
    this.flashFile?.close();
  }

  private attach(attachment: Attachment): Uart {
    if (typeof attachment === "function") return attachment(this.pump);
    if (!attachment) return new NodeUart(this.pump);
    const device = new SerialDevice({ ...attachment, log: this.log });
    this.devices.push(device);
    return new NodeUart(this.pump, device);
  }
}
