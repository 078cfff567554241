/** Bit numbers in the problems registers, from 0. A number is never reused. */
export const enum Problem {
  FlashUnreadable = 0,
  FlashDamaged = 1,
  FlashNewer = 2,
  FlashFailed = 3,
  /** Plus the port's number. */
  SharedDrop = 4,
  /** Plus the serial port's number, less one. */
  NeedsEightBits = 8,
  OnTrial = 10,
  /** Plus the serial port's number, less one. */
  ModeMissing = 11,
  GlobalData = 13,
  AddressConflict = 14,
  /** Each of these three, plus the serial port's number, less one. */
  NoSlot = 15,
  BadSlice = 17,
  SlaveDrop = 19,
  ScannerSkips = 21,
  /** Plus the serial port's number, less one. */
  ScanSkips = 22,
  TransferSkips = 24,
  DuplicateDrop = 25,
  PeerSetup = 26,
  DuplicateNode = 27,
  BridgeSilent = 28,
  BridgeIsSelf = 29,
  RangeReversed = 30,
  WearLimit = 31,
}

/** By bit number. */
export const PROBLEMS: readonly string[] = Object.freeze([
  "The flash holds no readable settings, so the factory defaults are in use.",
  "Part of the stored settings is damaged, so earlier values are in use. Check every setting.",
  "The flash holds settings from newer firmware, so the factory defaults are in use and cannot be changed. " +
    "Update the firmware, or write 9090 hex to register 8174 to discard them.",
  "The last change could not be written to flash, and was refused.",
  "ethernet.drop is also another port's drop, so routes through it have no path.",
  "port1.drop is also another port's drop, so routes through it have no path.",
  "port2.drop is also another port's drop, so routes through it have no path.",
  "mbplus.drop is also another port's drop, so routes through it have no path.",
  "port1.data-bits is 7, but its mode needs 8, so the port is idle.",
  "port2.data-bits is 7, but its mode needs 8, so the port is idle.",
  "New firmware is on trial. Until it is confirmed or given up, the settings cannot be changed.",
  "port1 is set to a mode or a baud rate that this version does not have, so it is idle.",
  "port2 is set to a mode or a baud rate that this version does not have, so it is idle.",
  "Modbus Plus global data is set up in registers 3800 to 3929, but Mebgate cannot carry it.",
  "Another device on the network has the gateway's IP address.",
  "port1.priority must be from 1 to port1.nodes, and port1.nodes from 2 to 200. Until then the port only answers.",
  "port2.priority must be from 1 to port2.nodes, and port2.nodes from 2 to 200. Until then the port only answers.",
  "port1.time-slice must exceed port1.cts-delay, and all nodes' slices total 500 s at most. Until then the port only answers.",
  "port2.time-slice must exceed port2.cts-delay, and all nodes' slices total 500 s at most. Until then the port only answers.",
  "port1.drop is over 99, which is too high for an RNIM slave, so the port is idle.",
  "port2.drop is over 99, which is too high for an RNIM slave, so the port is idle.",
  "The scanner skips some entries. scanner.skipped gives their numbers, and why.",
  "port1 skips some of its scan entries or transfers. port1.skipped gives their numbers, and why.",
  "port2 skips some of its scan entries or transfers. port2.skipped gives their numbers, and why.",
  "An Auto-transfer is skipped. ethernet.skipped or mbplus.skipped says which, and why.",
  "Another gateway on SY/MAX Ethernet has one of this one's drops, so neither takes part. ethernet.known shows which.",
  "ethernet.group must be a multicast address. To send, an E-Peer node needs epeer-node up to epeer-nodes (100 at most), " +
    "an epeer-interval, and an epeer-count from 1 to 128 that fits the mailbox at both epeer-from and epeer-to.",
  "Another gateway sends with the same ethernet.epeer-node, and each listener takes the blocks of only one.",
  "The Modbus Plus bridge at mbplus.bridge does not answer.",
  "mbplus.bridge is the gateway's own address, so Modbus Plus routes get no answer.",
  "An access.range ends before it starts, so it holds only its first address. Swap its two addresses.",
  "Setup changes come faster than the flash can bear for ten years, so some are refused. The event log says who sends them.",
]);

export function describeProblems(flags: number): string[] {
  const texts: string[] = [];
  for (let bit = 0; bit < 32; bit++) {
    if (flags & (1 << bit)) texts.push(PROBLEMS[bit] ?? `Problem ${bit}, which only a newer version can describe.`);
  }
  return texts;
}
