/** The W5500's driver is the C in w5500/. This gives it the shape of `Network`, in as few bytecodes as will do. */
import { SocketState, type DatagramSocket, type IpAddress, type Listener, type Network } from "../board.js";
import type { NetworkInterface, Service, Socket, Waker } from "../board.js";

/** A handle is the number of a hardware socket, or of a listener. Every call on `NONE` does nothing. */
const NONE = -1;
const HANDLES = 16;

/** The fields of an event, as w5500/events.h packs them. */
const enum Event {
  Handle = 0x0f,
  More = 0x10,
  StateShift = 5,
}

type Transfer<Result> = (handle: number, bytes: Uint8Array, at: number, length: number) => Result;

const nextEvent = native<() => number>("w5500.nextEvent");
const readMac = native<(into: Uint8Array) => void>("w5500.mac");
const linkUp = native<() => boolean>("w5500.linkUp");
const conflictHeard = native<() => boolean>("w5500.conflictHeard");
const setAddress = native<(address: number, mask: number, gateway: number) => void>("w5500.setAddress");
const listen = native<(port: number, service: Service) => number>("w5500.listen");
const accept = native<(listener: number) => number>("w5500.accept");
const connect = native<(address: number, port: number) => number>("w5500.connect");
const stateOf = native<(handle: number) => SocketState>("w5500.state");
const peerAddress = native<(handle: number) => number>("w5500.peerAddress");
const peerPort = native<(handle: number) => number>("w5500.peerPort");
const peek = native<Transfer<number>>("w5500.peek");
const skip = native<(handle: number, count: number) => void>("w5500.skip");
const unsent = native<(handle: number) => number>("w5500.unsent");
const write = native<Transfer<void>>("w5500.write");
const openDatagrams = native<(port: number, group: number) => number>("w5500.openDatagrams");
const receive = native<Transfer<number>>("w5500.receive");
const send = native<(...args: [...Parameters<Transfer<void>>, address: number, port: number]) => void>("w5500.send");
const close = native<(handle: number) => void>("w5500.close");

type Owners = (Owner | undefined)[];

/** Holds a handle until it is closed. It then forgets the handle, which may soon be another client's. */
class Owner {
  state = SocketState.Closed;

  constructor(
    protected readonly owners: Owners,
    protected handle: number,
    public waker: Waker | undefined,
  ) {
    if (handle === NONE) return;
    // The driver takes a console's socket when it has no other for a connection to a server, or for datagrams.
    const robbed = owners[handle];
    robbed?.forget();
    robbed?.waker?.wake();
    owners[handle] = this;
  }

  close(): void {
    if (this.handle === NONE) return;
    close(this.handle);
    this.forget();
  }

  private forget(): void {
    this.owners[this.handle] = undefined;
    this.handle = NONE;
    this.state = SocketState.Closed;
  }
}

class TcpSocket extends Owner implements Socket {
  /** The chip cannot connect to itself. */
  readonly fromSelf = false;

  constructor(
    owners: Owners,
    handle: number,
    waker: Waker | undefined,
    readonly peerAddress: number,
  ) {
    super(owners, handle, waker);
    this.state = stateOf(handle);
  }

  peek(into: Uint8Array, at: number, max: number): number {
    return peek(this.handle, into, at, max);
  }

  skip(count: number): void {
    skip(this.handle, count);
  }

  unsent(): number {
    return unsent(this.handle);
  }

  write(from: Uint8Array, at: number, length: number): void {
    write(this.handle, from, at, length);
  }
}

class TcpListener extends Owner implements Listener {
  accept(): Socket | undefined {
    const handle = accept(this.handle);
    return handle === NONE ? undefined : new TcpSocket(this.owners, handle, undefined, peerAddress(handle));
  }
}

class UdpSocket extends Owner implements DatagramSocket {
  get fromAddress(): number {
    return peerAddress(this.handle);
  }

  get fromPort(): number {
    return peerPort(this.handle);
  }

  receive(into: Uint8Array, at: number, max: number): number {
    return receive(this.handle, into, at, max);
  }

  send(address: number, port: number, from: Uint8Array, at: number, length: number): void {
    send(this.handle, from, at, length, address, port);
  }
}

export class W5500Network implements Network, NetworkInterface {
  readonly mac = new Uint8Array(6);
  /** With two for datagrams, these leave one of the chip's eight sockets that the web console can count on. */
  readonly maxInbound = 4;
  readonly maxOutbound = 1;
  readonly sendCapacity = 2048;
  readonly interface: NetworkInterface = this;
  private readonly owners: Owners = new Array<Owner | undefined>(HANDLES).fill(undefined);

  constructor() {
    readMac(this.mac);
  }

  /** Wakes the owner of each handle that has news. */
  dispatch(): void {
    let event;
    do {
      event = nextEvent();
      const owner = this.owners[event & Event.Handle];
      if (owner) {
        owner.state = event >> Event.StateShift;
        owner.waker?.wake();
      }
    } while (event & Event.More);
  }

  listen(service: Service, port: number, waker: Waker): Listener {
    return new TcpListener(this.owners, listen(port, service), waker);
  }

  connect(address: number, port: number, waker: Waker): Socket {
    const socket = new TcpSocket(this.owners, connect(address, port), waker, address);
    if (socket.state === SocketState.Closed) waker.wake();
    return socket;
  }

  openDatagrams(port: number, group: number, waker: Waker): DatagramSocket {
    return new UdpSocket(this.owners, openDatagrams(port, group), waker);
  }

  linkUp(): boolean {
    return linkUp();
  }

  conflictHeard(): boolean {
    return conflictHeard();
  }

  setAddress({ address, mask, gateway }: IpAddress): void {
    setAddress(address, mask, gateway);
    this.dispatch();
  }
}
