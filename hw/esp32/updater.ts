import { Boot, type Flash, type Hasher, type Updater } from "../board.js";
import { PartitionFlash } from "./flash.js";
import { KeptSettings } from "./kept-settings.js";
import type { Sdk } from "./sdk.js";

/** ESP-IDF's bootloader chooses the slot and ends a failed trial. The settings are for the image to bring back. */
export class Esp32Updater implements Updater {
  boot: Boot;
  readonly slot: Flash;
  readonly hasher: Hasher;
  readonly verify: Updater["verify"];
  readonly restart: Updater["restart"];
  private readonly ota: Sdk["ota"];
  private readonly kept: KeptSettings;

  /** To be made before the settings are read. */
  constructor(sdk: Sdk, settings: Flash) {
    const { ota, signing } = sdk;
    this.ota = ota;
    this.hasher = signing;
    this.verify = signing.verify;
    this.restart = ota.restart;
    this.slot = {
      size: ota.size(),
      sectorSize: settings.sectorSize,
      read: ota.read,
      program: (offset, from, at, length) => this.writable().program(offset, from, at, length),
      erase: (offset) => this.writable().erase(offset),
    };

    this.boot = ota.boot();
    this.kept = new KeptSettings(settings, new PartitionFlash(sdk, "kept"), sdk.system.feedWatchdog);
    if (this.boot === Boot.Trial) return;
    const running = ota.runningSlot();
    if (this.kept.isFor(running)) {
      this.kept.restore();
      this.boot = Boot.RolledBack;
    } else if (this.kept.isFor(1 - running)) {
      // The power failed just after the confirmation.
      this.kept.drop();
    }
  }

  install(length: number): boolean {
    if (this.boot === Boot.Trial || length > this.slot.size) return false;
    if (this.kept.keepFor(this.ota.runningSlot()) && this.ota.select()) {
      this.boot = Boot.Settled;
      return true;
    }
    this.kept.drop();
    return false;
  }

  confirm(): boolean {
    if (this.boot === Boot.Trial && this.ota.confirm()) {
      this.boot = Boot.Settled;
      this.kept.drop();
    }
    return this.boot === Boot.Settled;
  }

  private writable(): Sdk["ota"] {
    if (this.boot === Boot.Trial) throw new TypeError("the slot holds the old image");
    return this.ota;
  }
}
