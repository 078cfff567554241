import { crc32 } from "../../modules/bytes/native.js";
import { answers, BROADCAST, expectedReplyLength, Fn, hasShape } from "../../modules/modbus/pdu.js";
import { isBasic, isWrite, requestLength } from "../../modules/modbus/pdu.js";
import { Fault } from "../../modules/packet/fault.js";
import { At, Form, type Packet } from "../../modules/packet/packet.js";
import type { PacketQueue } from "../../modules/packet/queue.js";
import { ROUTE_WORDS } from "../../modules/registers/schema/addresses.js";
import { SerialStat, Stat } from "../../modules/registers/schema/statistics.js";
import type { Port } from "../../modules/router/port.js";
import type { Router } from "../../modules/router/router.js";
import { later, MILLISECOND, until } from "../../modules/scheduler/time.js";
import type { Forms } from "../../modules/translate/forms.js";
import { GATE_RULES, type ModbusRules } from "../../modules/translate/rules.js";
import type { Devices } from "../serial/devices.js";
import type { SerialContext } from "../serial/driver.js";
import { modbusRulesOf, type PortSettings } from "../serial/settings.js";

/** Past this many debts nothing is sent to a debtor, so that they all run out and the list stays small. */
const MAX_DEBTS = 32;

const PROBE_AT = 2 * ROUTE_WORDS;

/** The probe time of the request's connection in milliseconds, or 0 for an ordinary request. */
function probeMillis({ asker }: Packet): number {
  const route = asker?.route;
  return route ? (route[PROBE_AT] << 8) | route[PROBE_AT + 1] : 0;
}

function fingerprint({ data, length }: Packet): number {
  return crc32(data, At.Body, length, 0);
}

/**
 * Chooses the next request for a Modbus line, and decides what each reply and each timeout means.
 *
 * A serial reply does not say which request it answers. So a device that has missed a timeout is in debt, and gets no
 * different request until the late replies have come or can no longer be expected.
 */
export class Master {
  /** The request that is being sent or awaited. */
  current: Packet | undefined = undefined;
  /** Whether `current` has begun to leave, so that a reply may be its answer. */
  onLine = false;
  /** The length of a normal reply to `current`, or 0. */
  expected = 0;
  /** Whether a request that times out may be sent again. */
  repeats = true;
  /** Whether `current` only looks for a device, so that silence is no fault and is not recorded. */
  probing = false;
  /** How long the reply to `current` may take to begin. */
  wait = 0;
  /** When `current` left: its last bit if the driver says so, or else its first. */
  sentAt = 0;
  private readonly port: Port;
  private readonly requests: PacketQueue;
  private readonly devices: Devices;
  private readonly router: Router;
  private readonly stats: Uint16Array;
  private readonly forms: Forms;
  private rules: ModbusRules = GATE_RULES;
  private timeout = 0;
  private attempts = 0;
  private offset = 0;

  constructor({ core, port, devices }: SerialContext) {
    this.port = port;
    this.requests = port.requests;
    this.devices = devices;
    this.router = core.router;
    this.stats = port.stats;
    this.forms = core.forms;
  }

  configure(settings: PortSettings): void {
    this.timeout = settings.timeout;
    this.attempts = settings.attempts;
    this.rules = modbusRulesOf(settings);
  }

  /** The rest of the route must be one drop: the device address, plus `offset`. */
  admit(packet: Packet, now: number, offset = 0): Fault {
    const hop = packet.hop;
    if (offset !== 0) this.offset = offset;
    if (packet.routeLength !== hop + 1) return Fault.NoPath;
    const device = (packet.device = packet.data[At.Route + hop] - offset);
    if (packet.form !== Form.Modbus) {
      const fault = this.forms.admitToModbus(packet, this.rules);
      if (fault !== Fault.None) return fault;
      this.stats[SerialStat.Generated]++;
    }
    if (device === BROADCAST) {
      const { data, length } = this.forms.asModbus(packet);
      // Nobody answers a broadcast, so it has to be a write whose reply can be told from the request.
      if (!isWrite(data[At.Body]) || data[At.Body] === Fn.ReadWrite) return Fault.NoPath;
      return requestLength(data, At.Body, length) === length ? Fault.None : Fault.Value;
    }
    if (!this.devices.refuses(device, now) || probeMillis(packet) > 0) return Fault.None;
    this.stats[SerialStat.Failed]++;
    return Fault.NoAnswer;
  }

  /** The next request that may be sent. */
  peek(): Packet | undefined {
    return this.devices.debts.length === 0 ? this.requests.first : this.firstAllowed();
  }

  /** Makes what `peek` gave the current request. Returns what holds its PDU, for the moment. */
  take(packet: Packet): Packet {
    this.requests.takeTurn(packet);
    this.current = packet;
    const request = packet.form === Form.Modbus ? packet : this.forms.asModbus(packet);
    this.expected = expectedReplyLength(request.data, At.Body, request.length);
    const probe = probeMillis(packet);
    this.probing = probe > 0;
    this.wait = probe > 0 ? Math.min(probe * MILLISECOND, this.timeout) : this.timeout;
    request.device = packet.device;
    return request;
  }

  started(packet: Packet, now: number): void {
    const devices = this.devices;
    this.onLine = true;
    this.sentAt = now;
    if (packet.attempts++ > 0) this.stats[SerialStat.Retries]++;
    if (packet.device === BROADCAST) {
      // A late reply would hold values from before the broadcast.
      for (const debt of devices.debts) debt.repeatable = false;
    } else if (devices.isDown(packet.device) && !this.probing) {
      devices.probed(packet.device, now);
      this.failAllFor(packet.device);
    }
  }

  /** Gives the asker of a broadcast the reply that a device would have sent. */
  broadcastSent(packet: Packet): void {
    const { data, length } = this.forms.asModbus(packet);
    this.forms.takeModbusReply(packet, data, At.Body, this.expected || length);
    this.release();
    this.router.finish(packet);
  }

  awaits(address: number): boolean {
    if (this.onLine && this.current?.device === address) return true;
    return this.devices.debts.length > 0 && this.devices.debtOf(address) !== undefined;
  }

  /** Takes a reply whose PDU follows its address at `at`. Returns false if it fits no request, old or new. */
  receive(bytes: Uint8Array, at: number, length: number, now: number): boolean {
    const { current, devices } = this;
    const address = bytes[at];
    const isCurrent = current && this.onLine && current.device === address;
    if (isCurrent) {
      const request = current.form === Form.Modbus ? current : this.forms.asModbus(current);
      if (address === BROADCAST || !answers(request.data, At.Body, this.expected, bytes, at + 1, length)) return false;
      this.current = undefined;
      this.onLine = false;
      if (this.forms.takeModbusReply(current, bytes, at + 1, length) || !current.asker) {
        this.router.reply(current, until(now, this.sentAt));
      } else {
        current.attempts = 0;
        this.requeue(current);
      }
    }
    const debt = devices.debts.length > 0 ? devices.debtOf(address) : undefined;
    if (!isCurrent) {
      if (!debt || !hasShape(debt.fn, debt.length, bytes, at + 1, length)) return false;
      this.stats[SerialStat.LateReplies]++;
      this.router.health.late(this.port, address + this.offset);
      if (--debt.owed === 0) devices.settle(debt);
    }
    // A slow device works through its requests one by one, so each reply starts the wait for the rest anew.
    if (debt) debt.expires = later(now, 2 * this.timeout);
    devices.answered(address);
    return true;
  }

  timedOut(packet: Packet, now: number): void {
    if (this.probing) {
      // The wait was short, but the device has as long as ever to send its late reply.
      this.owe(packet, later(now, 2 * this.timeout));
      this.release();
      packet.refuse(Fault.NoAnswer);
      return this.router.finish(packet);
    }
    const devices = this.devices;
    const device = packet.device;
    const repeatable = isBasic(this.forms.asModbus(packet).data[At.Body]);
    this.stats[Stat.Timeouts]++;
    this.owe(packet, later(now, this.timeout));
    this.release();
    devices.missed(device, repeatable, this.attempts, now);
    if (devices.isDown(device)) {
      this.fail(packet);
      if (devices.refuses(device, now)) this.failAllFor(device);
    } else if (repeatable && this.repeats && packet.asker && packet.attempts < this.attempts) {
      this.requeue(packet);
    } else {
      this.fail(packet);
    }
  }

  /** Gives up the current request, through no fault of its device. */
  abort(now: number): void {
    const packet = this.current;
    if (!packet) return;
    if (this.onLine && packet.device !== BROADCAST) this.owe(packet, later(now, 2 * this.timeout));
    this.release();
    this.fail(packet);
  }

  /** Behind the other devices' requests, but not behind this one's: a later write must not be overwritten. */
  private requeue(packet: Packet): void {
    const requests = this.requests;
    requests.push(packet);
    for (let first = this.firstFor(packet.device); first && first !== packet; first = this.firstFor(packet.device)) {
      requests.remove(first);
      requests.push(first);
    }
  }

  private release(): void {
    this.current = undefined;
    this.onLine = false;
  }

  private firstAllowed(): Packet | undefined {
    const devices = this.devices;
    for (const debt of devices.debts) debt.inTheWay = false;
    for (let packet = this.requests.first; packet; packet = packet.next) {
      const debt = devices.debtOf(packet.device);
      if (!debt) {
        // Probes run up debts faster than they expire, so they leave room in the list.
        if (devices.debts.length < MAX_DEBTS - 1 || probeMillis(packet) === 0) return packet;
        continue;
      }
      // New copies of the same request would keep the debt alive for ever, so they yield to one that differs.
      const mayJoin = packet.attempts > 0 || (!debt.inTheWay && devices.debts.length < MAX_DEBTS);
      if (mayJoin && debt.repeatable && debt.request === fingerprint(this.forms.asModbus(packet))) return packet;
      debt.inTheWay = true;
    }
    return undefined;
  }

  private owe(packet: Packet, expires: number): void {
    const address = packet.device;
    const debt = this.devices.debtOf(address);
    if (debt) {
      debt.owed++;
      debt.expires = expires;
      return;
    }
    const sent = this.forms.asModbus(packet);
    const fn = sent.data[At.Body];
    const request = fingerprint(sent);
    const length = this.expected;
    this.devices.debts.push({
      address,
      fn,
      length,
      request,
      repeatable: isBasic(fn),
      owed: 1,
      expires,
      inTheWay: false,
    });
  }

  private firstFor(device: number): Packet | undefined {
    let packet = this.requests.first;
    while (packet && packet.device !== device) packet = packet.next;
    return packet;
  }

  private failAllFor(device: number): void {
    for (let packet = this.firstFor(device); packet; packet = this.firstFor(device)) {
      this.requests.remove(packet);
      this.fail(packet);
    }
  }

  private fail(packet: Packet): void {
    this.stats[SerialStat.Failed]++;
    this.router.fail(packet, Fault.NoAnswer);
  }
}
