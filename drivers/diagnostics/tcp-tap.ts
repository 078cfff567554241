import type { Socket } from "../../hw/board.js";
import { TraceFlag } from "../../modules/diagnostics/layout.js";
import { Lookout, type PasswordScreen } from "../../modules/diagnostics/password.js";
import type { Source, TraceRing } from "../../modules/diagnostics/trace-ring.js";
import { MAX_MESSAGE, MBAP_HEADER } from "../../modules/modbus/mbap.js";
import { BRIDGE_SETUP, BridgeSetup, MBPLUS_PORT } from "../../modules/registers/schema/mbplus.js";
import type { Core } from "../core.js";
import type { EthernetPort } from "../ethernet/port.js";
import type { ModbusPlusPort } from "../mbplus/port.js";
import { shadow } from "./shadow.js";

interface Tapped extends Source {
  readonly socket: Socket;
  readonly flags: number;
  readonly remove: () => void;
}

/** Records the messages of every Modbus/TCP connection: of clients, to servers, and to the Modbus Plus bridge. */
export class TcpTap {
  private readonly tapped: Tapped[] = [];
  private readonly removers: (() => void)[];
  private readonly buffer = new Uint8Array(MAX_MESSAGE);
  private lastId = 0;
  /** The socket whose request is the newest record, and the ring's end just after that. */
  private asking: Socket | undefined = undefined;
  private askedEnd = 0;
  private omitted: Socket | undefined = undefined;

  constructor(
    private readonly core: Core,
    ethernet: EthernetPort,
    bridge: ModbusPlusPort,
    private readonly ring: TraceRing,
    private readonly screen: PasswordScreen,
  ) {
    const { network } = core.board;
    const { server } = ethernet;
    const tapClients = (): void => {
      for (const { socket } of server.connections) if (!this.find(socket)) this.tap(socket, socket.peerAddress, 0);
    };
    tapClients();
    // The brackets reach private members: the Ethernet code knows nothing of the trace, and so pays nothing for it.
    for (const link of ethernet.sender["links"]) this.tap(link["socket"], link.host, TraceFlag.Outbound);
    for (const link of bridge.client?.links ?? []) this.tap(link.socket, this.bridgeAddress(), TraceFlag.Outbound);
    const { run } = server;
    const { connect } = network;
    this.removers = [
      // A new connection runs only after the server has, so none of its requests is missed.
      shadow(server, {
        run: (now) => {
          const wait = run.call(server, now);
          tapClients();
          return wait;
        },
      }),
      shadow(network, {
        connect: (address, port, waker) =>
          this.tap(connect.call(network, address, port, waker), address, TraceFlag.Outbound),
      }),
    ];
  }

  remove(): void {
    for (const remove of this.removers) remove();
    for (const { remove } of this.tapped) remove();
  }

  /** Leaves out the request that is being served from this socket, and its reply. */
  omitExchange(socket: unknown): void {
    if (!this.asking || socket !== this.asking) return;
    if (this.ring.end === this.askedEnd) this.ring.retract();
    this.omitted = this.asking;
    this.asking = undefined;
  }

  /** The reply to the request that switched the trace on, which was not recorded. */
  omitReply(socket: unknown): void {
    this.omitted = this.find(socket)?.socket;
  }

  private find(socket: unknown): Tapped | undefined {
    for (const each of this.tapped) if (each.socket === socket) return each;
    return undefined;
  }

  private bridgeAddress(): number {
    return this.core.registers.settings.address(BRIDGE_SETUP + BridgeSetup.Address);
  }

  private tap(socket: Socket, address: number, flags: number): Socket {
    const { skip, write, close } = socket;
    const tapped: Tapped = {
      socket,
      flags,
      port: flags && address >>> 0 === this.bridgeAddress() ? MBPLUS_PORT : 0,
      detail: address,
      connection: (this.lastId = (this.lastId % 0xffff) + 1),
      remove: shadow(socket, {
        // Each caller skips one whole message at a time.
        skip: (count) => {
          this.record(tapped, 0, this.buffer, 0, socket.peek(this.buffer, 0, Math.min(count, MAX_MESSAGE)));
          this.asking = socket;
          this.askedEnd = this.ring.end;
          skip.call(socket, count);
        },
        write: (from, at, length) => {
          write.call(socket, from, at, length);
          if (this.omitted !== socket) this.record(tapped, TraceFlag.Sent, from, at, length);
          this.asking = this.omitted = undefined;
        },
        close: () => {
          this.tapped.splice(this.tapped.indexOf(tapped), 1);
          tapped.remove();
          close.call(socket);
        },
      }),
    };
    this.tapped.push(tapped);
    return socket;
  }

  private record(source: Tapped, direction: number, from: Uint8Array, at: number, length: number): void {
    const kept = this.screen.search(from, at + Math.min(length, MBAP_HEADER), at + length, Lookout.Any) - at;
    const flags = source.flags | direction | (kept < length ? TraceFlag.Withheld : 0);
    this.ring.add(source, flags, this.core.board.now(), from, at, kept, length);
  }
}
