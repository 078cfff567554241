import { copy, crc16, fromHex, sum8, toHex } from "../../../modules/bytes/native.js";
import type { Context } from "./context.js";
import { LATEST_REPLY, type PlantDevice } from "./device.js";
import { CHARACTER, type Listener, type Pair } from "./pair.js";

const FRAME_GAP = 1750;

/** The devices on an RTU or ASCII line. Each acts on a request at once, and sends its replies in order. */
export class ModbusSlaves implements Listener {
  private readonly request = new Uint8Array(256);
  private readonly pdu = this.request.subarray(1);
  private readonly frame = new Uint8Array(256);
  private readonly text = new Uint8Array(520);
  /** By device, when its last reply ends. */
  private readonly freeAt: number[];
  /** On two wires the devices hear each other. */
  private replyStart = -1;

  constructor(
    private readonly context: Context,
    input: Pair,
    private readonly output: Pair,
    private readonly devices: readonly PlantDevice[],
    private readonly ascii: boolean,
  ) {
    this.freeAt = devices.map(() => 0);
    input.listeners.push(this);
  }

  hear(pair: Pair, _: number, to: number): void {
    if (to < pair.length || pair.damagedFrom < to || (pair === this.output && pair.start === this.replyStart)) return;
    if (!this.decode(pair.bytes, to)) return;
    const address = this.request[0];
    const device = this.devices[address - 1];
    const reply = device?.answer(this.pdu);
    if (!reply) return;
    const { world } = this.context;
    const wait = Math.max(device.delay(LATEST_REPLY - FRAME_GAP), this.freeAt[address - 1] - world.time) + FRAME_GAP;
    if (wait > LATEST_REPLY) return;
    this.freeAt[address - 1] = world.time + wait + CHARACTER * (this.ascii ? 2 * reply.length + 7 : reply.length + 3);
    world.after(wait, () => this.send(address, reply));
  }

  private decode(bytes: Uint8Array, length: number): boolean {
    if (!this.ascii) {
      copy(this.request, 0, bytes, 0, length);
      return crc16(bytes, 0, length, 0xffff) === 0;
    }
    const count = (length - 3) >> 1;
    if (bytes[0] !== 0x3a || bytes[length - 1] !== 0x0a) return false;
    return fromHex(this.request, 0, bytes, 1, count) && sum8(this.request, 0, count) === 0;
  }

  private send(address: number, pdu: Uint8Array): void {
    const { frame, text, output } = this;
    const end = 1 + pdu.length;
    frame[0] = address;
    copy(frame, 1, pdu, 0, pdu.length);
    if (!output.busy) this.replyStart = this.context.world.time;
    if (!this.ascii) {
      const crc = crc16(frame, 0, end, 0xffff);
      frame[end] = crc;
      frame[end + 1] = crc >> 8;
      return output.send(undefined, frame, 0, end + 2);
    }
    frame[end] = -sum8(frame, 0, end);
    text[0] = 0x3a;
    toHex(text, 1, frame, 0, end + 1);
    text[2 * end + 3] = 0x0d;
    text[2 * end + 4] = 0x0a;
    output.send(undefined, text, 0, 2 * end + 5);
  }
}
