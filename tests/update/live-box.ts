/** A gateway with simulated slots on real sockets and devices, for `meb` itself to update. */
import { Boot, ResetReason } from "../../hw/board.js";
import { NodeBoard } from "../../hw/node/board.js";
import { SimFirmware } from "../../hw/sim/updater.js";
import { start } from "../../main.js";
import { imageOf, nodeCrypto, SLOT_BYTES } from "./support.js";

export class LiveBox {
  readonly firmware = new SimFirmware(nodeCrypto(), imageOf("1.0.0"), SLOT_BYTES);
  /** Whether the next image on trial crashes as it starts. */
  crashes = false;
  port = 0;
  private restarted = Promise.resolve();

  /** `device` is for port 1. */
  constructor(scope, device = undefined) {
    this.options = { stateDirectory: scope.directory(), ports: [device && { path: device }, undefined], log() {} };
    scope.defer(() => this.restarted.then(() => this.board.close()));
  }

  get host() {
    return `127.0.0.1:${this.port}`;
  }

  async start() {
    const { firmware } = this;
    const restart = () =>
      (this.restarted = Promise.resolve()
        .then(() => this.board.close())
        .then(() => this.start()));
    firmware.powerOn(restart);
    const crashed = this.crashes && firmware.boot === Boot.Trial;
    if (crashed) firmware.powerOn(restart);
    const resetReason = crashed ? ResetReason.Fault : ResetReason.Software;
    const board = Object.assign(new NodeBoard(this.options), { name: "rp2040", updater: firmware, resetReason });
    this.board = board;
    this.port = await board.network.bind({ address: "127.0.0.1", port: this.port });
    this.gateway = start(board);
    // The clock jumps, so that no test waits out a trial.
    const now = board.now.bind(board);
    board.now = () => (now() + 10e6) | 0;
    await board.openDevices();
    return this;
  }
}
