/** Where things are. Programs are written against these numbers, so none of them ever moves. */

/** Ports by number: Ethernet, then the serial ports from 1, then Modbus Plus. */
export const PORT_NAMES: readonly string[] = Object.freeze(["ethernet", "port1", "port2", "mbplus"]);
export const SERIAL_PORTS = 2;

export const enum Register {
  MailboxSize = 2048,
  Statistics = 2049,
  Peers = 2701,
  Ip = 2900,
  Mac = 3300,
  Scan = 3410,
  GlobalData = 3800,
  LowUnitRoutes = 4000,
  SlaveRoutes = 4640,
  HighUnitRoutes = 6560,
  Outbound = 7200,
  SetupId = 8001,
  Setup = 8003,
  Password = 8172,
  Clear = 8174,
  AskingPort = 8176,
  Name = 8177,
  Cts = 8187,
  ModuleType = 8188,
  ScanWatchdog = 8189,
  WatchedPorts = 8190,
  StatusWords = 8193,
  Status = 16385,
  NetworkStatus = 16451,
  ConnectionRoute = 16501,
  MoreStatistics = 16601,
  MoreSetup = 17001,
  Last = 32768,
}

/** Registers in each port's statistics block and setup block. */
export const PORT_BLOCK = 32;
export const ROUTE_WORDS = 5;
/** A connection's route, and then its probe time. */
export const CONNECTION_WORDS = ROUTE_WORDS + 1;
export const ROUTE_ENTRIES = 128;
export const OUTBOUND_WORDS = 4;
export const OUTBOUND_ENTRIES = 200;

export function setupOf(port: number): number {
  return Register.Setup + port * PORT_BLOCK;
}

export function moreSetupOf(port: number): number {
  return Register.MoreSetup + port * 100;
}

export function slaveRoutesOf(serialPort: number): number {
  return Register.SlaveRoutes + (serialPort - 1) * ROUTE_ENTRIES * ROUTE_WORDS;
}

/** Offsets in a port's setup block. Some have a meaning for each of several modes. */
export const enum Setup {
  Drop = 0,
  Baud = 1,
  DataBits = 2,
  Parity = 3,
  StopBits = 4,
  Mode = 5,
  PacketSize = 6,
  NetworkId = PacketSize,
  Timeout = 7,
  TimeSlice = 8,
  RnimTimeout = TimeSlice,
  Priority = 9,
  Bid = Priority,
  Nodes = 10,
  Retries = Nodes,
  TargetRoute = 11,
  ReadFunction = 20,
  WriteFunction = 21,
  Buffers = 22,
  PauseTime = 23,
  MessageCount = 24,
  BidInterval = 25,
  Bias = 26,
  Options = 27,
  SlaveBase = 28,
  SpoofRegister = SlaveBase,
  CtsDelay = 29,
  PadCount = CtsDelay,
  CharacterTimeout = 30,
}

/** Offsets from `moreSetupOf` a serial port. */
export const enum SerialExtra {
  Attempts,
  LocalEcho,
  ExtraGap,
  BroadcastPause,
  CheckSpan,
  Translation,
  RouteTimeout,
  ShareReads,
  CacheAge,
}

/** Offsets from `moreSetupOf` the Ethernet port. */
export const enum EthernetExtra {
  Unrouted,
  Pipeline,
}

/** Offsets from `Register.Ip`. */
export const enum Ip {
  Address = 0,
  Mask = 2,
  Gateway = 8,
  Port = 96,
  Backoff = 97,
  DownstreamTimeout = 98,
  QuietTimeout = 99,
}

/** Offsets from `Register.Status`. */
export const enum Status {
  Problems = 0,
  Packets = 2,
  FreePackets = 3,
  Restarts = 4,
  ResetReason = 5,
}

/** Offsets from `Register.NetworkStatus`. */
export const enum NetworkStatus {
  Link = 0,
  Source = 1,
  Address = 2,
  Mask = 4,
  Gateway = 6,
}

/** Where the address in use came from. */
export const enum AddressSource {
  Host,
  None,
  Lease,
  Stored,
  Fallback,
}

/** Table 25-28. A bit's meaning depends on the port and its mode. */
export const enum Option {
  Crc = 0x0001,
  Echo = 0x0002,
  RouteTable = Echo,
  NoBootp = 0x0004,
  Highlight = NoBootp,
  NoDhcp = 0x0008,
  NoTerminators = NoDhcp,
  RouteReplacement = 0x0010,
  OnEthernet = 0x0020,
  EPeer = OnEthernet,
  ReleaseDriver = 0x0040,
  HalfDuplex = 0x0080,
  RnimDisable = 0x0100,
  Spoof = RnimDisable,
  SpoofRegister = 0x0200,
  Lock = 0x8000,
}

export const enum EthernetMode {
  Symax = 2,
  ModbusTcp = 260,
  Both = 272,
}

export const enum SerialMode {
  Symax = 1,
  NetToNet = 2,
  Peripheral = 3,
  Transparent = 4,
  Share = 5,
  Plogic = 6,
  Idec = 7,
  Gateway = 8,
  Multidrop = 9,
  ModbusHost = 10,
  Pnim = 11,
  RnimMaster = 12,
  RnimSlave = 13,
  ModbusGate = 14,
  Transfer = 15,
  Chevron = 16,
  ModbusAscii = 18,
  DualSlave = 19,
}
