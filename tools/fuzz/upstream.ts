/** What the targets share in which the gateway is the client, and the fuzzer a Modbus/TCP server. */
import type { SimSocket } from "../../hw/sim/network.js";
import { takeMessages } from "../../hw/sim/slaves.js";
import { join, mbap, over } from "./bytes.js";
import { flashWith, Rig, SECOND, type Settings } from "./rig.js";
import { pick, STEP } from "./script.js";
import { BODIES, PDUS, plcOnPort2 } from "./serial.js";
import type { Target } from "./target.js";

export const enum Do {
  Ask,
  AskBySymax,
  /** A unit, which is laid over that of the oldest request, and a PDU. */
  Reply,
  /** The same for the newest request. */
  Overtake,
  Raw,
  Drop,
  HangUp,
}

/** `route` leads from port 2 to the server. */
export function upstreamTarget(setups: readonly Settings[], route: number[], seeds: () => Uint8Array[]): Target {
  return {
    seeds,
    words: [STEP, ...PDUS, ...BODIES],
    run(input) {
      const rig = new Rig(flashWith(pick(setups, input[0])));
      const requests: { socket: SimSocket; message: Buffer }[] = [];
      let latest: SimSocket | undefined;
      let sent = join();
      const serve = (socket: SimSocket): void => {
        latest = socket;
        socket.waker = { wake: () => takeMessages(socket, (bytes) => requests.push({ socket, message: join(bytes) })) };
      };
      const listener = rig.far.listen(502, { wake: () => serve(listener.accept() as SimSocket) });
      const send = (socket: SimSocket | undefined, bytes: Buffer): void => {
        sent = join(sent, bytes);
        if (bytes.length > 0) socket?.write(bytes, 0, bytes.length);
      };
      const reply = (index: number, bytes: Buffer): void => {
        if (!rig.world.until(() => requests.length > 0, 2 * SECOND)) return;
        const [{ socket, message }] = requests.splice(index, 1);
        send(socket, mbap(message.readUInt16BE(0), over([message[6]], bytes)));
      };
      rig.play(input, [
        rig.ask,
        plcOnPort2(rig, route),
        (bytes) => reply(0, bytes),
        (bytes) => reply(-1, bytes),
        (bytes) => send(latest, bytes),
        () => {
          latest?.reset();
          latest = undefined;
        },
        rig.hangUp,
      ]);
      rig.checkRelayed(({ reply }) => sent.includes(reply));
      return rig.finish();
    },
  };
}
