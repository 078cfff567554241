/** docs/update-format.md gives the commands. */
import { createHash, createPrivateKey, createPublicKey, sign } from "node:crypto";
import { SimFlash } from "../../../hw/sim/flash.js";
import { SimFirmware, type SimCrypto } from "../../../hw/sim/updater.js";
import { UpdateCommand, UpdateField, UpdateRegister } from "../../../modules/registers/schema/update.js";
import { Vault } from "../../../modules/registers/vault.js";
import { BUNDLE_MARK, Bytes, handover, Header, Owner } from "../../../modules/update/format.js";
import { verifySignature } from "../../client/bundle-signing.js";
import { hex, join, over, same, words, writePdu } from "../bytes.js";
import { Rig, SECOND } from "../rig.js";
import { Pause, play, STEP, step, stepThen, story } from "../script.js";
import { promise, type Target } from "../target.js";

/** The bytes of each are laid over those of the right command, and may be fewer. */
const enum Do {
  Raw,
  /** A header that the owner signs once it has been changed. */
  BeginSigned,
  /** A header that is changed once the owner has signed it. */
  BeginForged,
  /** A count, and so many pieces that come next. The changes go to the first. */
  Put,
  Install,
  /** A new owner, with the consent of the present one. */
  HandOver,
  /** The board starts again. */
  Restart,
}

const SLOT = 8192;
const PIECE = 200;
/** A PKCS #8 wrapper (RFC 8410, 7) and a fixed seed, so that a saved input can be run again. */
const PRIVATE = createPrivateKey({
  key: join(hex("302E020100300506032B657004220420"), Buffer.alloc(32, 7)),
  format: "der",
  type: "pkcs8",
});
const KEY = createPublicKey(PRIVATE).export({ type: "spki", format: "der" }).subarray(-Bytes.Key);
const OWNER = join(Buffer.alloc(Owner.Key, 1), KEY);
const IMAGE = Buffer.alloc(4400, "0.2.0\0abcdefg");
const digest = (bytes: Uint8Array): Buffer => createHash("sha512").update(bytes).digest();
const HEADER = join(
  BUNDLE_MARK,
  words(1, 0, 2, 0),
  "sim".padEnd(Bytes.Board, "\0"),
  words(0, IMAGE.length),
  digest(IMAGE),
  KEY,
);
const TAG = digest(IMAGE).subarray(0, 4);

function crypto(): SimCrypto {
  let hash = createHash("sha512");
  return {
    verify: verifySignature,
    hasher: {
      start: () => (hash = createHash("sha512")),
      add: (from, at, length) => hash.update(from.subarray(at, at + length)),
      finish: (into, at) => into.set(hash.digest(), at),
    },
  };
}

const changed = (right: Buffer, changes: Buffer): Buffer => join(over(right, changes), right.subarray(changes.length));
const whole = [step(Do.BeginSigned), step(Do.Put, 22), stepThen(Pause.Timeout, Do.Install), step(Do.Restart)];
const wait = stepThen(Pause.Timeout, Do.Raw);

export const target: Target = {
  words: [STEP, words(0, 0, 0, 0), words(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)],
  seeds: () => [
    story(0, ...whole, wait, wait, wait, wait, wait, step(Do.Raw, words(UpdateCommand.Confirm, 0, 2, 0))),
    story(0, step(Do.BeginForged, Buffer.alloc(Header.Size - 1), 1), wait, wait, ...whole, step(Do.Restart)),
    story(0, step(Do.BeginSigned, Buffer.alloc(Header.Digest)), step(Do.Put, 3, words(0, 0, 0, 0, 0, 0)), ...whole),
    story(0, ...whole, step(Do.Restart), step(Do.HandOver, 2), step(Do.Raw, words(UpdateCommand.Enrol), OWNER)),
  ],
  run(input) {
    const flash = new SimFlash();
    const firmware = new SimFirmware(crypto(), join("0.1.0\0"), SLOT);
    let rig = new Rig(flash, { firmware });
    const send = (...command: Buffer[]): void => void rig.call(writePdu(UpdateRegister.Command, join(...command)));
    send(words(UpdateCommand.Enrol), OWNER);
    const signed: Buffer[] = [];
    let next = 0;
    let handedOver = false;
    let tried = false;
    const begin = (header: Buffer, changes: Buffer): void => {
      signed.push(header);
      next = 0;
      send(words(UpdateCommand.Begin, input[0] & 1), changed(join(header, sign(null, header, PRIVATE)), changes));
    };
    const restart = (): void => {
      rig.board.powerOff();
      rig = new Rig(flash, { firmware });
      const { bytes } = firmware.running;
      const vouches = (header: Buffer): boolean =>
        same(
          digest(bytes.subarray(0, header.readUInt32BE(Header.Length))),
          header.subarray(Header.Digest, Header.Signer),
        );
      promise(firmware.running.operations === 0 || signed.some(vouches), "an image that nobody signed was booted");
      tried ||= firmware.version === "0.2.0";
    };
    const actions = [
      (bytes: Buffer) => send(bytes),
      (bytes: Buffer) => begin(changed(HEADER, bytes.subarray(0, Header.Signature)), join()),
      (bytes: Buffer) => begin(HEADER, bytes),
      (bytes: Buffer) => {
        for (let i = 0; i < bytes[0] && next < IMAGE.length; i++, next += PIECE) {
          const right = join(TAG, words(0, next), IMAGE.subarray(next, next + PIECE));
          send(words(UpdateCommand.Put), i === 0 ? changed(right, bytes.subarray(1)) : right);
        }
      },
      (bytes: Buffer) => send(words(UpdateCommand.Install), changed(TAG, bytes)),
      (bytes: Buffer) => {
        const owner = changed(OWNER, bytes.subarray(0, Owner.Size));
        handedOver = true;
        send(words(UpdateCommand.Enrol), owner, sign(null, handover(OWNER, 0, owner, 0), PRIVATE));
      },
      restart,
    ];
    play(input, actions, (micros) => rig.world.advance(micros));
    rig.call(join(3, words(UpdateRegister.Status - 1, UpdateField.Size)));
    rig.world.advance(2 * SECOND);
    restart();
    promise(signed.length > 0 || firmware.slot.operations === 0, "the slot was written with no signed header");
    const { settings } = rig.gateway.registers;
    const owner = settings.bytes.subarray(settings.offsetOf(Vault.Owner)).subarray(0, Owner.Size);
    promise(handedOver || same(owner, OWNER), "the key was replaced without the old one");
    rig.rest();
    return tried;
  },
};
