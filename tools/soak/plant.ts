/** The plant that the soak runs, in the names and values of `meb set`. */
import { CACHE_AGE, DEVICE_TIMEOUT, DEVICE_WORDS, MOST_ATTEMPTS, SCAN_WRITE_WORDS } from "./plan.js";
import type { LinePlan, ScanPlan, ScanWritePlan } from "./plan.js";

type Settings = Readonly<Record<string, string | number>>;

export interface GatewaySketch {
  readonly name: string;
  readonly address: string;
  readonly lines: readonly string[];
  readonly clients: number;
  readonly leastOffMillis: number;
  readonly settings: Settings;
  /** Settings that change during the run, with the values that they take. */
  readonly choices: Readonly<Record<string, readonly (string | number)[]>>;
  /** By unit: how often it is asked, and the device at the end of each route that it moves between. */
  readonly units: Readonly<Record<number, readonly [weight: number, routes: Readonly<Record<string, string>>]>>;
  readonly scans?: readonly ScanPlan[];
  readonly scanWrites?: readonly ScanWritePlan[];
}

export const SERVER = { address: "192.0.2.20", devices: ["tcp-1", "tcp-2", "tcp-3"] };

export const LINES: readonly LinePlan[] = [
  { name: "rtu-a", protocol: "rtu", devices: ["rtu-a1", "rtu-a2", "rtu-a3"] },
  { name: "net-to-net", devices: [] },
  { name: "ascii", protocol: "ascii", devices: ["ascii-1", "ascii-2"] },
  { name: "multidrop", twoWire: true, devices: [] },
  { name: "plc-c", protocol: "symax-bcc", devices: ["plc-c"] },
  { name: "rnim", twoWire: true, devices: [] },
  { name: "rtu-e", protocol: "rtu", twoWire: true, devices: ["rtu-e1", "rtu-e2"] },
  { name: "plc-f", protocol: "symax-crc", devices: ["plc-f"] },
];

const TIMEOUT = `${DEVICE_TIMEOUT / 1000}ms`;
const ROUTE_TIMEOUT_MILLIS = 3000;
/** A gateway that has restarted does not know what it asked before, so it stays off until those replies are over. */
const DEVICES_DONE_MILLIS = (3 * DEVICE_TIMEOUT) / 1000;
const LINK_DONE_MILLIS = 2 * ROUTE_TIMEOUT_MILLIS;
const ATTEMPTS = [MOST_ATTEMPTS, 1, 2];
const SCAN_WRITE_TO = DEVICE_WORDS - SCAN_WRITE_WORDS + 1;

function under(prefix: string, settings: Settings): Settings {
  return Object.fromEntries(Object.entries(settings).map(([name, value]) => [`${prefix}.${name}`, value]));
}

function port(number: number, mode: string, drop: number, more: Settings): Settings {
  return under(`port${number}`, { drop, baud: 115200, "route-timeout": `${ROUTE_TIMEOUT_MILLIS}ms`, ...more, mode });
}

function reuse(number: number): GatewaySketch["choices"] {
  return { [`port${number}.share-reads`]: ["off", "on"], [`port${number}.cache-age`]: [0, `${CACHE_AGE / 1000}ms`] };
}

function multidrop(drop: number, priority: number): Settings {
  return port(1, "multidrop", drop, { driver: "two-wire", nodes: 3, priority, timeout: "500ms" });
}

const RNIM = { driver: "two-wire", "network-id": 7, "rnim-cts-delay": 0, "rnim-timeout": "300ms" };

const ETHERNET = under("ethernet", {
  backoff: "100ms",
  "downstream-timeout": "1s",
  "route-timeout": `${ROUTE_TIMEOUT_MILLIS}ms`,
  unrouted: "refuse",
  "outbound.1": SERVER.address,
  "outbound.2": "192.0.2.1",
  "outbound.3": "192.0.2.3",
});

export const GATEWAYS: readonly GatewaySketch[] = [
  {
    name: "A",
    address: "192.0.2.1",
    lines: ["rtu-a", "net-to-net"],
    clients: 3,
    leastOffMillis: LINK_DONE_MILLIS,
    settings: {
      ...ETHERNET,
      ...port(1, "modbus-gate", 2, { timeout: TIMEOUT, "scan-status": 1001, "transfer-interval": "200ms" }),
      ...port(2, "net-to-net", 20, { check: "crc" }),
      ...under("port1.slave", { 1: "2,1", 2: "20,21,2 modbus", 3: "2,3" }),
      ...under("port1.scan.1", { remote: 3, local: 1004, count: 4 }),
      ...under("port1.scan.2", { remote: 1, local: 1008, count: 3 }),
      ...under("port1.scan.3", { direction: "write", remote: SCAN_WRITE_TO, local: 1101, count: SCAN_WRITE_WORDS }),
    },
    choices: {
      ...reuse(1),
      "port1.mode": ["modbus-gate", "modbus-host"],
      "port1.attempts": ATTEMPTS,
      "port1.buffers": [16, 3],
      "port2.buffers": [16, 2],
      "ethernet.pipeline": [4, 1, 16],
    },
    units: {
      1: [8, { "2,1": "rtu-a1" }],
      2: [8, { "2,2": "rtu-a2", "2,3": "rtu-a3", "0,1,3": "tcp-3" }],
      3: [8, { "2,3": "rtu-a3", "2,1": "rtu-a1" }],
      4: [2, { "20,21,1 modbus": "ascii-1" }],
      5: [1, { "20,21,2 modbus": "ascii-2", "20,21,1 modbus": "ascii-1", "20,11,1,1 modbus": "tcp-1" }],
      6: [16, { "0,1,1": "tcp-1", "0,1,2": "tcp-2" }],
      7: [2, { "0,3,1": "plc-c", "2,2": "rtu-a2" }],
    },
    scans: [
      { device: "rtu-a1", remote: 3, local: 1004, count: 4, status: 1001, mask: 1 },
      { device: "ascii-2", remote: 1, local: 1008, count: 3, status: 1001, mask: 2 },
    ],
    scanWrites: [{ device: "rtu-a3", register: 1101, words: [0xa1a2, 0xa3a4] }],
  },
  {
    name: "B",
    address: "192.0.2.2",
    lines: ["net-to-net", "ascii"],
    clients: 2,
    leastOffMillis: LINK_DONE_MILLIS,
    settings: {
      ...ETHERNET,
      ...under("ethernet", { drop: 11, mode: "both" }),
      ...port(1, "net-to-net", 20, { check: "crc" }),
      ...port(2, "modbus-ascii", 21, { timeout: TIMEOUT }),
    },
    choices: {
      ...reuse(2),
      "port2.attempts": ATTEMPTS,
      "port2.buffers": [16, 2],
      "system.label": ["Pump house", "Tank farm"],
    },
    units: {
      1: [8, { "21,1": "ascii-1", "21,2": "ascii-2" }],
      2: [8, { "21,2": "ascii-2", "11,1,2": "tcp-2" }],
      3: [2, { "20,2,1 modbus": "rtu-a1", "20,2,2 modbus": "rtu-a2" }],
      4: [2, { "11,14,45,1 modbus": "rtu-e1", "11,14,45,2 modbus": "rtu-e2" }],
      5: [12, { "11,1,3": "tcp-3" }],
    },
  },
  {
    name: "C",
    address: "192.0.2.3",
    lines: ["multidrop", "plc-c"],
    clients: 2,
    leastOffMillis: DEVICES_DONE_MILLIS,
    settings: {
      ...ETHERNET,
      ...multidrop(31, 1),
      ...port(2, "symax", 35, { timeout: TIMEOUT }),
      ...under("scanner", { health: 1001, enable: "on" }),
      ...under("scanner.entry.1", { address: SERVER.address, unit: 2, period: "300ms", timeout: "200ms" }),
      ...under("scanner.entry.1", { "read-from": 2, "read-to": 1009, "read-count": 5 }),
    },
    choices: {
      ...reuse(2),
      "port1.attempts": ATTEMPTS,
      "port2.translation": ["meb", "spe4"],
      "port2.buffers": [16, 2],
    },
    units: {
      1: [12, { "35": "plc-c" }],
      2: [1, { "31,33,36 modbus": "plc-f", "31,32,40,41,45,1 modbus": "rtu-e1", "35": "plc-c" }],
      3: [3, { "0,2,1": "rtu-a1", "0,2,4": "ascii-1" }],
      4: [20, { "0,1,2": "tcp-2", "0,1,1": "tcp-1" }],
    },
    scans: [{ device: "tcp-2", remote: 2, local: 1009, count: 5, status: 1001, mask: 0x8000 }],
  },
  {
    name: "D",
    address: "192.0.2.4",
    lines: ["multidrop", "rnim"],
    clients: 1,
    leastOffMillis: 0,
    settings: { ...ETHERNET, ...multidrop(32, 2), ...port(2, "rnim-master", 40, RNIM) },
    choices: { "port2.retries": [2, 0, 3], "port1.buffers": [16, 2] },
    units: {
      1: [4, { "40,41,45,2 modbus": "rtu-e2", "40,41,45,1 modbus": "rtu-e1" }],
      2: [2, { "32,31,35 modbus": "plc-c", "32,33,36 modbus": "plc-f" }],
      3: [8, { "0,1,3": "tcp-3", "0,3,1": "plc-c" }],
    },
  },
  {
    name: "E",
    address: "192.0.2.5",
    lines: ["rnim", "rtu-e"],
    clients: 1,
    leastOffMillis: DEVICES_DONE_MILLIS,
    settings: {
      ...ETHERNET,
      ...under("ethernet", { drop: 14, mode: "both" }),
      ...port(1, "rnim-slave", 41, RNIM),
      ...port(2, "modbus-host", 45, { timeout: TIMEOUT, driver: "two-wire" }),
    },
    choices: { ...reuse(2), "port2.mode": ["modbus-host", "modbus-gate"], "port2.attempts": ATTEMPTS },
    units: {
      1: [6, { "45,1": "rtu-e1", "45,2": "rtu-e2" }],
      2: [6, { "45,2": "rtu-e2" }],
      3: [1, { "14,11,21,1 modbus": "ascii-1", "14,11,20,2,3 modbus": "rtu-a3" }],
    },
  },
  {
    name: "F",
    address: "192.0.2.6",
    lines: ["multidrop", "plc-f"],
    clients: 1,
    leastOffMillis: DEVICES_DONE_MILLIS,
    settings: {
      ...ETHERNET,
      ...multidrop(33, 3),
      ...port(2, "symax", 36, { timeout: TIMEOUT, check: "crc", "scan-status": 1001, "transfer-interval": "400ms" }),
      ...under("port2.slave", { 1: "36", 2: "33,31,35" }),
      ...under("port2.scan.1", { remote: 1, local: 1004, count: 6 }),
      ...under("port2.scan.2", { direction: "write", remote: SCAN_WRITE_TO, local: 1101, count: SCAN_WRITE_WORDS }),
    },
    choices: { "port1.attempts": ATTEMPTS, "port2.buffers": [16, 1] },
    units: {
      1: [16, { "36": "plc-f", "0,1,1": "tcp-1" }],
      2: [1, { "33,31,35 modbus": "plc-c", "33,31,0,1,2 modbus": "tcp-2" }],
    },
    scans: [{ device: "plc-f", remote: 1, local: 1004, count: 6, status: 1001, mask: 1 }],
    scanWrites: [{ device: "plc-c", register: 1101, words: [0xf1f2, 0xf3f4] }],
  },
];
