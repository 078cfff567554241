/** The layout of the diagnostic registers, for the firmware and its clients alike. docs/diagnostics.md describes it. */

/** The first word of each block. It changes when an old client would misread any of them. */
export const DIAGNOSTICS_VERSION = 1;

export const enum Diagnostic {
  About = 20001,
  Events = 20101,
  Devices = 21001,
  TraceSwitch = 21901,
  TraceHead = 21911,
  TraceRing = 21951,
}

/** Offsets from `Diagnostic.About`. */
export const enum About {
  Version = 0,
  Uptime = 1,
  Lamps = 3,
  Board = 4,
  Size = 16,
}

/** In `About.Lamps`, beside the `Lamp` bits. */
export const HAS_LAMPS = 0x8000;

/** The event log starts with its version, its capacity, the next sequence number and the uptime. */
export const EVENT_HEAD = 6;
export const EVENT_SLOTS = 36;

/** Offsets in an event's record. A free one has sequence number 0. */
export const enum EventField {
  Sequence = 0,
  Uptime = 2,
  Code = 4,
  Port = 5,
  A = 6,
  B = 7,
  Address = 8,
  Size = 10,
}

/** In place of a port's number. */
export const NO_PORT = 0xff;

/** A number is never reused, and is under `EVENT_CODES`. */
export const enum EventCode {
  /** a: the `ResetReason`. */
  Started = 1,
  /** a: the `Problem`. */
  ProblemRaised = 2,
  ProblemCleared = 3,
  /** a: the first register, b: how many. The port and address are the asker's, in these three. */
  SetupWritten = 4,
  SetupApplied = 5,
  FactoryReset = 6,
  /** a: the device, b: its `Naming`. */
  DeviceDown = 7,
  DeviceBack = 8,
  /** As `DeviceDown`, for one that has never answered. A scan of a line makes many. */
  DeviceAbsent = 9,
  /** a: 1 if it is up. */
  Link = 10,
  /** a: the `AddressSource`. */
  Address = 11,
  /** a: how many restarts there have been. */
  TaskRestarted = 12,
  /** a: the `Span` under which the frames would pass. */
  WrongSpan = 13,
  /** a: the `AccessEvent`. The port and address are the asker's. */
  Access = 14,
  /** a: the `UpdateEvent`. */
  Update = 15,
  /** Setup writes are being refused, to spare the flash. */
  WearLimit = 16,
}

export const EVENT_CODES = 32;

/** The device table starts with its version, its capacity, and a count of answers from devices that found no place. */
export const DEVICE_HEAD = 4;
export const DEVICE_SLOTS = 54;

/** What tells one device on a port from another. */
export const enum Naming {
  /** The port has one device. */
  Single,
  /** The drop after the port's own: an address on the line, or another gateway. */
  Drop,
  /** An IP address and a unit id, or the five bytes of a Modbus Plus route. */
  Host,
}

export const enum DeviceState {
  Free,
  Up,
  /** Its last request failed. */
  Down,
  /** It has never answered. */
  Absent,
}

/** Offsets in a device's record. */
export const enum DeviceField {
  /** The `Naming` in the high byte, and the port in the low. */
  Place = 0,
  /** The `DeviceState` in the high byte, and the device in the low. */
  Device = 1,
  Host = 2,
  Answers = 4,
  Exceptions = 5,
  Failures = 6,
  /** A Modbus exception, or `SYMAX_ERROR` plus a SY/MAX error. */
  LastException = 7,
  /** In steps of `RESPONSE_MICROS`, rounded up. 0 if it is not known. */
  Response = 8,
  Slowest = 9,
  Signs = 10,
  /** The uptime of the last failure. */
  FailedAt = 11,
  Size = 13,
}

export const SYMAX_ERROR = 0x100;
export const RESPONSE_MICROS = 100;

/** What happened on a serial line while a request failed. */
export const enum Sign {
  Heard = 1,
  Damaged = 2,
  BadFrame = 4,
  Stray = 8,
  Late = 16,
  Blocked = 32,
  /** A frame of ours was sent, which on a SY/MAX link means acknowledged. */
  Sent = 64,
}

export const TRACE_BYTES = 4096;
export const TRACE_IDLE_SECONDS = 30;

/** Offsets from `Diagnostic.TraceHead`. Positions count bytes from the start of the trace, and wrap at 2^32. */
export const enum TraceHead {
  Version = 0,
  /** A bit for each port that is traced. 0 while the trace is off. */
  Ports = 1,
  /** Differs each time that the trace is switched on. */
  Run = 2,
  /** That of the next record. */
  Sequence = 3,
  Oldest = 4,
  End = 6,
  Now = 8,
  Size = 10,
}

/** Offsets in bytes in a record of the trace. Its bytes follow, padded to a whole word. */
export const enum TraceField {
  Kept = 0,
  Length = 2,
  Sequence = 4,
  Port = 6,
  Flags = 7,
  Time = 8,
  /** Over TCP the peer's address. On a serial line the mode, 1 for a CRC, the check span, and 0. */
  Detail = 12,
  Connection = 16,
  Size = 18,
}

export const enum TraceFlag {
  Sent = 1,
  Damaged = 2,
  Overrun = 4,
  /** Cut short, since the rest may hold the password. */
  Withheld = 8,
  /** On a connection that the gateway made. */
  Outbound = 16,
}
