import { copy } from "../../../modules/bytes/native.js";
import { DEVICE_WORDS } from "../plan.js";
import type { Context } from "./context.js";
import { LATEST_REPLY, type PlantDevice } from "./device.js";
import type { Pair } from "./pair.js";
import { PlcLink, type Message } from "./plc-link.js";

export const enum Op {
  Read = 0x00,
  Write = 0x02,
  PriorityWrite = 0x1e,
  PriorityRead = 0x20,
  Written = 0x80,
  Data = 0x86,
  PriorityData = 0x90,
  Done = 0x92,
  Error = 0xa2,
}

/** A SY/MAX PLC. Its replies may overtake each other. */
export class Plc {
  readonly link: PlcLink;
  /** Takes the replies to the PLC's own requests. */
  onReply: ((reply: Message) => void) | undefined = undefined;

  constructor(
    private readonly context: Context,
    input: Pair,
    output: Pair,
    private readonly device: PlantDevice,
    crc: boolean,
  ) {
    this.link = new PlcLink(context, input, output, crc, this);
  }

  get dead(): boolean {
    return this.device.dead;
  }

  received(message: Message): void {
    if (message.body[0] >= Op.Written) return this.onReply?.(message);
    const { world } = this.context;
    const reply = {
      route: message.route.reverse(),
      body: this.answer(message.body),
      expires: world.time + LATEST_REPLY,
    };
    world.after(this.device.delay(LATEST_REPLY), () => this.link.send(reply));
  }

  private answer(body: Uint8Array): Uint8Array {
    const op = body[0];
    const head = op === Op.PriorityRead || op === Op.PriorityWrite ? 3 : 2;
    const reads = op === Op.Read || op === Op.PriorityRead;
    const masked = op === Op.Write;
    const address = ((body[head] << 8) | body[head + 1]) >> 1;
    const count = reads ? body[head + 3] + 1 : (body.length - head - (masked ? 4 : 2)) >> 1;
    const wholeWords = masked ? (body[body.length - 2] & body[body.length - 1]) === 0xff : op === Op.PriorityWrite;
    if (!reads && !wholeWords) return Uint8Array.of(Op.Error, body[head - 1], 1);
    if (address + count > DEVICE_WORDS) return Uint8Array.of(Op.Error, body[head - 1], 3);

    const echoed = op === Op.Read ? head + 2 : head;
    const reply = new Uint8Array(echoed + (reads ? 2 * count : 0));
    copy(reply, 0, body, 0, echoed);
    reply[0] = op === Op.Read ? Op.Data : reads ? Op.PriorityData : masked ? Op.Written : Op.Done;
    if (reads) this.device.read(address, count, reply, echoed);
    else this.device.write(address, count, body, head + 2);
    return reply;
  }
}
