import { find } from "../bytes/native.js";
import { MAX_GLITCH } from "../modbus/framer.js";
import { Fn } from "../modbus/pdu.js";
import { At, Form, type Packet } from "../packet/packet.js";
import { SerialStat, Stat } from "../registers/schema/statistics.js";
import type { Window } from "../registers/window.js";
import type { Port } from "../router/port.js";
import { Op } from "../symax/message.js";
import type { EventLog } from "./event-log.js";
import { DEVICE_HEAD, DEVICE_SLOTS, DeviceField, DeviceState, DIAGNOSTICS_VERSION, EventCode } from "./layout.js";
import { Naming, RESPONSE_MICROS, Sign, SYMAX_ERROR } from "./layout.js";
import { longAt, readWords, setLong } from "./words.js";

const UNLISTED_AT = 2;
const LONGEST_RESPONSE = 0xffff * RESPONSE_MICROS;

/** How each device that requests have left for is doing. */
export class Health implements Window {
  private readonly words = new Uint16Array(DEVICE_HEAD + DEVICE_SLOTS * DeviceField.Size);
  /** For a native search: a byte of each slot's key, and then each slot's `DeviceState`. */
  private readonly index = new Uint8Array(2 * DEVICE_SLOTS);
  private used = 0;
  /** Where the search for a slot to reuse starts, so that they take turns. */
  private hand = 0;

  constructor(private readonly events: EventLog) {
    this.words[0] = DIAGNOSTICS_VERSION;
    this.words[1] = DEVICE_SLOTS;
  }

  /** The packet holds the reply. `micros` is -1 if the driver does not know the response time. */
  answered(packet: Packet, port: Port, micros: number): void {
    const { words } = this;
    port.settled?.take();
    const slot = this.slotFor(packet, port, DeviceState.Up);
    if (slot < 0) return void words[UNLISTED_AT]++;
    const at = DEVICE_HEAD + slot * DeviceField.Size;
    words[at + DeviceField.Answers]++;
    if (this.index[DEVICE_SLOTS + slot] !== DeviceState.Up) this.change(slot, DeviceState.Up, EventCode.DeviceBack);
    const { data } = packet;
    if (data[At.Body] >= Fn.Exception) {
      const modbus = packet.form === Form.Modbus;
      if (modbus || data[At.Body] === Op.Error) {
        words[at + DeviceField.Exceptions]++;
        words[at + DeviceField.LastException] = modbus ? data[At.Body + 1] : SYMAX_ERROR + data[At.Body + 2];
      }
    }
    if (micros < 0 && port.timeOf) micros = port.timeOf(packet);
    if (micros < 0) return;
    // Rounded up without a fraction, which XS would work out in floating point.
    const steps = micros < LONGEST_RESPONSE ? (micros - (micros % RESPONSE_MICROS)) / RESPONSE_MICROS + 1 : 0xffff;
    words[at + DeviceField.Response] = steps;
    if (steps > words[at + DeviceField.Slowest]) words[at + DeviceField.Slowest] = steps;
  }

  failed(packet: Packet, port: Port): void {
    const { words } = this;
    const slot = this.slotFor(packet, port, DeviceState.Free);
    const at = DEVICE_HEAD + slot * DeviceField.Size;
    words[at + DeviceField.Failures]++;
    setLong(words, at + DeviceField.FailedAt, this.events.uptime());
    const signs = takeSigns(port);
    if (signs >= 0) words[at + DeviceField.Signs] = signs;
    const state = this.index[DEVICE_SLOTS + slot];
    if (state === DeviceState.Up) this.change(slot, DeviceState.Down, EventCode.DeviceDown);
    else if (state === DeviceState.Free) this.change(slot, DeviceState.Absent, EventCode.DeviceAbsent);
  }

  /** A reply came from the device at this drop after its request had failed. */
  late(port: Port, drop: number): void {
    const slot = this.search((port.naming << 8) | port.index, port.naming === Naming.Drop ? drop : 0, 0);
    if (slot >= 0) this.words[DEVICE_HEAD + slot * DeviceField.Size + DeviceField.Signs] |= Sign.Late;
  }

  /** Drops the devices of a serial port whose mode has changed. */
  forget(port: Port): void {
    const { words, index } = this;
    for (let slot = this.used - 1; slot >= 0; slot--) {
      const at = DEVICE_HEAD + slot * DeviceField.Size;
      if ((words[at + DeviceField.Place] & 0xff) !== port.index) continue;
      const last = --this.used;
      const from = DEVICE_HEAD + last * DeviceField.Size;
      for (let i = 0; i < DeviceField.Size; i++) words[at + i] = words[from + i];
      words.fill(0, from, from + DeviceField.Size);
      index[slot] = index[last];
      index[DEVICE_SLOTS + slot] = index[DEVICE_SLOTS + last];
    }
  }

  read(index: number, count: number, into: Uint8Array, at: number): void {
    readWords(this.words, index, count, into, at);
  }

  /** A new device starts in `state`. Returns -1 for one that is up, if there is no room for it. */
  private slotFor(packet: Packet, port: Port, state: DeviceState): number {
    const { naming } = port;
    const place = (naming << 8) | port.index;
    const device = naming === Naming.Drop ? packet.data[At.Route + packet.hop] : naming ? packet.device : 0;
    const host = naming === Naming.Host ? packet.host : 0;
    let slot = this.search(place, device, host);
    if (slot >= 0) return slot;
    slot = this.used < DEVICE_SLOTS ? this.used++ : this.reuse(state === DeviceState.Up);
    if (slot < 0) return slot;
    const { words, index } = this;
    const at = DEVICE_HEAD + slot * DeviceField.Size;
    words.fill(0, at, at + DeviceField.Size);
    words[at + DeviceField.Place] = place;
    words[at + DeviceField.Device] = (state << 8) | device;
    setLong(words, at + DeviceField.Host, host);
    index[slot] = device ^ host;
    index[DEVICE_SLOTS + slot] = state;
    return slot;
  }

  private search(place: number, device: number, host: number): number {
    const { words, index, used } = this;
    const tag = (device ^ host) & 0xff;
    for (let slot = find(index, 0, used, tag); slot >= 0; slot = find(index, slot + 1, used - slot - 1, tag)) {
      const at = DEVICE_HEAD + slot * DeviceField.Size;
      if (words[at + DeviceField.Place] !== place) continue;
      // With the same host, the same tag means the same device.
      if (place >> 8 !== Naming.Host || longAt(words, at + DeviceField.Host) === host) return slot;
    }
    return -1;
  }

  /** Devices that never answered go first, as a scan leaves many. One that is up gives way only to one that fails. */
  private reuse(forOneThatIsUp: boolean): number {
    let slot = this.next(DeviceState.Absent);
    if (slot < 0 && forOneThatIsUp) return -1;
    if (slot < 0) slot = this.next(DeviceState.Up);
    if (slot < 0) slot = this.hand;
    this.hand = (slot + 1) % DEVICE_SLOTS;
    return slot;
  }

  private next(state: DeviceState): number {
    const { index, hand } = this;
    const ahead = find(index, DEVICE_SLOTS + hand, DEVICE_SLOTS - hand, state);
    return (ahead < 0 ? find(index, DEVICE_SLOTS, hand, state) : ahead) - DEVICE_SLOTS;
  }

  private change(slot: number, state: DeviceState, event: EventCode): void {
    const { words } = this;
    const at = DEVICE_HEAD + slot * DeviceField.Size;
    const place = words[at + DeviceField.Place];
    const device = words[at + DeviceField.Device] & 0xff;
    this.index[DEVICE_SLOTS + slot] = state;
    words[at + DeviceField.Device] = (state << 8) | device;
    this.events.add(event, device, place >> 8, place & 0xff, longAt(words, at + DeviceField.Host));
  }
}

/** What a serial line has done since its last request ended, or -1 if this one failed in the queue behind that. */
function takeSigns({ settled, naming }: Port): number {
  if (!settled) return -1;
  const rise = (counter: number): number => settled.rise(counter);
  if (!(rise(SerialStat.CharactersSent) | rise(SerialStat.Blocked) | rise(Stat.Timeouts))) return -1;
  // A reply that is all damage counts as that many glitches, but a turnaround makes only a few.
  const glitches = Math.min(rise(SerialStat.Glitches), MAX_GLITCH * Math.max(1, rise(SerialStat.Sent)));
  // Where there are several devices, a late reply is another's.
  const late = rise(SerialStat.LateReplies) > 0;
  const signs =
    (rise(SerialStat.CharactersReceived) > 2 * glitches && !late ? Sign.Heard : 0) |
    (rise(SerialStat.CharacterErrors) > glitches ? Sign.Damaged : 0) |
    (rise(SerialStat.BadFrames) ? Sign.BadFrame : 0) |
    (rise(Stat.StrayReplies) ? Sign.Stray : 0) |
    (late && naming === Naming.Single ? Sign.Late : 0) |
    (rise(SerialStat.Blocked) ? Sign.Blocked : 0) |
    (rise(SerialStat.Sent) ? Sign.Sent : 0);
  settled.take();
  return signs;
}
