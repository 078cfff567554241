/** Makes the arena, by running hw/rp2040/preloader.c on an emulated chip whose flash can be written like RAM. */
import { SimWorld } from "../../hw/sim/world.js";
import { ChipTime } from "../emulator/chip-time.js";
import { plan, XIP_BASE } from "../emulator/defines.js";
import { Diagnostics } from "../emulator/diagnostics.js";
import { FlashChip } from "../emulator/flash-chip.js";
import { Mcu } from "../emulator/mcu.js";
import { Processor } from "../emulator/processor.js";
import type { Linked } from "./link.js";

/** The words of `Job`. The bytecode follows them, and then the page. */
const enum Job {
  BytecodeSize,
  PageSize,
  Done,
  Inputs,
}

const BREAKPOINT = 0xbe00;
/** An address in the boot ROM. */
const RETURN_TO = 0x100;
const PATIENCE_MICROS = 20_000_000;

/** Returns the whole flash, with the arena at `arenaStart`. */
export function preload({ code, symbol }: Linked, bytecode: Uint8Array, page: Uint8Array): Uint8Array {
  const world = new SimWorld();
  const flash = new FlashChip(world, new Uint8Array());
  const inputs = Buffer.concat([bytecode, page]);
  const jobAt = (flash.bytes.length - inputs.length - 4 * Job.Inputs) & ~7;
  const job = new Uint32Array(flash.bytes.buffer, jobAt, Job.Inputs);
  flash.bytes.set(code, plan("SLOT_1"));
  job.set([bytecode.length, page.length, 0]);
  flash.bytes.set(inputs, jobAt + job.byteLength);

  const mcu = new Mcu(new ChipTime(world), flash);
  const { core } = mcu;
  mcu.flashIsRam = true;
  mcu.bootrom[RETURN_TO / 4] = BREAKPOINT;
  mcu.writeUint16(symbol("watchdogResetNow") & ~1, BREAKPOINT);
  core.VTOR = XIP_BASE + plan("SLOT_1");
  core.SP = symbol("stackTop");
  core.PC = symbol("preloadImage") & ~1;
  core.LR = RETURN_TO | 1;
  core.registers[0] = XIP_BASE + jobAt;
  const processor = new Processor(mcu);
  mcu.onBreak = () => processor.stop();
  world.advance(PATIENCE_MICROS);

  if (job[Job.Done]) return flash.bytes;
  throw new Error(`The program cannot be preloaded: ${new Diagnostics(mcu.sram).log.join("\n") || "it does not end"}`);
}
