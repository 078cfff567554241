import { SPAN_NAMES } from "../../symax/frame.js";
import {
  moreSetupOf,
  Option,
  PORT_BLOCK,
  PORT_NAMES,
  Register,
  ROUTE_ENTRIES,
  ROUTE_WORDS,
  SerialExtra,
  SerialMode,
  Setup,
  setupOf,
  slaveRoutesOf,
} from "./addresses.js";
import { among, bits, block, byte, choice, DROPS, duration, field, oneOf, range } from "./builders.js";
import { ROUTE, table, WORD } from "./builders.js";
import { SCAN_ENTRIES, scanOf } from "./scanner.js";
import { ON_ETHERNET } from "./peers.js";
import { PORT_DROPS } from "./legal.js";
import { Kept, type Block, type Field } from "./types.js";

/** By baud code. */
export const BAUD_RATES: readonly number[] = Object.freeze([
  50, 75, 110, 134.5, 150, 300, 600, 1200, 1800, 2400, 3600, 4800, 7200, 9600, 14400, 19200, 38400, 57600, 115200,
  230400,
]);

/** All 18 modes by their number in Table 25-27. */
// prettier-ignore
export const MODE_NAMES: readonly string[] = Object.freeze([
  "", "symax", "net-to-net", "peripheral", "transparent", "share", "plogic", "idec", "gateway", "multidrop",
  "modbus-host", "pnim", "rnim-master", "rnim-slave", "modbus-gate", "transfer", "chevron", "", "modbus-ascii",
  "dual-slave",
]);

const MODES = choice(MODE_NAMES.map((name, mode): [string, number] => [name, mode]).filter(([name]) => name));

const DRIVER_MODES = choice(
  [
    ["point-to-point", 0],
    ["four-wire", Option.ReleaseDriver],
    ["half-duplex", Option.HalfDuplex],
    ["two-wire", Option.ReleaseDriver | Option.HalfDuplex],
  ],
  Option.ReleaseDriver | Option.HalfDuplex,
);

export const DEFAULT_TIMEOUT = 100;

const DEFAULT_PACKET_SIZE = 128;

function optionBit(name: string, bit: Option, clear: string, set: string, help: string): Field {
  return field(
    Setup.Options,
    name,
    choice(
      [
        [clear, 0],
        [set, bit],
      ],
      bit,
    ),
    0,
    help,
  );
}

/** A register with a name for each of several modes takes any value, since the mode may be written last. */
// prettier-ignore
const SETUP_FIELDS = Object.freeze([
  field(Setup.Baud, "baud", oneOf(...BAUD_RATES.map(String)), 13, "Baud rate."),
  field(Setup.DataBits, "data-bits", oneOf("7", "8"), 1, "Data bits. Only Modbus ASCII, IDEC and the text modes work with 7."),
  field(Setup.Parity, "parity", oneOf("none", "odd", "even"), 2, "Parity."),
  field(Setup.StopBits, "stop-bits", oneOf("1", "2"), 0, "Stop bits."),
  field(Setup.Mode, "mode", MODES, SerialMode.Symax, "Protocol."),
  field(Setup.PacketSize, "packet-size", WORD, DEFAULT_PACKET_SIZE, "Text modes: characters that end a packet. 0, or over 256, means 256."),
  field(Setup.NetworkId, "network-id", WORD, DEFAULT_PACKET_SIZE, "RNIM and Chevron: the same on every port of one network."),
  field(6, "transfer-read-from", WORD, DEFAULT_PACKET_SIZE, "Device register that an automatic read starts at."),
  field(Setup.Timeout, "timeout", duration(10), DEFAULT_TIMEOUT, "Wait for the first bit of a device's reply. 0 means 1 s."),
  field(Setup.Timeout, "time-limit", duration(10), DEFAULT_TIMEOUT, "Text modes: silence that ends a packet. 0 means any pause, but in Gateway mode no limit."),
  field(Setup.Timeout, "rnim-cts-delay", duration(10), DEFAULT_TIMEOUT, "RNIM and Chevron: least wait between raising RTS and sending."),
  field(8, "transfer-interval", duration(10), 0, "Time between automatic transfers, or between scan entries. 0 turns both off."),
  field(Setup.TimeSlice, "time-slice", duration(10), 0, "Multidrop: length of each node's slot. At least 50 ms is used."),
  field(Setup.RnimTimeout, "rnim-timeout", duration(10), 0, "RNIM and Chevron: wait for a reply, or for the answer to a bid. 0 means 2 s."),
  field(9, "transfer-read-to", WORD, 0, "Mailbox register that an automatic read fills."),
  field(Setup.Priority, "priority", WORD, 0, "Multidrop: this node's slot, from 1 to the number of nodes."),
  field(Setup.Bid, "bid", WORD, 0, "RNIM master and Chevron: n bids slave n once, 100 + n slaves n to 0 once, 200 + n slave n for ever, 300 + n slaves n to 0 for ever."),
  field(10, "transfer-write-from", WORD, 0, "Mailbox register that an automatic write sends."),
  field(Setup.Nodes, "nodes", WORD, 0, "Multidrop: nodes on the line, 2 to 200."),
  field(Setup.Retries, "retries", WORD, 0, "RNIM master and Chevron: times that a request is sent again."),
  field(Setup.TargetRoute, "target-route", DROPS, 0, "Where text goes; or the route appendix; or the transfer route."),
  field(Setup.ReadFunction, "read-function", among(1, 2, 3, 4), 4, "Modbus Host: function for SY/MAX reads."),
  field(Setup.WriteFunction, "write-function", among(5, 6, 15, 16), 16, "Modbus Host: function for SY/MAX writes."),
  field(Setup.Buffers, "buffers", range(1, 32), 16, "Requests that may wait for this port. One more gets exception 06, or error 15."),
  field(23, "transfer-read-count", WORD, 0, "Registers in an automatic read."),
  field(Setup.PauseTime, "pause-time", duration(10), 0, "RNIM master and Chevron: rest for the transmitter after message-count frames."),
  field(24, "transfer-write-count", WORD, 0, "Registers in an automatic write."),
  field(Setup.MessageCount, "message-count", WORD, 0, "RNIM master and Chevron: requests and bids between rests. 0 means no rests."),
  field(25, "transfer-write-to", WORD, 0, "Device register that an automatic write fills."),
  field(Setup.BidInterval, "bid-interval", duration(10), 0, "RNIM master and Chevron: time between automatic bids."),
  field(Setup.Bias, "bias", WORD, 0, "Modbus Host: added to the register of SY/MAX requests."),
  field(Setup.Options, "options", bits(0xffff), 0, "All option bits, which the names below set one by one."),
  optionBit("check", Option.Crc, "bcc", "crc", "Bit 1. SY/MAX frames end in a one-byte sum, or a two-byte CRC."),
  optionBit("echo", Option.Echo, "off", "on", "Bit 2. Text modes: send back each character received."),
  optionBit("route-table", Option.RouteTable, "off", "on", "Bit 2. SY/MAX: route 205,X stands for slave entry X."),
  optionBit("highlight", Option.Highlight, "off", "on", "Bit 3. Gateway: replies are bold, and end in CR LF."),
  optionBit("terminators", Option.NoTerminators, "on", "off", "Bit 4 clear. Text modes: a control character ends a packet."),
  optionBit("route-replacement", Option.RouteReplacement, "off", "on", "Bit 5. SY/MAX: every request takes target-route instead of its own."),
  ON_ETHERNET,
  field(Setup.Options, "driver", DRIVER_MODES, 0, "Bits 7 and 8. four-wire releases the driver between frames, half-duplex drops what arrives while sending, two-wire does both."),
  optionBit("rnim-disable", Option.RnimDisable, "off", "on", "Bit 9. An RNIM master sends nothing. An RNIM slave fails the requests that wait for a bid."),
  optionBit("spoof", Option.Spoof, "off", "on", "Bit 9. Modbus Host: a SY/MAX read of register 8188 alone becomes function 17."),
  optionBit("spoof-by", Option.SpoofRegister, "id", "register", "Bit 10. Modbus Host: the spoof reads spoof-register instead."),
  field(Setup.SlaveBase, "slave-base", WORD, 1, "Modbus address of the first entry of the slave table."),
  field(Setup.SpoofRegister, "spoof-register", WORD, 1, "Modbus Host: the holding register that the spoof reads."),
  field(Setup.CtsDelay, "cts-delay", duration(10), 0, "Modbus, Multidrop, Peripheral and Share: wait between CTS coming on and the first character."),
  field(Setup.PadCount, "pad-count", WORD, 0, "SY/MAX, Net-to-Net and PLogic: PADs before each enquiry. At least 10 are sent."),
  field(Setup.CharacterTimeout, "character-timeout", duration(1), 0, "Silence that ends an RTU frame of unknown length. 0 means 3.5 characters."),
]);

// prettier-ignore
const EXTRA_FIELDS = [
  field(SerialExtra.Attempts, "attempts", range(1, 10), 3, "Times an IDEC, PNIM or Multidrop frame, or a request of function 1 to 6, 15 or 16, is sent before it fails."),
  field(SerialExtra.LocalEcho, "local-echo", oneOf("off", "on"), 0, "Expect and drop one exact copy of each frame sent, as some USB adapters return."),
  field(SerialExtra.ExtraGap, "extra-gap", duration(1, 0, 10000), 0, "Silence before each frame, on top of 3.5 characters."),
  field(SerialExtra.BroadcastPause, "broadcast-pause", duration(1, 0, 10000), 100, "Time that slaves get to act on a broadcast."),
  field(SerialExtra.CheckSpan, "check-span", oneOf(...SPAN_NAMES), 0, "Which bytes of a SY/MAX frame its check covers."),
  field(SerialExtra.Translation, "translation", oneOf("meb", "spe4"), 0, "Whose tables translate the requests that leave by this port."),
  field(SerialExtra.RouteTimeout, "route-timeout", duration(10, 10, 60000), 1000, "Wait for the answer to a request that another gateway has taken. An RNIM slave waits as long for a bid."),
  field(SerialExtra.ShareReads, "share-reads", oneOf("off", "on"), 0, "A reply also answers the identical reads that are waiting."),
  field(SerialExtra.CacheAge, "cache-age", duration(1, 0, 60000), 0, "For this long a reply answers repeats of its read. 0 is off."),
];

// prettier-ignore
const SCAN_FIELDS = [
  field(0, "direction", choice([["read", 0], ["write", 0x100]], 0xff00), 0, "Into the mailbox, or out of it."),
  field(0, "count", byte(0, 255), 0, "Registers, up to 128. The route is the slave table's entry k, from the exit port on."),
  field(1, "local", WORD, 0, "Mailbox register."),
  field(2, "remote", WORD, 0, "Device register."),
];

// prettier-ignore
export function serialBlocks(port: number, drop: number): Block[] {
  const name = PORT_NAMES[port];
  const scan = scanOf(port);
  return [
    block(name, scan, 1, Kept.Flash, "Auto-Scan status pointer", [
      field(0, "scan-status", range(0, Register.MailboxSize), 0, "First of three mailbox registers for the status bits. Entry 1 is the lowest bit."),
    ]),
    table(block(`${name}.scan`, scan + 1, 3, Kept.Flash, "Auto-Scan table", SCAN_FIELDS), SCAN_ENTRIES, 1),
    table(block(`${name}.slave`, slaveRoutesOf(port), ROUTE_WORDS, Kept.Flash, "Routes for slave addresses", [
      field(0, "", ROUTE, 0, "Route for requests to Modbus address N. It starts with this port's drop."),
    ]), ROUTE_ENTRIES, 1, setupOf(port) + Setup.SlaveBase),
    block(name, setupOf(port), PORT_BLOCK, Kept.Flash, "Serial port setup", [
      field(Setup.Drop, "drop", range(0, PORT_DROPS - 1), drop, "The port's number in routes."),
      ...SETUP_FIELDS,
    ]),
    block(name, moreSetupOf(port), EXTRA_FIELDS.length, Kept.Flash, "More serial port setup", EXTRA_FIELDS),
  ];
}
