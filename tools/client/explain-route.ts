/** Says in words what the router would do with a Modbus request. It sends nothing. */
import { BridgeUnit } from "../../modules/mbplus/route.js";
import { GATEWAY_UNIT } from "../../modules/modbus/pdu.js";
import {
  PORT_NAMES,
  ROUTE_ENTRIES,
  SERIAL_PORTS,
  SerialMode as Mode,
} from "../../modules/registers/schema/addresses.js";
import { Setup as Offset } from "../../modules/registers/schema/addresses.js";
import { MAX_DROPS, PORT_DROPS } from "../../modules/registers/schema/legal.js";
import { Drop } from "../../modules/router/router.js";
import type { Setup } from "../config/setup.js";
import { getValue } from "../config/values.js";
import { formatRoute, parseRoute } from "../settings/routes.js";
import { leave, leaveForPeer, whyIdle } from "./explain-exit.js";
import { Journey, type RouteEnd } from "./journey.js";
import { check } from "./registers.js";

export type { RouteEnd } from "./journey.js";

/** A Modbus/TCP client's unit id or route, or the address that a Modbus master uses on serial port 1 or 2. */
export type RouteQuery =
  { readonly unit: number } | { readonly route: string } | { readonly port: number; readonly slave: number };

export interface RouteExplanation {
  /** A sentence for each step. */
  readonly hops: readonly string[];
  readonly warnings: readonly string[];
  readonly end: RouteEnd;
}

const SLAVE_MODES = [Mode.ModbusGate, Mode.ModbusHost, Mode.ModbusAscii, Mode.DualSlave];
/** DLE and PAD, with which a Dual Slave port takes a frame for SY/MAX. */
const SYMAX_OPENERS = [16, 254];

export function explainRoute(setup: Setup, query: RouteQuery): RouteExplanation {
  const journey = new Journey(setup, "port" in query ? query.port : 0);
  const end =
    "unit" in query
      ? fromUnit(journey, query.unit)
      : "route" in query
        ? fromClient(journey, formatRoute(parseRoute("the route", query.route)))
        : fromSlave(journey, query.slave);
  return { hops: journey.hops, warnings: journey.warnings, end };
}

function fromUnit(journey: Journey, unit: number): RouteEnd {
  check("the unit", unit, 0, GATEWAY_UNIT);
  const { setup } = journey;
  if (unit === GATEWAY_UNIT) return journey.local("Unit 255 is always");
  if (journey.ethernetMode === "symax") return fromClient(journey, "none");
  if (
    (unit === BridgeUnit.Host || unit === BridgeUnit.Socket) &&
    getValue(setup, "ethernet.dynamic-routing") !== "off"
  ) {
    return journey.noPath(`dynamic routing is on, so unit ${unit} leads nowhere until its client has set a route`);
  }
  const name = `ethernet.unit.${unit}`;
  const route = getValue(setup, name);
  journey.hops.push(route === "none" ? `${name} has no route.` : `${name} has the route ${route}.`);
  if (route !== "none") return fromClient(journey, route);
  if (getValue(setup, "ethernet.unrouted") === "refuse") return journey.noPath("ethernet.unrouted is refuse");
  journey.warnings.push(
    `Unit ${unit} answers from the gateway's mailbox, which can pass for a device's values. ` +
      "Give it a route, or set ethernet.unrouted to refuse.",
  );
  return journey.local("A unit with no route is");
}

function fromClient(journey: Journey, route: string): RouteEnd {
  if (journey.ethernetMode === "symax") return journey.noPath("ethernet.mode is symax, which serves only unit 255");
  journey.take(route);
  return follow(journey, 0);
}

function fromSlave(journey: Journey, address: number): RouteEnd {
  const { setup, entry } = journey;
  check("the port", entry, 1, SERIAL_PORTS);
  check("the slave address", address, 0, GATEWAY_UNIT);
  const port = PORT_NAMES[entry];
  const mode = journey.setting(entry, Offset.Mode);
  if (!SLAVE_MODES.includes(mode))
    return journey.silence(`${port} is no Modbus slave in ${journey.modeName(entry)} mode`);
  const idle = whyIdle(journey, entry);
  if (idle) return journey.silence(idle);
  if (mode === Mode.DualSlave && SYMAX_OPENERS.includes(address)) {
    return journey.silence(`in dual-slave mode, address ${address} is taken for the start of a SY/MAX frame`);
  }
  if (mode !== Mode.DualSlave && journey.setting(entry, Offset.TimeSlice) > 0) {
    journey.warnings.push(`${port}.transfer-interval is set. While the port runs an Auto-Scan table, it is no slave.`);
  }
  if (address === GATEWAY_UNIT) return journey.local("Address 255 is always");
  const base = journey.setting(entry, Offset.SlaveBase);
  if (address < base || address >= base + ROUTE_ENTRIES) {
    return journey.silence(`${port}.slave-base gives the table addresses ${base} to ${base + ROUTE_ENTRIES - 1}`);
  }
  const name = `${port}.slave.${address}`;
  const route = getValue(setup, name);
  if (route === "none") return journey.silence(`${name} has no route`);
  journey.hops.push(`${name} has the route ${route}.`);
  journey.take(route);

  const { drops } = journey;
  const own = journey.setting(entry, Offset.Drop);
  if (drops[0] !== own && drops[0] !== Drop.AnyOrigin) {
    return journey.noPath(`the route must start with ${port}'s own drop, ${own}, or with 201`);
  }
  if (journey.portsAt(own).length > 1) return shared(journey, own);
  journey.hops.push(`Drop ${drops[0]} is ${port}, where the request comes in.`);
  drops[0] = own;
  const elsewhere = drops[1] < PORT_DROPS && journey.portsAt(drops[1]).length === 0;
  if (!elsewhere || !journey.isOnEthernet(entry) || journey.ethernetMode === "modbus-tcp") return follow(journey, 1);
  journey.hops.push(`${port} is On Ethernet, so a drop that is not in this gateway is sought there.`);
  return leaveForPeer(journey, 1);
}

function shared(journey: Journey, drop: number): RouteEnd {
  const names = journey.portsAt(drop).map((port) => PORT_NAMES[port]);
  return journey.noPath(`${names.join(" and ")} share drop ${drop}`);
}

/** The drop at `hop` names the exit port. */
function follow(journey: Journey, hop: number): RouteEnd {
  const { drops, setup } = journey;
  if (hop >= drops.length) return journey.local("No drop follows, so the target is");
  const drop = drops[hop];
  if (drop === Drop.Local) return journey.local("Drop 204 is");
  const [port, another] = journey.portsAt(drop);
  if (another !== undefined) return shared(journey, drop);
  if (port === undefined) {
    const known = journey.ports.map((each) => `${journey.setting(each, Offset.Drop)} (${PORT_NAMES[each]})`);
    return journey.noPath(`no port has drop ${drop}; the drops are ${known.join(", ")}`);
  }
  const name = PORT_NAMES[port];
  if (port > 0 && port === journey.entry) return journey.noPath(`the route leaves by ${name}, where it came in`);
  const serial = port > 0 && port <= SERIAL_PORTS;
  journey.hops.push(`Drop ${drop} is ${name}${serial ? `, in ${journey.modeName(port)} mode` : ""}.`);
  if (!serial || journey.setting(port, Offset.Mode) !== Mode.Transfer) return leave(journey, port, hop + 1);

  const added = getValue(setup, `${name}.target-route`);
  if (added === "none") return journey.noPath(`${name}.target-route is empty`);
  drops.push(...added.split(",").map(Number));
  if (drops.length > MAX_DROPS) return journey.noPath(`${name}.target-route makes the route longer than eight drops`);
  journey.hops.push(`${name}.target-route adds ${added}, which makes ${drops.join()}.`);
  return follow(journey, hop + 1);
}
