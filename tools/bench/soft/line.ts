import { connect } from "../../client/index.js";
import { share, type Benchmark, type Row } from "../row.js";
import { compiled, rateOf, withServers } from "./programs.js";

const SECONDS = 5;
const CLIENTS = 4;
const SETTINGS = { "port1.mode": "modbus-gate", "port1.baud": "19200", "ethernet.unit.1": "2,1" };

function row(registers: number): Promise<Row> {
  return withServers(async (servers) => {
    const device = await servers.start(await compiled("paced-slave"));
    const direct = await rateOf("libmodbus-master", device, registers, SECONDS);
    const port = await servers.startGateway("--port1", device);
    const gateway = await connect({ host: `127.0.0.1:${port}` });
    for (const [name, value] of Object.entries(SETTINGS)) await gateway.set(name, value);
    await gateway.close();
    const routed = await rateOf("load", port, CLIENTS, 1, registers, SECONDS);
    return share(`${registers} registers`, routed, direct, "libmodbus, wired straight", 95);
  });
}

export const softLine: Benchmark = {
  name: "pty",
  title: "TCP to RTU on a paced pseudo-terminal at 19200 baud, four clients (soft gateway, this PC)",
  measure: async () => [await row(10), await row(125)],
};
