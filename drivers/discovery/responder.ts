import { BROADCAST_ADDRESS, Service, Wait, type DatagramSocket } from "../../hw/board.js";
import { decodeQuery, DISCOVERY_GROUP, DISCOVERY_PORT, encodeReply } from "../../modules/discovery/datagram.js";
import { QUERY_LENGTH, REPLY_LENGTH, type Query } from "../../modules/discovery/datagram.js";
import { isHostAddress, NO_ADDRESS } from "../../modules/ip/address.js";
import { AddressSource } from "../../modules/registers/schema/addresses.js";
import { ServiceRegister } from "../../modules/registers/schema/services.js";
import { Task } from "../../modules/scheduler/scheduler.js";
import { later, SECOND, until } from "../../modules/scheduler/time.js";
import { VERSION } from "../../modules/version.js";
import type { Core } from "../core.js";
import type { EthernetPort } from "../ethernet/port.js";
import { servicePort } from "../ethernet/service-listener.js";

const REPLIES_PER_SECOND = 10;
/** Lower ports belong to other services, at which a forged query could aim the replies. */
const LOWEST_ASKER_PORT = 1024;

/** Answers `meb discover`. It changes nothing, and keeps nothing of a query. */
export class Responder extends Task {
  private socket: DatagramSocket | undefined = undefined;
  /** Replies in the second that ends at `secondEnd`. */
  private replies = 0;
  private secondEnd = 0;

  constructor(
    private readonly core: Core,
    private readonly port: EthernetPort,
  ) {
    super(core.scheduler);
    if (port.address?.dhcp) port.address.dhcp.sharer = this;
  }

  get name(): string {
    return "discovery";
  }

  get wantsSocket(): boolean {
    return this.core.registers.settings.word(ServiceRegister.Discovery) !== 0;
  }

  run(now: number): number {
    const { core, port } = this;
    if (until(this.secondEnd, now) <= 0) this.replies = 0;
    if (!this.wantsSocket || port.address?.dhcp?.hasSocket) this.closeSocket();
    else this.socket ??= core.board.network.openDatagrams(DISCOVERY_PORT, port.address ? 0 : DISCOVERY_GROUP, this);

    const { socket } = this;
    const { scratch } = core.registers;
    const length = socket ? socket.receive(scratch, 0, QUERY_LENGTH) : -1;
    if (!socket || length < 0) return this.replies > 0 ? until(this.secondEnd, now) : Wait.Forever;
    const query = this.replies < REPLIES_PER_SECOND && decodeQuery(scratch, length);
    if (query && socket.fromPort >= LOWEST_ASKER_PORT && !core.registers.access.turnsAway(socket.fromAddress)) {
      if (this.replies++ === 0) this.secondEnd = later(now, SECOND);
      this.answer(socket, query);
    }
    return 0;
  }

  recover(): void {
    this.closeSocket();
  }

  closeSocket(): void {
    this.socket?.close();
    this.socket = undefined;
  }

  private answer(socket: DatagramSocket, { token, mayBroadcast }: Query): void {
    const { core, port } = this;
    const { board } = core;
    const { scratch, settings } = core.registers;
    const { address, mask } = port.address?.current ?? NO_ADDRESS;
    encodeReply(scratch, {
      token,
      mac: board.network.mac,
      source: port.address?.source ?? AddressSource.Host,
      address,
      mask,
      modbusPort: board.network.portOf?.(Service.Modbus) ?? port.current.tcpPort,
      httpPort: board.network.portOf?.(Service.Http) ?? servicePort(core, Service.Http),
      board: board.name,
      version: VERSION,
      label: settings.bytes.subarray(settings.offsetOf(ServiceRegister.Label)),
    });
    if (!port.address) return socket.send(DISCOVERY_GROUP, DISCOVERY_PORT, scratch, 0, REPLY_LENGTH);
    // A PC's firewall is likelier to pass a direct reply, so broadcast is kept for an asker that it could not reach.
    const asker = socket.fromAddress;
    const direct = isHostAddress(asker) && (!mayBroadcast || (address !== 0 && ((asker ^ address) & mask) === 0));
    if (direct || mayBroadcast) {
      socket.send(direct ? asker : BROADCAST_ADDRESS, socket.fromPort, scratch, 0, REPLY_LENGTH);
    }
  }
}
