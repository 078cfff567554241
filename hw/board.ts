/**
 * Everything the gateway needs from a platform. No call here blocks, except the flash operations.
 *
 * Times are microseconds in a signed 32-bit counter that wraps. IPv4 addresses are unsigned 32-bit numbers.
 */
export interface Board {
  readonly name: string;
  /** Serial port n is `uarts[n - 1]`. */
  readonly uarts: readonly Uart[];
  readonly network: Network;
  readonly flash: Flash;
  /** How many packets the gateway may allocate. */
  readonly packets: number;
  readonly resetReason: ResetReason;
  /** A board with no lamps, button or watchdog has none. */
  readonly panel?: Panel;
  /** The web console, gzipped. It may lie in flash, so it is only ever read. A board without it serves no page. */
  readonly page?: Uint8Array;
  /** A board that is updated some other way has none. */
  readonly updater?: Updater;
  now(): number;
  /** One line for a person to read. */
  log(message: string): void;
  /**
   * Takes over the gateway's loop and returns. The board calls `turn` soon, again after it has woken any `Waker`,
   * and again once the time that `turn` returned has passed. It never calls `turn` from inside `turn`.
   */
  run(loop: Loop): void;
}

/** The numbers are those of the register `system.reset-reason`. */
export const enum ResetReason {
  Unknown = 0,
  PowerOn = 1,
  ResetPin = 2,
  Watchdog = 3,
  /** The firmware could not go on: a processor fault, or no memory. */
  Fault = 4,
  /** By the firmware's own choice, or by a programmer. */
  Software = 5,
  Brownout = 6,
}

export const enum Lamp {
  Active = 1,
  Busy = 2,
  Error = 4,
  EthernetActive = 8,
  EthernetError = 16,
}

/** The board resets if its watchdog is not fed for this long, counted from power-on. It allows for a flash erase. */
export const WATCHDOG_MICROS = 5_000_000;

export interface Panel {
  /** Lights the lamps whose `Lamp` bits are set, and no others. */
  setLamps(lamps: number): void;
  buttonPressed(): boolean;
  /** A scheduled task calls this, and nothing else may feed the watchdog. */
  feedWatchdog(): void;
}

export interface Loop {
  /** Does a bounded amount of work. Returns the microseconds until it wants to run again: 0 to `Wait.Forever`. */
  turn(): number;
}

export const enum Wait {
  Forever = 0x7fffffff,
}

/** Marks a task as having work. Cheap, and harmless when there is none. Never called from an interrupt. */
export interface Waker {
  wake(): void;
}

export const enum Parity {
  None = 0,
  Odd = 1,
  Even = 2,
}

export interface LineSettings {
  readonly baud: number;
  readonly dataBits: number;
  readonly parity: Parity;
  readonly stopBits: number;
  /** Enable the RS-485 driver only while sending, and release it just after the last stop bit. Else it stays on. */
  readonly releaseDriver: boolean;
  /** Drop what arrives while we send. */
  readonly deafWhileSending: boolean;
  /** Drop RTS just after the last stop bit of each `send`. Else only `setRts` moves it. */
  readonly pushToTalk: boolean;
  /** When no character has ended for this long after one did, the ring gets a `Mark.Silence`. */
  readonly silenceMicros: number;
}

/** What `Uart.read` returns in place of a count. Marks keep their place among the characters. */
export const enum Mark {
  Silence = -1,
  /** Stands for one character with a parity or framing error. */
  Damaged = -2,
  /** Characters were lost here because the ring was full. */
  Overrun = -3,
}

export const enum Hold {
  Waiting,
  Started,
  Withdrawn,
}

/** A serial port. Reception goes on into a ring of at least 512 characters while the gateway is not running. */
export interface Uart {
  /** Applies the settings, abandons any transmission, drops RTS and empties the ring. May be called when open. */
  open(line: LineSettings, waker: Waker): void;
  /** Stops reception and releases the line. */
  close(): void;
  /** Moves up to `max` characters, stopping at a mark. Returns their count, 0 for an empty ring, or the `Mark`. */
  read(into: Uint8Array, at: number, max: number): number;
  /** Asks to be woken only once `count` characters wait (1 after `open`). A mark always wakes. Waking early is allowed. */
  wakeAfter(count: number): void;
  /**
   * Starts to send up to 520 characters without gaps, holding back while CTS is off, and wakes after the last stop bit.
   * The bytes are copied. Not to be called while `sending`.
   */
  send(from: Uint8Array, at: number, length: number): void;
  sending(): boolean;
  /**
   * For a board that can start a frame more punctually than the gateway can. It copies the bytes, and once `quietMicros`
   * has reached `silence` it raises RTS and does as `send`. A character that comes first withdraws the frame, and wakes.
   * Until then a `Mark.Silence` does not wake. Returns false, and does nothing, if the ring is not empty.
   */
  hold?(silence: number, from: Uint8Array, at: number, length: number): boolean;
  /** What has become of the last frame that `hold` took. */
  holding?(): Hold;
  /** Time since the last character ended in either direction, or since `open`. 0 while sending. Stops at 2^30. */
  quietMicros(): number;
  setRts(on: boolean): void;
  /** An input that is not wired counts as on. */
  cts(): boolean;
}

/** A gateway of 0 means none. */
export interface IpAddress {
  readonly address: number;
  readonly mask: number;
  readonly gateway: number;
}

/** The cable and the address, on a board that has no operating system to look after them. */
export interface NetworkInterface {
  /** Cheap enough to ask ten times a second. */
  linkUp(): boolean;
  /** Whether another host has been heard using our address since the last call. */
  conflictHeard(): boolean;
  /**
   * The board starts with no address, which is all zeros: it can then send and receive only broadcast datagrams.
   * A different address leaves every TCP socket `Closed`. Listeners and datagram sockets carry on.
   */
  setAddress(address: IpAddress): void;
  /** The platform's own DHCP client, on a board whose stack does not let the gateway's run. */
  readonly leases?: LeaseClient;
}

/** Gets an address from a server, and keeps it renewed. */
export interface LeaseClient {
  /** Undefined until there is a lease, once it has run out, and after `stop`. */
  readonly lease: IpAddress | undefined;
  /** Wakes whenever `lease` changes. The caller then gives it to `setAddress`, which may find it already in use. */
  start(dhcp: boolean, bootp: boolean, waker: Waker): void;
  stop(): void;
}

export const enum Service {
  Modbus,
  Http,
  Telnet,
}

export interface Network {
  /** The six bytes of the hardware address. */
  readonly mac: Uint8Array;
  /** How many Modbus clients may stay connected, 64 at most. The board accepts one more, so that one can make room. */
  readonly maxInbound: number;
  readonly maxOutbound: number;
  /** How many bytes a socket can hold that the peer has not yet taken: at least 1024. */
  readonly sendCapacity: number;
  /** Absent where the address belongs to an operating system. */
  readonly interface?: NetworkInterface;
  /**
   * True or false where the board's user has switched a service on or off, whatever the registers say. The board has
   * then chosen its port too. It never changes.
   */
  overrides?(service: Service): boolean | undefined;
  /** The port that such a board has chosen, or 0 for a service that is off. */
  portOf?(service: Service): number;
  /** Wakes when a connection waits. A board may listen on a port of its own choice for `service` instead. */
  listen(service: Service, port: number, waker: Waker): Listener;
  /** Starts a connection. A failure shows as `SocketState.Closed`. */
  connect(address: number, port: number, waker: Waker): Socket;
  /**
   * Opens a UDP port, and wakes when a datagram waits. With a multicast `group` it hears that group, and sends only to
   * it, at the same port. With 0 it hears what is sent to the board or broadcast. One of each can always be open.
   */
  openDatagrams(port: number, group: number, waker: Waker): DatagramSocket;
}

export const BROADCAST_ADDRESS = 0xffffffff;
export const MAX_DATAGRAM = 1024;

/** Datagrams may be lost in either direction, with no report. A board may hear those that it sent to a group. */
export interface DatagramSocket {
  /** The sender of the datagram that `receive` took last. */
  readonly fromAddress: number;
  readonly fromPort: number;
  /** Takes the oldest datagram, cut to `max` bytes, and returns how many it copied. Returns -1 if there is none. */
  receive(into: Uint8Array, at: number, max: number): number;
  /** Copies and sends 1 to `MAX_DATAGRAM` bytes. */
  send(address: number, port: number, from: Uint8Array, at: number, length: number): void;
  close(): void;
}

export interface Listener {
  /** The oldest waiting connection. It wakes nobody until it is given a waker. */
  accept(): Socket | undefined;
  /** Connections that were accepted stay open. */
  close(): void;
}

export const enum SocketState {
  Connecting,
  Open,
  /** The peer has finished sending. What it sent can still be read, and it may still be listening. */
  Ended,
  /** Refused, reset or lost. */
  Closed,
}

/** A TCP connection with Nagle's algorithm off. It wakes when its state changes, data arrives or `unsent` falls. */
export interface Socket {
  readonly state: SocketState;
  readonly peerAddress: number;
  /** Where an accepted connection arrived. Only on a board with no `interface`, or one that chooses its own ports. */
  readonly local?: { readonly address: number; readonly port: number };
  /** Whether the other end is one of this board's own outbound connections. */
  readonly fromSelf: boolean;
  waker: Waker | undefined;
  /** Copies the first `max` received bytes, or as many as there are, without taking them. `max` is 512 at most. */
  peek(into: Uint8Array, at: number, max: number): number;
  /** Takes bytes that `peek` has shown. */
  skip(count: number): void;
  /** Bytes written and not yet taken by the peer, as far as the board can tell. */
  unsent(): number;
  /** Copies the bytes and sends them in one piece. They must fit within `sendCapacity`. Ignored once closed. */
  write(from: Uint8Array, at: number, length: number): void;
  /** Frees the socket, after a brief attempt to deliver what was written. Every socket must be closed once. */
  close(): void;
}

/** The NOR flash set aside for settings: erasing sets a sector to FF, and programming can only clear bits. */
export interface Flash {
  /** At least 64 KB, and a multiple of 32 KB. */
  readonly size: number;
  /** A divisor of 32 KB. */
  readonly sectorSize: number;
  read(offset: number, into: Uint8Array, at: number, length: number): void;
  /** Offset and length are multiples of 4. Durable on return. A failure shows only in what is read back. */
  program(offset: number, from: Uint8Array, at: number, length: number): void;
  /** Erases the sector that starts at `offset`. */
  erase(offset: number): void;
}

/** How this start came about, as far as updates go. */
export const enum Boot {
  /** The image was flashed, or has been confirmed. */
  Settled,
  /** A new image. Any restart before `confirm` brings the old one back. */
  Trial,
  /** The old image, after the last update failed its trial. It stays so through restarts, until the next `install`. */
  RolledBack,
}

/** SHA-512 of bytes that come in pieces. A board has one, so one hash is under way at a time. */
export interface Hasher {
  start(): void;
  add(from: Uint8Array, at: number, length: number): void;
  /** Writes 64 bytes. */
  finish(into: Uint8Array, at: number): void;
}

/** A second slot for firmware, and the means to check and try what is put there. */
export interface Updater {
  readonly boot: Boot;
  /** Of the running image, on a simulated board, where every image runs the same code. */
  readonly version?: string;
  /** The spare slot, whose sectors are 4 KB. It is not to be written during a trial, when it holds the old image. */
  readonly slot: Flash;
  readonly hasher: Hasher;
  /** Ed25519: whether the 64 bytes of `signature` are those of `message` under the 32 of `key`. It may take 0.5 s. */
  verify(signature: Uint8Array, message: Uint8Array, key: Uint8Array): boolean;
  /** Has the next start try the first `length` bytes of `slot`. Returns false if they are no image for this board. */
  install(length: number): boolean;
  /** Ends a trial, so that `boot` is `Settled`. Returns whether that is on flash. */
  confirm(): boolean;
  /** A real board does not return. */
  restart(): void;
}
