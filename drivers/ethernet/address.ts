import type { IpAddress, LeaseClient, NetworkInterface, Socket } from "../../hw/board.js";
import { putLong, putWord } from "../../modules/bytes/words.js";
import { dotted, isHostAddress, NO_ADDRESS, withMask } from "../../modules/ip/address.js";
import { AddressSource, NetworkStatus, Register } from "../../modules/registers/schema/addresses.js";
import { Problem } from "../../modules/registers/schema/problems.js";
import { Task } from "../../modules/scheduler/scheduler.js";
import { later, MILLISECOND, SECOND, until } from "../../modules/scheduler/time.js";
import type { Core } from "../core.js";
import { sameFields } from "../same-fields.js";
import { DhcpClient } from "./dhcp.js";
import type { IpSettings, TcpPort } from "./settings.js";

/** 169.254.10.10: link-local, so that no plant has it, and a laptop that finds no server can reach it as it is. */
const FALLBACK: IpAddress = Object.freeze({ address: 0xa9fe0a0a, mask: 0xffff0000, gateway: 0 });
/** As on the MEB-RT. It counts from when the cable is up, since after a power cut a switch may start more slowly. */
const SEARCH = 18 * SECOND;
const POLL = 250 * MILLISECOND;
/** A new setting waits this long at most for replies to leave, among them the one that confirms it. */
const DRAIN_LIMIT = SECOND;
const DRAIN_POLL = 5 * MILLISECOND;
/** A conflict is heard only now and then, when the other device speaks. */
const CONFLICT_MEMORY = 60 * SECOND;

/** Chooses the board's address: a lease, else the stored address, else the fallback. */
export class AddressTask extends Task {
  source = AddressSource.None;
  current = NO_ADDRESS;
  conflict = false;
  /** Undefined where the platform has its own client. */
  readonly dhcp: DhcpClient | undefined = undefined;
  /** The telnet user's connection, whose replies a new address waits for too. */
  console: Socket | undefined = undefined;
  /** The lease client is running, whether or not it has a lease. */
  private asking = false;
  /** It has no lease, and has not yet had its time to get one. */
  private searching = false;
  private searchDeadline = 0;
  private leased = false;
  linked = false;
  private settings: IpSettings | undefined = undefined;
  private draining = false;
  private drainDeadline = 0;
  private conflictDeadline = 0;
  private readonly client: LeaseClient;

  constructor(
    private readonly core: Core,
    private readonly link: NetworkInterface,
    private readonly port: TcpPort,
    private readonly server: { isSending(): boolean },
  ) {
    super(core.scheduler);
    this.client = link.leases ?? (this.dhcp = new DhcpClient(core.scheduler, core.board.network));
  }

  get name(): string {
    return "the address task";
  }

  get wantsLease(): boolean {
    return this.asking && !this.leased;
  }

  run(now: number): number {
    const settings = this.port.current.ip;
    if (settings !== this.settings && !sameFields(this.settings, settings)) {
      if (!this.draining) this.drainDeadline = later(now, DRAIN_LIMIT);
      this.draining = until(this.drainDeadline, now) > 0 && (this.server.isSending() || !!this.console?.unsent());
      if (this.draining) return DRAIN_POLL;
      this.change(settings, now);
    }
    this.draining = false;
    this.settings = settings;
    const wasLinked = this.linked;
    this.linked = this.link.linkUp();
    if (this.linked && !wasLinked) this.rejoin();
    this.choose(settings, now);
    this.watchConflict(now);
    return POLL;
  }

  recover(): void {
    this.settings = undefined;
  }

  report(): void {
    const { ram } = this.core.registers;
    const at = ram.offsetOf(Register.NetworkStatus);
    putWord(ram.bytes, at + 2 * NetworkStatus.Link, this.linked ? 2 : 1);
    putWord(ram.bytes, at + 2 * NetworkStatus.Source, this.source);
    putLong(ram.bytes, at + 2 * NetworkStatus.Address, this.current.address);
    putLong(ram.bytes, at + 2 * NetworkStatus.Mask, this.current.mask);
    putLong(ram.bytes, at + 2 * NetworkStatus.Gateway, this.current.gateway);
  }

  /** The address in use is kept while a new search runs. */
  private change({ address, dhcp, bootp }: IpSettings, now: number): void {
    const before = this.settings;
    const entered = before !== undefined && address !== before.address && isHostAddress(address);
    if (entered || !(dhcp || bootp)) return this.stopAsking();
    // A search that could only end in the lease we have would risk it for nothing.
    if (before && dhcp === before.dhcp && bootp === before.bootp && (this.asking || isHostAddress(address))) return;
    this.stopAsking();
    this.client.start(dhcp, bootp, this);
    this.asking = true;
    this.search(now);
  }

  private choose(settings: IpSettings, now: number): void {
    const lease = this.asking ? this.client.lease : undefined;
    if (this.leased && !lease) {
      this.use(NO_ADDRESS, AddressSource.None);
      this.search(now);
    }
    this.leased = lease !== undefined;
    if (lease) {
      this.searching = false;
      return this.use(lease, AddressSource.Lease);
    }
    if (this.searching) {
      if (!this.linked) this.search(now);
      if (until(this.searchDeadline, now) > 0) return;
      this.searching = false;
    }
    // With no address of its own, the gateway goes on asking.
    if (!isHostAddress(settings.address)) return this.use(FALLBACK, AddressSource.Fallback);
    this.stopAsking();
    this.use(withMask(settings.address, settings.mask, settings.gateway), AddressSource.Stored);
  }

  private search(now: number): void {
    this.searching = true;
    this.searchDeadline = later(now, SEARCH);
  }

  private stopAsking(): void {
    if (this.asking) this.client.stop();
    this.asking = this.searching = this.leased = false;
  }

  private use(next: IpAddress, source: AddressSource): void {
    const { address, mask, gateway } = this.current;
    const moved = next.address !== address;
    // A platform's client may have taken the address away as it stopped, so a new source always sets it again.
    if (!moved && next.mask === mask && next.gateway === gateway && source === this.source) return;
    this.link.setAddress(next);
    this.current = next;
    this.source = source;
    this.rejoin();
    if (moved)
      this.core.board.log(next.address === 0 ? "The lease has ended." : `The address is ${dotted(next.address)}.`);
  }

  private rejoin(): void {
    for (const port of this.core.router.ports) port.rejoined?.();
  }

  private watchConflict(now: number): void {
    const heard = this.link.conflictHeard();
    if (heard) this.conflictDeadline = later(now, CONFLICT_MEMORY);
    const conflict = heard || (this.conflict && until(this.conflictDeadline, now) > 0);
    if (conflict !== this.conflict) this.core.registers.problems.set(Problem.AddressConflict, conflict);
    this.conflict = conflict;
  }
}
