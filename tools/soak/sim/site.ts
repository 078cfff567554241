import { SimHost } from "../../../hw/sim/network.js";
import { TcpSlaves } from "../../../hw/sim/slaves.js";
import { Kind } from "../check/question.js";
import type { LinePlan, Plan } from "../plan.js";
import { BurstUart } from "./burst-uart.js";
import { Cabinet } from "./cabinet.js";
import type { Client } from "./client.js";
import type { Context } from "./context.js";
import { PlantDevice } from "./device.js";
import { ModbusSlaves } from "./modbus-slaves.js";
import { Pair } from "./pair.js";
import { Plc } from "./plc.js";

/** 192.0.2.100 */
const PC_ADDRESS = 0xc0000264;
/** Several timeouts. A reply over TCP carries its request's id, so it may be as late as it likes. */
const LATEST_TCP_REPLY = 2_000_000;
const NOISE_BYTES = 4096;

export interface Line {
  readonly name: string;
  /** The first gateway on it sends on the first, and hears the second. On two wires they are the same. */
  readonly pairs: readonly [Pair, Pair];
  gateways: number;
}

/** The plan, built. */
export class Site {
  readonly devices: PlantDevice[] = [];
  readonly lines: readonly Line[];
  readonly cabinets: readonly Cabinet[];
  readonly clients: readonly Client[];
  readonly server: SimHost;

  constructor(
    private readonly context: Context,
    plan: Plan,
  ) {
    const { network, random } = context;
    this.lines = plan.lines.map((line) => this.layLine(line));

    const served = plan.server.devices.map((name) => this.addDevice(name, Kind.Server));
    this.server = new SimHost(network, plan.server.address);
    const slaves = new TcpSlaves(this.server, new Map(served.map((device, i) => [i + 1, device])));
    slaves.delay = (unit) => served[unit - 1].delay(LATEST_TCP_REPLY);

    const pc = new SimHost(network, PC_ADDRESS);
    const targets = new Map(this.devices.map((device) => [device.name, device]));
    const noise = new Uint8Array(NOISE_BYTES).map(() => random.below(256));
    this.cabinets = plan.gateways.map((gateway) => {
      const uarts = gateway.lines.map((name) => this.plugInto(name));
      return new Cabinet(context, gateway, uarts, targets, pc, noise);
    });
    this.clients = this.cabinets.flatMap(({ clients }) => clients);
  }

  private addDevice(name: string, kind: Kind): PlantDevice {
    const device = new PlantDevice(this.context, name, kind);
    this.devices.push(device);
    return device;
  }

  private layLine({ name, twoWire, protocol, devices: names }: LinePlan): Line {
    const { context } = this;
    const down = new Pair(context);
    const up = twoWire ? down : new Pair(context);
    const modbus = protocol === "rtu" || protocol === "ascii";
    const devices = names.map((each) => this.addDevice(each, modbus ? Kind.SerialModbus : Kind.Plc));
    if (modbus) new ModbusSlaves(context, down, up, devices, protocol === "ascii");
    else if (protocol) new Plc(context, down, up, devices[0], protocol === "symax-crc");
    return { name, pairs: [down, up], gateways: 0 };
  }

  private plugInto(name: string): BurstUart {
    const line = this.lines.find((each) => each.name === name)!;
    const end = line.gateways++ === 0 ? 0 : 1;
    return new BurstUart(this.context.world, line.pairs[end], line.pairs[1 - end]);
  }
}
