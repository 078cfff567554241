import { EthernetExtra, EthernetMode, Ip, moreSetupOf, Option, OUTBOUND_ENTRIES, OUTBOUND_WORDS } from "./addresses.js";
import { NetworkStatus, PORT_BLOCK, Register, ROUTE_ENTRIES, ROUTE_WORDS, Setup, setupOf } from "./addresses.js";
import { ADDRESS, bits, block, choice, dormant, DROPS, duration, field, oneOf, range } from "./builders.js";
import { ROUTE, table } from "./builders.js";
import { ePeerFields, peerBlocks } from "./peers.js";
import { Kept, type Block, type Field, type FieldType } from "./types.js";

export const DEFAULT_DOWNSTREAM_TIMEOUT = 500;
export const GLOBAL_DATA_ENTRIES = 65;

function onUnless(option: Option): FieldType {
  // prettier-ignore
  return choice([["on", 0], ["off", option]], option);
}

/** Auto-transfer has the same offsets on the Ethernet and Modbus Plus ports (Tables 25-19 and 25-22). */
// prettier-ignore
export function transferFields(): Field[] {
  return [
    field(6, "transfer-read-from", range(0, 8192), 0, "Device register that an automatic read starts at."),
    field(8, "transfer-interval", duration(10, 0, 32767), 0, "Time between automatic transfers."),
    field(9, "transfer-read-to", range(0, Register.MailboxSize), 0, "Mailbox register that an automatic read fills."),
    field(10, "transfer-write-from", range(0, Register.MailboxSize), 0, "Mailbox register that an automatic write sends."),
    field(11, "target-route", DROPS, 0, "Route for automatic transfers."),
    field(23, "transfer-read-count", range(0, 128), 0, "Registers in an automatic read."),
    field(24, "transfer-write-count", range(0, 128), 0, "Registers in an automatic write."),
    field(25, "transfer-write-to", range(0, 8192), 0, "Device register that an automatic write fills."),
  ];
}

function unitRoutes(first: number, firstUnit: number): Block {
  const help = "Route for requests to unit N. It starts with the exit port's drop. Unit 255 is always the gateway.";
  const entry = block("ethernet.unit", first, ROUTE_WORDS, Kept.Flash, "Routes for Modbus/TCP units", [
    field(0, "", ROUTE, 0, help),
  ]);
  return table(entry, ROUTE_ENTRIES, firstUnit);
}

// prettier-ignore
export function ethernetBlocks(): Block[] {
  const modes = choice([["symax", EthernetMode.Symax], ["modbus-tcp", EthernetMode.ModbusTcp], ["both", EthernetMode.Both]]);
  return [
    table(block("ethernet.peer", Register.Peers, 2, Kept.Reported, "Connected Modbus/TCP clients", [
      field(0, "", ADDRESS, 0, "Address of the client on connection N."),
    ]), 64, 0),
    block("ethernet", Register.Ip, 100, Kept.Flash, "IP setup", [
      field(Ip.Address, "address", ADDRESS, 0, "Stored IP address, for when no server gives one. The soft gateway uses its host's."),
      field(Ip.Mask, "mask", ADDRESS, 0xffffff00, "Subnet mask."),
      dormant(5, "address-flag", range(0, 2), 1, "The MEB-RT's router flag for the address."),
      field(Ip.Gateway, "gateway", ADDRESS, 0, "Default gateway."),
      dormant(11, "gateway-flag", range(0, 2), 2, "The MEB-RT's router flag for the default gateway."),
      field(Ip.Port, "port", range(1, 0xffff), 502, "Modbus/TCP port, to listen on and to connect to."),
      field(Ip.Backoff, "backoff", duration(10), 100, "Wait after a failed connection. It doubles each time, up to 16 times this."),
      field(Ip.DownstreamTimeout, "downstream-timeout", duration(10), DEFAULT_DOWNSTREAM_TIMEOUT, "Wait for a Modbus/TCP server to take a request, and again for its reply. 0 means 5 s."),
      field(Ip.QuietTimeout, "quiet-timeout", duration(1000), 600, "A connection that is idle this long is closed. 0 means never."),
    ]),
    block("ethernet", Register.Mac, 3, Kept.Reported, "Hardware address", [
      field(0, "mac", { kind: "mac" }, 0, "The gateway's hardware address."),
    ]),
    ...peerBlocks(),
    unitRoutes(Register.LowUnitRoutes, 0),
    unitRoutes(Register.HighUnitRoutes, ROUTE_ENTRIES),
    table(block("ethernet.outbound", Register.Outbound, OUTBOUND_WORDS, Kept.Flash, "Outbound TCP table", [
      field(0, "", { kind: "target" }, 0, "The server that drop N leads to, and drops whose last is the unit id."),
    ]), OUTBOUND_ENTRIES, 0),
    block("ethernet", setupOf(0), PORT_BLOCK, Kept.Flash, "Ethernet port setup", [
      field(Setup.Drop, "drop", range(0, 99), 0, "The port's number in routes."),
      field(Setup.Mode, "mode", modes, EthernetMode.ModbusTcp, "Protocol. With symax, Modbus/TCP reaches unit 255 only. With both, a drop with no outbound entry is on SY/MAX Ethernet."),
      field(Setup.Buffers, "buffers", range(1, 32), 16, "Requests that may wait for Modbus/TCP servers, and as many for other gateways. One more gets exception 06."),
      field(Setup.Options, "options", bits(0xffff & ~Option.Lock), 0, "All option bits but bit 16, which shows the setup lock and is no part of a configuration."),
      field(Setup.Options, "bootp", onUnless(Option.NoBootp), 0, "Ask for an address by BOOTP."),
      field(Setup.Options, "dhcp", onUnless(Option.NoDhcp), 0, "Ask for an address by DHCP."),
      ...transferFields(),
      ...ePeerFields(),
    ]),
    block("ethernet", Register.NetworkStatus, 8, Kept.Reported, "Network status", [
      field(NetworkStatus.Link, "link", oneOf("unknown", "down", "up"), 0, "The cable. The soft gateway does not know."),
      field(NetworkStatus.Source, "address-source", oneOf("host", "none", "lease", "stored", "fallback"), 0, "Where the address in use came from."),
      field(NetworkStatus.Address, "current-address", ADDRESS, 0, "The address in use."),
      field(NetworkStatus.Mask, "current-mask", ADDRESS, 0, "The subnet mask in use."),
      field(NetworkStatus.Gateway, "current-gateway", ADDRESS, 0, "The default gateway in use."),
    ]),
    block("ethernet", moreSetupOf(0), 2, Kept.Flash, "More Ethernet port setup", [
      field(EthernetExtra.Unrouted, "unrouted", oneOf("gateway", "refuse"), 0, "Whether a unit with no route is the gateway itself, or gets exception 0A."),
      field(EthernetExtra.Pipeline, "pipeline", range(1, 16), 4, "Requests that may be outstanding at one Modbus/TCP server."),
    ]),
  ];
}
