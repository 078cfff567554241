/** A simulated gateway with two slots, which starts again by itself, and the client's ways to reach it. */
import { createHash } from "node:crypto";
import { ResetReason, SocketState } from "../../hw/board.js";
import { SimBoard } from "../../hw/sim/board.js";
import { SimFirmware } from "../../hw/sim/updater.js";
import { start } from "../../main.js";
import { generateKeys, signBundle, signerOf, verifySignature } from "../../tools/client/bundle-signing.js";
import { Device } from "../../tools/client/device.js";
import { readEvents } from "../../tools/client/diagnostics/index.js";
import { LinkError } from "../../tools/client/errors.js";
import { enrolKey, readUpdateStatus, updateFirmware } from "../../tools/client/update.js";
import { Bench } from "../support/bench.js";
import { bytes, seeded, series, show } from "../support/bytes.js";

export const [STATUS, COMMAND] = [26001, 26101];
export const [BEGIN, PUT, INSTALL, CONFIRM, ENROL] = [1, 2, 3, 4, 5];
export const SLOT_BYTES = 16384;
const REBOOT_MICROS = 2e6;

export const newKey = () => signerOf(generateKeys().privateKey);
export const OWNER = newKey();

export function nodeCrypto() {
  let hash;
  const hasher = {
    start: () => (hash = createHash("sha512")),
    add: (from, at, length) => hash.update(from.subarray(at, at + length)),
    finish: (into, at) => into.set(hash.digest(), at),
  };
  return { hasher, verify: verifySignature };
}

/** By default it ends in the second sector, and not on a word. */
export function imageOf(version, length = 4501) {
  const random = seeded(length + version.charCodeAt(0));
  const image = Uint8Array.from(series(length, () => random(256)));
  image.set(Buffer.from(`${version}\0`));
  return image;
}

export function bundleOf(version, { board = "sim", key = OWNER, length, image = imageOf(version, length) } = {}) {
  return signBundle(image, { board, version }, key);
}

export const wordsOf = (data) => series(data.length / 2, (i) => data[2 * i] * 256 + data[2 * i + 1]);

/** A Modbus/TCP connection that fails as a real one does. */
export function transportTo(bench) {
  const peer = bench.connect();
  if (peer.socket.state !== SocketState.Open) {
    peer.socket.close();
    throw new LinkError("cannot connect");
  }
  async function exchange(unit, pdu) {
    const reply = peer.begin(unit, show(pdu));
    if (!bench.world.until(() => peer.messages.length > 0, 15e6)) throw new LinkError("no reply");
    return bytes(reply());
  }
  return { peer: "sim", exchange, close: () => peer.socket.close() };
}

export function linkOver(registers, close) {
  return { read: registers.read.bind(registers), write: registers.write.bind(registers), close };
}

export class Box extends Bench {
  /** Called with each board after the first, once the gateway has started on it. */
  onStart = undefined;
  starts = 0;
  clock = { now: () => this.millis, sleep: async (millis) => this.advance(millis) };

  constructor({ version = "1.0.0", ...options } = {}) {
    super({ ...options, firmware: new SimFirmware(nodeCrypto(), imageOf(version), SLOT_BYTES) });
    // With a stored address it can go on as a chip's board, which has a watchdog and a button.
    this.admin.write(2900, [this.options.address >>> 16, this.options.address & 0xffff]);
    this.admin.write(8030, [12]);
    this.options.bareMetal = true;
    this.board.powerOff();
    this.powerOn();
    this.advance(100);
    this.admin = this.connect();
    this.starts = 0;
    let stoppedAt;
    const watch = this.world.alarm(() => {
      stoppedAt = this.board.loop ? undefined : (stoppedAt ?? this.world.time);
      if (this.world.time - stoppedAt >= REBOOT_MICROS) this.powerOn();
      watch.set(0.5e6);
    });
    watch.set(0);
  }

  static async owned(options) {
    const box = new Box(options);
    await box.use((link) => enrolKey(link, OWNER.publicKey));
    return box;
  }

  get firmware() {
    return this.options.firmware;
  }

  get flashes() {
    return [this.options.flash, this.firmware.records, ...this.firmware.slots];
  }

  /** Programs and erases so far, on all of the flash. */
  get operations() {
    return this.flashes.reduce((sum, flash) => sum + flash.operations, 0);
  }

  private powerOn() {
    const asked = this.firmware.restartWanted ? ResetReason.Software : ResetReason.PowerOn;
    const resetReason = this.board.panel?.bitten ? ResetReason.Watchdog : asked;
    for (const flash of this.flashes) if (!flash.powered) flash.restorePower();
    this.board = new SimBoard(this.network, { ...this.options, resetReason });
    this.starts++;
    // The power may have failed in the boot stage.
    if (!this.firmware.records.powered) return this.board.panel.powerOff();
    this.board.uarts.forEach((uart, i) => uart.attach(this.lines[i]));
    this.gateway = start(this.board);
    this.onStart?.(this.board);
  }

  open = async () => {
    const transport = transportTo(this);
    return linkOver(new Device(transport, 255), transport.close);
  };

  async use(action) {
    const link = await this.open();
    try {
      return await action(link);
    } finally {
      link.close();
    }
  }

  update(bundle, options = {}, open = this.open) {
    return updateFirmware(open, bundle, { clock: this.clock, ...options });
  }

  /** Runs an update until `stop` holds for its progress, as if the client were then killed. */
  async updateUntil(bundle, stop) {
    const killed = new Error("killed");
    const onProgress = (progress) => {
      if (stop(progress)) throw killed;
    };
    const outcome = await this.update(bundle, { onProgress }).catch((error) => error);
    if (outcome !== killed) throw outcome instanceof Error ? outcome : new Error("the update ran to its end");
  }

  status() {
    return this.use(readUpdateStatus);
  }

  async events() {
    return (await this.use(readEvents)).events.map(({ text }) => text);
  }

  /** Sends a command as any Modbus client could. Gives 0, "busy", or the number of the refusal. */
  command(...words) {
    return this.use(async (link) => {
      const error = await link.write(COMMAND, words).catch((error) => error);
      if (!error) return 0;
      if (error.code === 6) return "busy";
      if (error.code !== 3) throw error;
      return (await link.read(STATUS + 9, 1))[0];
    });
  }

  begin(bundle, flag = 0) {
    return this.command(BEGIN, flag, ...wordsOf(bundle.subarray(0, 196)));
  }

  /** Whether the booted slot holds exactly this image. */
  runs(image) {
    return Buffer.from(image).equals(this.firmware.running.bytes.subarray(0, image.length));
  }

  pressButton() {
    this.board.panel.pressed = true;
    this.advance(10_500);
    this.board.panel.pressed = false;
  }
}
