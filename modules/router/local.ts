/** Requests for the gateway's own registers, in either protocol. */
import { isWrite } from "../modbus/pdu.js";
import { serveModbus } from "../modbus/serve.js";
import { Fault } from "../packet/fault.js";
import { At, Form, type Packet } from "../packet/packet.js";
import type { RegisterFile } from "../registers/register-file.js";
import { Stat } from "../registers/schema/statistics.js";
import { isPriority, isRead } from "../symax/message.js";
import { serveSymax } from "../symax/serve.js";
import { Carried, CARRIER_HEAD, holdsSymax, wrapSymax } from "../translate/tunnel.js";
import type { Port } from "./port.js";

/** Writes the answer over the request, and counts it at the port that it came from. */
export function serveLocal(registers: RegisterFile, packet: Packet, port: Port): void {
  if (registers.access.restricted && registers.access.refuses(packet)) return;
  const { data, length } = packet;
  const { stats, counters } = port;
  const code = data[At.Body];
  let fault: Fault;
  if (packet.form === Form.Modbus) {
    fault = serveModbus(registers, packet);
    if (fault === Fault.None) return void stats[isWrite(code) ? counters.writes : counters.reads]++;
    if (holdsSymax(data, At.Body, length, Carried.Request)) return serveTunnel(registers, packet, port);
  } else {
    fault = serveSymax(registers, packet);
    if (fault === Fault.None) {
      if (isPriority(code)) stats[isRead(code) ? counters.priorityReads : counters.priorityWrites]++;
      else stats[isRead(code) ? counters.reads : counters.writes]++;
      return;
    }
  }
  stats[Stat.IllegalRequests]++;
  packet.refuse(fault);
}

function serveTunnel(registers: RegisterFile, packet: Packet, port: Port): void {
  const data = packet.data;
  const fn = data[At.Body];
  packet.setBody(data, At.Body + CARRIER_HEAD, packet.length - CARRIER_HEAD);
  packet.form = Form.Symax;
  serveLocal(registers, packet, port);
  packet.form = Form.Modbus;
  if (wrapSymax(packet, Carried.Reply, data, At.Body, packet.length) === Fault.None) return;
  data[At.Body] = fn;
  packet.refuse(Fault.Length);
}
