/** What each exit port makes of the rest of a route, from index `hop` on. It mirrors each driver's `admit`. */
import { fixedUnit, NO_UNIT, padRoute, ROUTE_BYTES } from "../../modules/mbplus/route.js";
import { BROADCAST, GATEWAY_UNIT } from "../../modules/modbus/pdu.js";
import { At, Packet } from "../../modules/packet/packet.js";
import { OUTBOUND_ENTRIES, PORT_NAMES, SerialMode as Mode } from "../../modules/registers/schema/addresses.js";
import { Option, Setup as Offset } from "../../modules/registers/schema/addresses.js";
import { MAX_DROPS, PORT_DROPS } from "../../modules/registers/schema/legal.js";
import { MBPLUS_PORT } from "../../modules/registers/schema/mbplus.js";
import { isBroadcast, nextPort, NO_MASTER, pastRepeaters, SLAVE_DROPS } from "../../modules/shared-line/path.js";
import { getValue } from "../config/values.js";
import type { Journey, RouteEnd } from "./journey.js";

const TEXT_MODES = [Mode.Peripheral, Mode.Transparent, Mode.Share, Mode.Gateway];
const SEVEN_BIT_MODES = [...TEXT_MODES, Mode.Idec, Mode.ModbusAscii];
const PEER_PLACES = 100;
const LAST_IDEC_DEVICE = 31;
/** On a Chevron line this Modbus address is DLE, with which RNIM frames start. */
const DLE = 16;
const WRITES_ONLY = "A broadcast carries only writes, and no device confirms them. A read gets exception 0A.";

export function whyIdle(journey: Journey, port: number): string | undefined {
  const narrow = journey.setting(port, Offset.DataBits) === 0;
  if (!narrow || SEVEN_BIT_MODES.includes(journey.setting(port, Offset.Mode))) return undefined;
  return `${PORT_NAMES[port]} is idle, since its mode needs 8 data bits`;
}

export function leave(journey: Journey, port: number, hop: number): RouteEnd {
  if (port === 0) return leaveByEthernet(journey, hop);
  if (port === MBPLUS_PORT) return leaveByBridge(journey, hop);
  const idle = whyIdle(journey, port);
  if (idle) return journey.noPath(idle);
  const { drops } = journey;
  const rest = drops.slice(hop);
  const mode = journey.setting(port, Offset.Mode);
  if (TEXT_MODES.includes(mode)) {
    journey.warnings.push(`${PORT_NAMES[port]} takes only text to print. A read or a write gets exception 01.`);
    return journey.arrive("The target is whatever is on its cable.", port);
  }
  switch (mode) {
    case Mode.ModbusGate:
    case Mode.ModbusHost:
    case Mode.ModbusAscii:
      return toSlave(journey, port, rest, 0);
    case Mode.Symax:
      return journey.arrive("The request is translated to SY/MAX, for the device on its cable.", port);
    case Mode.Plogic:
      return toDevice(journey, port, rest, 0, 255);
    case Mode.Pnim:
      return toDevice(journey, port, rest, 0, PORT_DROPS - 1);
    case Mode.Idec:
      return toDevice(journey, port, rest, 1, LAST_IDEC_DEVICE);
    case Mode.NetToNet: {
      // A TCP client's route goes out with the Ethernet drop before it, if there is room.
      const source = journey.entry === 0 && drops.length < MAX_DROPS ? [journey.setting(0, Offset.Drop)] : [];
      if (![...source, ...drops.slice(0, hop - 1)].includes(drops[hop - 1])) {
        return toGateway(journey, port, "the gateway at the other end", rest);
      }
      return journey.noPath(`drop ${drops[hop - 1]} also stands earlier, where the far gateway would find it first`);
    }
    case Mode.DualSlave:
      return journey.noPath("nothing can be routed out of a dual-slave port");
    default:
      return leaveBySharedLine(journey, port, hop, mode);
  }
}

function needsAddress(journey: Journey, port: number, range: string): RouteEnd {
  return journey.noPath(`${PORT_NAMES[port]}'s drop must be followed by just one more, the device's address${range}`);
}

function toSlave(journey: Journey, port: number, rest: readonly number[], offset: number): RouteEnd {
  if (rest.length !== 1) return needsAddress(journey, port, "");
  const address = rest[0] - offset;
  if (address === BROADCAST) journey.warnings.push(WRITES_ONLY);
  const target = address === BROADCAST ? "every slave" : `Modbus slave ${address}`;
  return journey.arrive(`The request goes unchanged to ${target} on its line.`, port, { address });
}

function toDevice(journey: Journey, port: number, rest: readonly number[], lowest: number, highest: number): RouteEnd {
  const [address] = rest;
  if (rest.length !== 1 || address < lowest || address > highest) {
    return needsAddress(journey, port, ` from ${lowest} to ${highest}`);
  }
  return journey.arrive(`The request is translated, for device ${address} on its line.`, port, { address });
}

function toGateway(journey: Journey, port: number, who: string, rest: readonly number[]): RouteEnd {
  if (!journey.tunnelled) {
    journey.warnings.push(
      "The route crosses to another gateway without the word modbus, so the request is translated to SY/MAX. " +
        "A Modbus device beyond would see function 4 as 3, and coil writes as register writes. " +
        "If the far gateway is a Mebgate, end the route in modbus.",
    );
  }
  const onward = rest.length > 0 ? `which carries on with ${rest.join()} by its own setup` : "for its own registers";
  return journey.arrive(`The request is ${journey.tunnelled ? "tunnelled" : "translated"} to ${who}, ${onward}.`, port);
}

function leaveBySharedLine(journey: Journey, port: number, hop: number, mode: Mode): RouteEnd {
  const { drops } = journey;
  const name = PORT_NAMES[port];
  const next = drops[hop];
  const master = mode === Mode.RnimMaster || mode === Mode.Chevron;
  if (mode === Mode.Multidrop) {
    const [nodes, priority] = [Offset.Nodes, Offset.Priority].map((offset) => journey.setting(port, offset));
    if (nodes < 2 || nodes > PORT_DROPS || priority < 1 || priority > nodes) {
      return journey.noPath(`${name}.priority must be from 1 to ${name}.nodes, and that from 2 to 200`);
    }
  } else if (!master && drops[hop - 1] >= SLAVE_DROPS) {
    return journey.noPath(`${name}.drop is over 99, which is too high for an RNIM slave`);
  } else if (journey.setting(port, Offset.Options) & Option.RnimDisable) {
    journey.warnings.push(`${name}.rnim-disable is on, so every request gets exception 0B.`);
  }
  if (mode === Mode.Chevron && next >= SLAVE_DROPS && next < PORT_DROPS) {
    if (next === SLAVE_DROPS + DLE) return journey.noPath("Modbus address 16 cannot be used on a chevron line");
    return toSlave(journey, port, drops.slice(hop), SLAVE_DROPS);
  }
  const packet = Object.assign(new Packet(), { hop, routeLength: drops.length });
  packet.data.set(drops, At.Route);
  const last = master && next >= SLAVE_DROPS ? pastRepeaters(packet, NO_MASTER) : nextPort(packet);
  if (last < 0) return journey.noPath(`${name}'s drop must be followed by that of another gateway's port on its line`);
  for (const drop of drops.slice(hop, last))
    journey.hops.push(`Drop ${drop} is slave ${drop - SLAVE_DROPS}, as a repeater.`);
  if (isBroadcast(drops[last])) journey.warnings.push(WRITES_ONLY);
  const who = isBroadcast(drops[last]) ? "each slave of broadcast" : "the gateway whose port on that line has";
  return toGateway(journey, port, `${who} drop ${drops[last]}`, drops.slice(last + 1));
}

function leaveByEthernet(journey: Journey, hop: number): RouteEnd {
  const { setup, ethernetMode } = journey;
  const [entry, ...rest] = journey.drops.slice(hop);
  const name = `ethernet.outbound.${entry}`;
  const [host, own] = (entry < OUTBOUND_ENTRIES ? getValue(setup, name) : "none").split(" ");
  if (ethernetMode === "symax" || (ethernetMode === "both" && host === "none")) return leaveForPeer(journey, hop);
  if (!(entry < OUTBOUND_ENTRIES)) return journey.noPath("an entry of the outbound table, 0 to 199, must follow");
  if (host === "none") return journey.noPath(`${name} is empty`);
  const address = Number((own?.split(",") ?? rest).at(-1) ?? GATEWAY_UNIT);
  const server = `${host}:${getValue(setup, "ethernet.port")}`;
  return journey.arrive(`${name} sends the request unchanged to unit ${address} of ${server}.`, 0, { address, host });
}

export function leaveForPeer(journey: Journey, hop: number): RouteEnd {
  const [drop, ...rest] = journey.drops.slice(hop);
  if (!(drop < 2 * PEER_PLACES)) return journey.noPath("the drop of another gateway on SY/MAX Ethernet must follow");
  const isOurs = (port: number): boolean =>
    journey.isOnEthernet(port) && journey.setting(port, Offset.Drop) % PEER_PLACES === drop % PEER_PLACES;
  if (journey.ports.some(isOurs)) return journey.noPath(`on SY/MAX Ethernet, drop ${drop} is this gateway's own`);
  return toGateway(journey, 0, `the gateway with drop ${drop} on SY/MAX Ethernet`, rest);
}

function leaveByBridge(journey: Journey, hop: number): RouteEnd {
  const { setup, drops } = journey;
  const route = new Uint8Array(ROUTE_BYTES);
  if (!padRoute(route, Uint8Array.from(drops), hop, drops.length - hop)) {
    return journey.noPath("one to five Modbus Plus route bytes must follow, the first two being nodes up to 64");
  }
  if (getValue(setup, "mbplus.routing") === "fixed" && fixedUnit(route) === NO_UNIT) {
    return journey.noPath(`mbplus.routing is fixed, and the bridge's factory rules cannot express ${route.join(".")}`);
  }
  const bridge = getValue(setup, "mbplus.bridge");
  return journey.arrive(
    `The bridge at ${bridge} sends the request by Modbus Plus route ${route.join(".")}.`,
    MBPLUS_PORT,
  );
}
