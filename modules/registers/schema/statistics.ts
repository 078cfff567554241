import { PORT_BLOCK, PORT_NAMES, Register, SERIAL_PORTS } from "./addresses.js";
import { bits, block, field, WORD } from "./builders.js";
import { peerCounters } from "./peers.js";
import { Kept, type Block, type Field } from "./types.js";

/** Each port has this many counters: the MEB-RT's 32, then 32 for Mebgate's own. */
export const COUNTERS = 2 * PORT_BLOCK;

/** Counters that every port has in the same place. */
export const enum Stat {
  BadRoutes = 8,
  IllegalRequests = 9,
  Queued = 22,
  LastRoute = 27,
  BuffersInUse = 31,
  StrayReplies = 32,
  Timeouts = 33,
}

/** Table 25-6. */
export const enum SerialStat {
  Received = 0,
  NoBuffer = 1,
  BadFrames = 2,
  Generated = 3,
  GenerationFailed = 4,
  Sent = 5,
  Failed = 6,
  Retries = 7,
  PriorityReads = 10,
  PriorityWrites = 11,
  Reads = 12,
  Writes = 13,
  CharacterErrors = 14,
  CharactersSent = 15,
  CharactersReceived = 16,
  AckDelay = 23,
  Glitches = 34,
  LateReplies = 35,
  Blocked = 36,
  Repeats = 37,
  Dropped = 38,
  OtherSpan = 39,
  Shared = 40,
  Cached = 41,
}

/** Table 25-5. */
export const enum TcpStat {
  Resets = 0,
  BuffersTaken = 3,
  NoBuffer = 4,
  Delivered = 5,
  Abandoned = 6,
  Reads = 10,
  Writes = 11,
  Connections = 12,
  OutboundConnections = 13,
  NotModbus = 14,
  Sent = 15,
  Received = 16,
  ConnectFailures = 34,
}

/** Table 25-7. */
export const enum BridgeStat {
  Received = 0,
  Unroutable = 2,
  Answered = 5,
  Failed = 6,
  NoBuffer = 7,
  Reads = 12,
  Writes = 13,
  Attempts = 15,
  ConnectFailures = 34,
  RoutesSet = 35,
  RoutesRefused = 36,
  Connections = 37,
}

function counter(index: number, name: string, help: string): Field {
  return field(index, name, WORD, 0, help);
}

// prettier-ignore
function commonCounters(): Field[] {
  return [
    counter(Stat.BadRoutes, "bad-routes", "Requests from this port that had no path."),
    counter(Stat.IllegalRequests, "illegal-requests", "Requests from this port that the gateway's own registers refused, or that had no translation."),
    counter(Stat.Queued, "queued", "Requests now waiting to be sent."),
    ...[0, 1, 2, 3].map((i) =>
      field(Stat.LastRoute + i, `last-route-${i + 1}`, bits(0xffff), 0, `Drops ${2 * i + 1} and ${2 * i + 2} of the last route taken from this port. FF is unused.`),
    ),
    counter(Stat.BuffersInUse, "buffers-in-use", "Requests now waiting to be sent or answered."),
    counter(Stat.StrayReplies, "stray-replies", "Well-formed replies that fitted no request, and were ignored."),
    counter(Stat.Timeouts, "timeouts", "Attempts that got no reply in time."),
  ];
}

// prettier-ignore
function serialCounters(): Field[] {
  return [
    counter(SerialStat.Received, "received", "Frames received with a good checksum."),
    counter(SerialStat.NoBuffer, "no-buffer", "Requests refused because this port's queue was full, or answered busy."),
    counter(SerialStat.BadFrames, "bad-frames", "Bursts of noise, bad checksums and stray replies."),
    counter(SerialStat.Generated, "generated", "Messages made by the port: translations, and packets of text."),
    counter(SerialStat.GenerationFailed, "generation-failed", "Messages that the port could not make, for want of a packet."),
    counter(SerialStat.Sent, "sent", "Frames sent. On a SY/MAX link, those that were acknowledged."),
    counter(SerialStat.Failed, "failed", "Requests that got no answer, and frames that got no acknowledgement."),
    counter(SerialStat.Retries, "retries", "Frames sent again."),
    counter(SerialStat.PriorityReads, "priority-reads", "SY/MAX priority reads of the gateway's own registers."),
    counter(SerialStat.PriorityWrites, "priority-writes", "SY/MAX priority writes to the gateway's own registers."),
    counter(SerialStat.Reads, "reads", "Other reads of the gateway's own registers."),
    counter(SerialStat.Writes, "writes", "Other writes to the gateway's own registers."),
    counter(SerialStat.CharacterErrors, "character-errors", "Parity errors, framing errors, overruns and glitches."),
    counter(SerialStat.CharactersSent, "characters-sent", "Characters sent."),
    counter(SerialStat.CharactersReceived, "characters-received", "Characters received."),
    counter(SerialStat.AckDelay, "ack-delay", "Character times between the last SY/MAX frame sent and its acknowledgement."),
    counter(SerialStat.Glitches, "glitches", "Lone 00 or FF characters beside a frame, as an unbiased line makes."),
    counter(SerialStat.LateReplies, "late-replies", "Replies that came after their timeout, and were dropped."),
    counter(SerialStat.Blocked, "blocked", "Frames not sent because CTS stayed off or the line never fell silent."),
    counter(SerialStat.Repeats, "repeats", "Frames that came again, and were not acted on again."),
    counter(SerialStat.Dropped, "dropped", "Characters of text that were lost, or whose delivery is not known."),
    counter(SerialStat.OtherSpan, "other-span", "While SY/MAX frames are refused that another check span would pass, 1 plus its number."),
    counter(SerialStat.Shared, "shared", "Reads that were given the reply to an identical one."),
    counter(SerialStat.Cached, "cached", "Reads that were answered from the cache."),
  ];
}

// prettier-ignore
function tcpCounters(): Field[] {
  return [
    counter(TcpStat.Resets, "resets", "Connections that the peer reset, or that were lost."),
    counter(TcpStat.BuffersTaken, "requests", "Requests received from clients."),
    counter(TcpStat.NoBuffer, "no-buffer", "Requests refused because the outbound queue was full."),
    counter(TcpStat.Delivered, "delivered", "Replies sent to clients, and requests that servers answered."),
    counter(TcpStat.Abandoned, "abandoned", "Connections that the gateway closed: idle, dead, or to make room."),
    counter(TcpStat.Reads, "reads", "Reads of the gateway's own registers."),
    counter(TcpStat.Writes, "writes", "Writes to the gateway's own registers."),
    counter(TcpStat.Connections, "connections", "Connections now open, in both directions."),
    counter(TcpStat.OutboundConnections, "outbound-connections", "Connections now open to servers."),
    counter(TcpStat.NotModbus, "not-modbus", "Connections closed for a malformed header."),
    counter(TcpStat.Sent, "sent", "Modbus/TCP messages sent."),
    counter(TcpStat.Received, "received", "Modbus/TCP messages received."),
    counter(TcpStat.ConnectFailures, "connect-failures", "Connections to servers that could not be made."),
    ...peerCounters(),
  ];
}

// prettier-ignore
function bridgeCounters(): Field[] {
  return [
    counter(BridgeStat.Received, "received", "Messages from the bridge."),
    counter(BridgeStat.Unroutable, "unroutable", "Requests that the bridge answered with exception 0A."),
    counter(BridgeStat.Answered, "answered", "Requests that got a reply or an exception through the bridge."),
    counter(BridgeStat.Failed, "failed", "Requests that could not be sent, or got no answer."),
    counter(BridgeStat.NoBuffer, "no-buffer", "Requests refused because the queue was full."),
    counter(BridgeStat.Attempts, "sent", "Requests sent to the bridge."),
    counter(BridgeStat.ConnectFailures, "connect-failures", "Connections to the bridge that could not be made."),
    counter(BridgeStat.RoutesSet, "routes-set", "Routes sent to the bridge."),
    counter(BridgeStat.RoutesRefused, "routes-refused", "Routes that the bridge refused."),
    counter(BridgeStat.Connections, "connections", "Connections to the bridge that are now open or opening."),
  ];
}

/** The ports share the fields that they have in common, since each one costs flash. */
export function statisticsBlocks(): Block[] {
  const common = commonCounters();
  const serial = serialCounters();
  return PORT_NAMES.flatMap((name, port) => {
    const own = port === 0 ? tcpCounters() : port > SERIAL_PORTS ? bridgeCounters() : serial;
    return portBlocks(`${name}.stats`, port, common.concat(own));
  });
}

function portBlocks(name: string, port: number, all: readonly Field[]): Block[] {
  const classic = all.filter((each) => each.offset < PORT_BLOCK);
  const added = all
    .filter((each) => each.offset >= PORT_BLOCK)
    .map((each) => counter(each.offset - PORT_BLOCK, each.name, each.help));
  return [
    block(name, Register.Statistics + port * PORT_BLOCK, PORT_BLOCK, Kept.Counters, "Statistics", classic),
    block(name, Register.MoreStatistics + port * PORT_BLOCK, PORT_BLOCK, Kept.Counters, "More statistics", added),
  ];
}
