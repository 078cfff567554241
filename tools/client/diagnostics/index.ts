export { decodeFrame } from "./decode.js";
export { readDevices, type DeviceHealth } from "./devices.js";
export { readEvents, type EventLog, type LoggedEvent } from "./events.js";
export { LoadMeter, type PortLoad } from "./load.js";
export { PcapWriter } from "./pcap.js";
export { readPorts, type PortStatus } from "./ports.js";
export { readStatus, type LampStatus, type Status } from "./status.js";
export { TraceReader, type TraceBatch, type TracedFrame } from "./trace.js";
export { formatUptime } from "./words.js";
