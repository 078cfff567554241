/** The emulated box, with devices that answer as soon as their protocol lets them. */
import { RegisterDevice } from "../../../hw/sim/device.js";
import type { SimLine } from "../../../hw/sim/line.js";
import { SerialSlaves } from "../../../hw/sim/slaves.js";
import { SECOND } from "../../../modules/scheduler/time.js";
import { characterMicros, frameGapMicros, type CharacterFormat } from "../../../modules/serial/timing.js";
import { DemoPlc } from "../../demo/plc.js";
import { Box } from "../../emulator/box.js";
import { plan } from "../../emulator/defines.js";
import { settingsFlash, type Settings } from "../../emulator/settings-flash.js";
import { formatOf } from "../ceiling.js";

export const FIXED_ADDRESS: Settings = {
  "ethernet.dhcp": "off",
  "ethernet.bootp": "off",
  "ethernet.address": "192.0.2.10",
};

/** It has just been switched on. */
export function boxWith(uf2: Uint8Array, settings: Settings): Box {
  const box = new Box(uf2);
  box.chip.flash.bytes.set(settingsFlash({ ...FIXED_ADDRESS, ...settings }), plan("SETTINGS"));
  return box;
}

export function settle(box: Box): Box {
  box.runUntilListening().world.advance(SECOND / 10);
  return box;
}

/** A figure that was had by cutting a gap short must not be reported. */
function watchGaps(line: SimLine, format: CharacterFormat): void {
  let replyEnded = -Infinity;
  line.tamper = (character, from) => {
    const { time } = line.world;
    if (from !== line.ends[0]) replyEnded = time;
    else if (time - characterMicros(format) - replyEnded < frameGapMicros(format)) {
      throw new Error("the gateway cut a frame gap short");
    }
    return character;
  };
}

/** Unit n leads to an RTU slave on port n. */
export function rtuBox(uf2: Uint8Array, baud: number): Box {
  const box = boxWith(uf2, {
    ...{ "port1.mode": "modbus-gate", "port1.baud": `${baud}`, "ethernet.unit.1": "2,1" },
    ...{ "port2.mode": "modbus-gate", "port2.baud": `${baud}`, "ethernet.unit.2": "102,1" },
  });
  for (const line of box.lines) {
    new SerialSlaves(line, formatOf(baud), new Map([[1, new RegisterDevice(1000)]]));
    watchGaps(line, formatOf(baud));
  }
  return settle(box);
}

/** Unit 1 leads to the demo's SY/MAX PLC, on port 1. */
export function plcBox(uf2: Uint8Array, baud: number): Box {
  const box = boxWith(uf2, { "port1.baud": `${baud}`, "ethernet.unit.1": "2" });
  new DemoPlc().connect(box.lines[0])(formatOf(baud));
  return settle(box);
}
