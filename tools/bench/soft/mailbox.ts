import { join } from "node:path";
import { ROOT } from "../../xs/paths.js";
import { share, type Benchmark, type Row } from "../row.js";
import { compiled, HERE, median, rateOf, withServers } from "./programs.js";

const REGISTERS = 125;
const ROUNDS = 5;
const SECONDS = 1;
const PYMODBUS = [
  "/usr/bin/python3",
  join(ROOT, "tests/interop/peers/pymodbus_server.py"),
  "127.0.0.1",
  "0",
  "0",
] as const;

export const softMailbox: Benchmark = {
  name: "mailbox",
  title: `Mailbox reads of ${REGISTERS} registers over loopback (soft gateway, this PC)`,
  measure: () =>
    withServers(async (servers) => {
      const ports = [
        await servers.startGateway(),
        await servers.start(await compiled("libmodbus-server")),
        await servers.start(process.execPath, join(HERE, "jsmodbus-server.js")),
        await servers.start(...PYMODBUS),
      ];
      const rows: Row[] = [];
      for (const connections of [1, 8]) {
        // The servers take turns, so that whatever else the computer is doing slows all alike. Unit 1 has no route.
        const rates = ports.map((): number[] => []);
        for (let round = 0; round < ROUNDS; round++) {
          for (const [i, port] of ports.entries())
            rates[i].push(await rateOf("load", port, connections, 1, REGISTERS, SECONDS));
        }
        const [own, ...others] = rates.map(median);
        ["libmodbus", "jsmodbus", "pymodbus"].forEach((peer, i) => {
          const what = `${connections === 1 ? "1 connection" : `${connections} connections`}, against ${peer}`;
          rows.push(share(what, own, others[i], peer, i === 0 ? 70 : 100));
        });
      }
      return rows;
    }),
};
