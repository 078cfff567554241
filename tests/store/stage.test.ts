import assert from "node:assert/strict";
import { crc32 } from "node:zlib";
import { SimFlash } from "../../hw/sim/flash.js";
import { bytesIn, FLASH_SPANS } from "../../modules/registers/layout.js";
import { RegisterFile } from "../../modules/registers/register-file.js";
import { hex, series, words } from "../support/bytes.js";
import { tears } from "./tears.js";

const [STATUS, COMMAND] = [24001, 24101];
const [OK, ADDRESS, VALUE, STORAGE] = [0, 2, 3, 9];
const [OPEN, COMMITTED, CHANGED, TIMED_OUT, ILLEGAL, INCOMPLETE, FULL, FLASH_FAILED, FLASH_NEWER] = series(
  9,
  (i) => i + 1,
);
const PIECES = [
  [8036, 15],
  [4005, 2, 0x0205],
  [7200, ...series(119, (i) => 0x5000 + i)],
];

function boot(flash = new SimFlash()) {
  const clock = { micros: 0 };
  const registers = new RegisterFile({ flash, log() {}, now: () => clock.micros | 0 });
  const write = (register, values) => registers.write(undefined, register, values.length, hex(words(values)), 0);
  function read(register, count = 1) {
    const into = Buffer.alloc(2 * count);
    assert.equal(registers.read(undefined, register, count, into, 0), OK);
    return series(count, (i) => into.readUInt16BE(2 * i));
  }
  const send = (command, token, ...rest) => write(COMMAND, [command, 0, token, ...rest]);
  return {
    ...{ flash, clock, registers, write, read },
    /** By zlib, and not by the gateway. */
    crc: () => ((crc) => [crc >>> 16, crc & 0xffff])(crc32(registers.settings.bytes.subarray(0, bytesIn(FLASH_SPANS)))),
    state: () => read(STATUS + 6)[0],
    beginFromFactory: (wanted, token = 7) => send(1, token, ...wanted),
    begin: (wanted, token = 7, current = read(STATUS + 2, 2)) => send(2, token, ...wanted, ...current),
    put: (piece, token = 7) => send(3, token, ...piece),
    commit: (token = 7) => send(4, token),
  };
}

const cloneOf = (flash) => new SimFlash(flash.bytes.slice());

function used() {
  const box = boot();
  box.write(8068, [18]);
  return box;
}

/** The CRC that ordinary writes of the pieces give. */
function crcAfter(flash, pieces = PIECES) {
  const box = boot(cloneOf(flash));
  for (const [register, ...values] of pieces) assert.equal(box.write(register, values), OK);
  return box.crc();
}

function staged(box = used(), pieces = PIECES) {
  const wanted = crcAfter(box.flash, pieces);
  assert.deepEqual(
    [box.begin(wanted), ...pieces.map((each) => box.put(each))],
    series(1 + pieces.length, () => OK),
  );
  return { box, wanted };
}

describe("a staged setup", () => {
  it("has no effect until the commit, and then all of it at once", () => {
    const { box, wanted } = staged();
    let changes = 0;
    box.registers.settings.onChange = () => changes++;
    assert.deepEqual([box.state(), box.read(8036), boot(cloneOf(box.flash)).read(8036)], [OPEN, [13], [13]]);
    assert.equal(box.commit(), OK);
    assert.deepEqual([box.state(), changes, box.read(8036), box.read(8068)], [COMMITTED, 1, [15], [18]]);
    assert.deepEqual([box.read(STATUS + 2, 2), boot(box.flash).crc()], [wanted, wanted]);
  });

  it("from the factory setup drops whatever it does not name", () => {
    const box = used();
    box.beginFromFactory(crcAfter(new SimFlash()));
    PIECES.forEach((each) => box.put(each));
    assert.equal(box.commit(), OK);
    assert.deepEqual([boot(box.flash).read(8036), boot(box.flash).read(8068)], [[15], [13]]);
  });

  it("takes each command twice without harm", () => {
    const { box, wanted } = staged();
    assert.deepEqual([box.begin(wanted), box.put(PIECES[1]), box.commit()], [OK, OK, OK]);
    const { operations } = box.flash;
    assert.deepEqual([box.commit(), box.put([8036, 3]), box.flash.operations, box.crc()], [OK, OK, operations, wanted]);
  });

  it("costs no flash operation if the gateway holds it already", () => {
    for (const box of [boot(), used()]) {
      const { operations } = box.flash;
      assert.deepEqual([box.beginFromFactory(box.crc()), box.put([8036, 13]), box.commit()], [OK, OK, OK]);
      assert.deepEqual([box.state(), box.flash.operations], [COMMITTED, operations]);
    }
  });

  it("mends unreadable flash, even with the setup that is in use", () => {
    const box = boot(new SimFlash(new Uint8Array(131072).fill(0x55)));
    assert.equal(box.registers.problems.flags, 1);
    assert.deepEqual([box.begin(box.crc()), box.commit(), boot(box.flash).registers.problems.flags], [OK, OK, 0]);
  });

  for (const [cause, state, fault, spoil] of [
    ["an ordinary setup write", CHANGED, VALUE, (box) => box.write(8042, [33])],
    ["a return to factory settings", CHANGED, VALUE, (box) => box.write(8174, [0x9090])],
    ["a minute of silence", TIMED_OUT, VALUE, (box) => (box.clock.micros += 61e6)],
    ["an illegal value", ILLEGAL, VALUE, (box) => box.put([8035, 2, 99])],
    ["a register that is not on flash", ILLEGAL, VALUE, (box) => box.put([8130, 0, 0])],
    ["a piece that does not belong", INCOMPLETE, VALUE, (box) => box.put([8042, 33])],
    ["too many pieces", FULL, VALUE, (box) => series(200, () => box.put(PIECES[2]))],
    ["flash that fails", FLASH_FAILED, STORAGE, (box) => box.flash.worn.push(...series(32))],
  ]) {
    it(`is void after ${cause}, and says so`, () => {
      const { box } = staged();
      spoil(box);
      const before = box.crc();
      assert.deepEqual([box.commit(), box.state(), box.read(8036)], [fault, state, [13]]);
      assert.deepEqual([box.crc(), boot(box.flash).crc()], [before, before]);
    });
  }

  it("outlasts a slow client, and writes that change no setting", () => {
    const { box } = staged();
    for (const piece of PIECES) {
      box.clock.micros += 59e6;
      assert.deepEqual([box.put(piece), box.write(1, [5]), box.write(8068, [18])], [OK, OK, OK]);
    }
    assert.equal(box.commit(), OK);
  });

  it("can be committed however full it is", () => {
    const fill = (box, most) => series(most, () => box.put(PIECES[2])).filter((fault) => fault === OK).length;
    const room = fill(staged().box, 200);
    const { box } = staged();
    assert.ok(room * 119 > box.read(STATUS + 1)[0], "a stage has room for every register");
    assert.deepEqual([fill(box, room), box.commit()], [room, OK]);
  });

  it("notices a lost piece", () => {
    const box = used();
    box.begin(crcAfter(box.flash));
    PIECES.slice(1).forEach((each) => box.put(each));
    assert.deepEqual([box.commit(), box.state(), box.read(4005)], [VALUE, INCOMPLETE, [0]]);
  });

  it("is refused if the gateway no longer holds what the client read", () => {
    const box = used();
    const read = box.crc();
    box.write(8042, [33]);
    assert.deepEqual([box.begin([1, 2], 7, read), box.state()], [VALUE, CHANGED]);
  });

  it("gives way to a second client's, and takes no piece of the first's", () => {
    const { box } = staged();
    const wanted = crcAfter(box.flash, [[8042, 33]]);
    assert.equal(box.begin(wanted, 8), OK);
    assert.deepEqual([box.put(PIECES[0]), box.commit(), box.read(STATUS + 4, 3)], [VALUE, VALUE, [0, 8, OPEN]]);
    assert.deepEqual([box.put([8042, 33], 8), box.commit(8), box.crc()], [OK, OK, wanted]);
  });

  it("does not replace settings of a newer format", () => {
    const { flash } = used();
    const header = Buffer.from(flash.bytes.buffer, 0, 20);
    header.writeUInt16BE(2, 4);
    header.writeUInt32BE(crc32(header.subarray(0, 16)), 16);
    const box = boot(cloneOf(flash));
    assert.deepEqual([box.begin([1, 2]), box.state(), box.flash.operations], [STORAGE, FLASH_NEWER, 0]);
  });

  it("is not disturbed by a malformed command", () => {
    const { box } = staged();
    for (const command of [[0], [4], [9, 0, 7], [4, 0, 7, 0], [3, 0, 7, 8036], [1, 0, 0, 1, 2], [2, 0, 8, 1, 2]]) {
      assert.equal(box.write(COMMAND, command), VALUE, String(command));
    }
    assert.deepEqual([box.write(COMMAND + 1, [4, 0, 7]), box.write(STATUS, [1]), box.commit()], [ADDRESS, ADDRESS, OK]);
  });

  it("starts a bid only if it changes the bid register, and reports the stored value", () => {
    const box = used();
    box.write(8040, [12, 128, 100, 0, 305]);
    const [bid] = box.registers.bids;
    bid.written = false;
    bid.show(303);
    staged(box).box.commit();
    assert.deepEqual([bid.written, box.read(8044), box.read(STATUS + 8)], [false, [303], [305]]);
    assert.deepEqual(
      [box.begin(crcAfter(box.flash, [[8044, 2]]), 8), box.put([8044, 2], 8), box.commit(8)],
      [OK, OK, OK],
    );
    assert.deepEqual([bid.written, box.read(8044)], [true, [2]]);
  });

  it("leaves no problem when it is abandoned on a blank box", () => {
    const box = boot(staged(boot()).box.flash);
    assert.deepEqual([box.registers.problems.flags, box.crc()], [0, boot().crc()]);
    assert.deepEqual([box.write(8042, [33]), boot(box.flash).read(8042)], [OK, [33]]);
  });

  function allBanksUsed() {
    const box = boot();
    series(5, () => [box.write(8042, [33]), box.write(8174, [0x9090])]);
    box.write(8068, [18]);
    return box.flash;
  }

  for (const [name, prepare] of [
    ["a blank box", () => new SimFlash()],
    ["a box that has used every bank", allBanksUsed],
  ]) {
    it(`on ${name}, with the power cut at each flash operation, is wholly there or wholly absent`, () => {
      const start = prepare();
      const wanted = crcAfter(start);
      const apply = (box) => [box.begin(wanted), ...PIECES.map((each) => box.put(each)), box.commit()].at(-1);
      const whole = boot(cloneOf(start));
      const [old, fresh] = [String(whole.crc()), String(wanted)];
      assert.equal(apply(whole), OK);

      const outcomes = new Set();
      for (let cut = 0; cut < whole.flash.operations; cut++) {
        for (const [index, [how, tear]] of Object.entries(tears()).entries()) {
          const flash = cloneOf(start);
          const dying = boot(flash);
          flash.cutPower(cut, tear);
          const acknowledged = apply(dying) === OK;
          flash.restorePower();
          const restarted = boot(flash);
          const found = String(restarted.crc());
          const where = `operation ${cut}, ${how}`;
          assert.ok(found === fresh || (found === old && !acknowledged), where);
          assert.equal(restarted.registers.problems.flags, 0, where);
          outcomes.add(found);
          if (index === cut % 8) assert.deepEqual([apply(restarted), boot(flash).crc()], [OK, wanted], where);
        }
      }
      assert.equal(outcomes.size, 2);
    }).timeout(60_000);
  }
});
