import type { Boot, Flash, Hasher, Updater } from "../board.js";

const boot = native<() => Boot>("updater.boot");

const slot: Flash = Object.freeze({
  size: native<() => number>("slot.size")(),
  sectorSize: 4096,
  read: native<Flash["read"]>("slot.read"),
  program: native<Flash["program"]>("slot.program"),
  erase: native<Flash["erase"]>("slot.erase"),
});

const hasher: Hasher = Object.freeze({
  start: native<Hasher["start"]>("hasher.start"),
  add: native<Hasher["add"]>("hasher.add"),
  finish: native<Hasher["finish"]>("hasher.finish"),
});

/** All of its state is in the journal, so it takes no heap. */
export const updater: Updater = Object.freeze({
  get boot(): Boot {
    return boot();
  },
  slot,
  hasher,
  verify: native<Updater["verify"]>("updater.verify"),
  install: native<Updater["install"]>("updater.install"),
  confirm: native<Updater["confirm"]>("updater.confirm"),
  restart: native<Updater["restart"]>("updater.restart"),
});
