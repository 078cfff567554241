import type { Waker } from "../../hw/board.js";
import { getLong } from "../../modules/bytes/words.js";
import { GATEWAY_UNIT } from "../../modules/modbus/pdu.js";
import { Fault } from "../../modules/packet/fault.js";
import { At, type Packet } from "../../modules/packet/packet.js";
import { OUTBOUND_ENTRIES, OUTBOUND_WORDS, Register } from "../../modules/registers/schema/addresses.js";
import { TcpStat } from "../../modules/registers/schema/statistics.js";
import { Port, type PortCounters } from "../../modules/router/port.js";
import { GATE_RULES } from "../../modules/translate/rules.js";
import type { Core } from "../core.js";
import { Responder } from "../discovery/responder.js";
import { HttpServer } from "../http/server.js";
import { PeerTask } from "../peers/task.js";
import { TelnetServer } from "../telnet/server.js";
import { AddressTask } from "./address.js";
import { TcpClient } from "./client.js";
import { TcpServer } from "./server.js";
import { readEthernetSettings, type EthernetSettings } from "./settings.js";

const COUNTERS: PortCounters = Object.freeze({
  noBuffer: TcpStat.NoBuffer,
  reads: TcpStat.Reads,
  writes: TcpStat.Writes,
  priorityReads: TcpStat.Reads,
  priorityWrites: TcpStat.Writes,
});
const END_OF_DROPS = 0xff;

/** The Ethernet port: requests enter through its server and leave through its client. */
export class EthernetPort extends Port {
  current: EthernetSettings;
  readonly sender: TcpClient;
  readonly server: TcpServer;
  private readonly web: HttpServer;
  /** Undefined where the address belongs to an operating system. */
  readonly address: AddressTask | undefined;
  /** Each reads its own settings when it is woken. */
  private readonly services: readonly Waker[];
  /** Made when SY/MAX Ethernet or E-Peer is first switched on. */
  private peers: PeerTask | undefined = undefined;

  constructor(private readonly core: Core) {
    super(0, core.registers.counters.of(0), COUNTERS, core.registers.settings);
    this.current = readEthernetSettings(this.settings);
    this.sender = new TcpClient(core, this);
    this.server = new TcpServer(core, this);
    this.web = new HttpServer(core, this);
    const { network } = core.board;
    this.address = network.interface && new AddressTask(core, network.interface, this, this);
    this.services = [this.web, new TelnetServer(core, this), new Responder(core, this)];
    core.registers.ram.setWords(Register.Mac, 3, network.mac, 0);
  }

  /** The next drop picks an entry of the outbound table. The unit id is the entry's last drop, or else the route's. */
  admit(packet: Packet, now: number): Fault {
    const { data, hop, routeLength } = packet;
    const entry = data[At.Route + hop];
    if (hop >= routeLength || entry >= OUTBOUND_ENTRIES) return Fault.NoPath;
    if (!this.current.modbusTcp) return Fault.NoPath;
    const table = this.settings.bytes;
    const at = this.current.outboundAt + 2 * OUTBOUND_WORDS * entry;
    packet.host = getLong(table, at);
    if (packet.host === 0) return Fault.NoPath;
    packet.device = hop + 1 < routeLength ? data[At.Route + routeLength - 1] : GATEWAY_UNIT;
    for (let i = at + 4; i < at + 8 && table[i] !== END_OF_DROPS; i++) packet.device = table[i];
    return this.core.forms.admitToModbus(packet, GATE_RULES) || this.sender.admit(packet, now);
  }

  override reload(): void {
    super.reload();
    this.current = readEthernetSettings(this.settings);
    this.core.registers.counters.showsSymax = !this.current.modbusTcp;
    if (this.current.symax || this.current.ePeer) this.peers ??= new PeerTask(this.core, this);
    this.peers?.change();
    this.server.reload();
    this.sender.wake();
    this.address?.wake();
    for (const service of this.services) service.wake();
  }

  /** Whether a reply has yet to reach its client. */
  isSending(): boolean {
    return this.server.isSending() || this.web.isSending();
  }

  override rejoined(): void {
    this.sender.forgetFailures();
  }

  override report(): void {
    super.report();
    this.address?.report();
    this.peers?.report();
    this.stats[TcpStat.OutboundConnections] = this.sender.connections;
    this.stats[TcpStat.Connections] = this.sender.connections + this.server.connections.length;
  }
}
