import type { Board, Loop, ResetReason } from "../board.js";
import { PartitionFlash } from "./flash.js";
import { Esp32Network } from "./network.js";
import { Esp32Panel } from "./panel.js";
import { PORT_PINS } from "./pins.js";
import { Pump } from "./pump.js";
import { resetReasonOf } from "./reset-reason.js";
import type { Sdk } from "./sdk.js";
import { Esp32Uart } from "./uart.js";
import { Esp32Updater } from "./updater.js";

/** An ESP32 with an RMII PHY, on the Moddable SDK. */
export class Esp32Board implements Board {
  readonly now: Board["now"];
  readonly name = "esp32";
  readonly uarts: Esp32Uart[];
  readonly network: Esp32Network;
  readonly flash: PartitionFlash;
  readonly panel: Esp32Panel;
  readonly updater: Esp32Updater;
  readonly packets = 48;
  readonly resetReason: ResetReason;
  readonly log: Board["log"];
  private readonly pump: Pump;

  constructor(
    sdk: Sdk,
    readonly page?: Uint8Array,
  ) {
    // The panel comes first, so that its watchdog covers the rest of the start.
    this.panel = new Esp32Panel(sdk);
    this.now = sdk.system.now;
    this.log = sdk.system.log;
    this.resetReason = resetReasonOf(sdk.system.resetReason());
    this.uarts = PORT_PINS.map((_, port) => new Esp32Uart(sdk.serial, port));
    this.pump = new Pump(sdk.events, this.uarts);
    this.flash = new PartitionFlash(sdk, "settings");
    this.updater = new Esp32Updater(sdk, this.flash);
    this.network = new Esp32Network(sdk, this.pump);
  }

  run(loop: Loop): void {
    this.pump.run(loop);
  }
}
