import type { Settings } from "../emulator/settings-flash.js";

/** 192.0.2.60, a Modbus/TCP server. */
export const SERVER = 0xc000023c;
/** An RTU slave on port 1, a SY/MAX PLC on port 2, and the server. */
const ROUTES = ["2,1", "102", "0,150,1"];
/** With peers and a server, the W5500 has a socket for telnet only while it has no more clients than this. */
export const USED_UNITS: readonly number[] = [3, 4];

function each(first: number, count: number, entry: (n: number) => Settings): Settings {
  return Object.assign({}, ...Array.from({ length: count }, (_, i) => entry(first + i))) as Settings;
}

/** Every routing table and every address range. None of it makes traffic by itself. */
export const FULL_TABLES: Settings = {
  "port1.mode": "modbus-gate",
  ...each(0, 255, (n) => ({ [`ethernet.unit.${n}`]: ROUTES[n % ROUTES.length] })),
  ...each(0, 200, (n) => ({ [`ethernet.outbound.${n}`]: "192.0.2.60" })),
  ...each(1, 128, (n) => ({ [`port1.slave.${n}`]: "2,1", [`port2.slave.${n}`]: "102" })),
  ...each(1, 8, (n) => ({ [`access.range.${n}`]: `192.0.${10 - n}.0/24 full` })),
};

export const FULL_SETUP: Settings = {
  ...FULL_TABLES,
  ...each(1, 2, (port) => ({
    ...each(1, 48, (n) => ({
      [`port${port}.scan.${n}.count`]: "1",
      [`port${port}.scan.${n}.local`]: `${100 * port + n}`,
      [`port${port}.scan.${n}.remote`]: `${n}`,
    })),
    [`port${port}.scan-status`]: `${1900 + 4 * port}`,
    [`port${port}.transfer-interval`]: "100ms",
    [`port${port}.share-reads`]: "on",
    [`port${port}.cache-age`]: "100ms",
  })),
  ...each(1, 128, (n) => ({
    [`scanner.entry.${n}.address`]: "192.0.2.60",
    [`scanner.entry.${n}.unit`]: "1",
    [`scanner.entry.${n}.period`]: "5s",
    [`scanner.entry.${n}.read-count`]: "1",
    [`scanner.entry.${n}.read-from`]: `${n}`,
    [`scanner.entry.${n}.read-to`]: `${400 + n}`,
  })),
  ...{ "scanner.enable": "on", "scanner.health": "1920", "scanner.disable": "1930", "scanner.diagnostics": "1701" },
  ...{ "ethernet.mode": "both", "ethernet.epeer": "on", "ethernet.epeer-interval": "500ms" },
  ...{ "ethernet.epeer-node": "1", "ethernet.epeer-nodes": "2", "ethernet.epeer-count": "128" },
  ...{ "ethernet.epeer-from": "1001", "ethernet.epeer-to": "1001" },
  ...{ "mbplus.bridge": "192.0.2.50", "ethernet.dynamic-routing": "on", "ethernet.telnet": "on" },
  "access.others": "read-only",
};
