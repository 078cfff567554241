/** Registers and links whose writes go through a `Guard`. */
import { getWord } from "../../modules/bytes/words.js";
import { Fn, GATEWAY_UNIT } from "../../modules/modbus/pdu.js";
import { LockCommand } from "../../modules/registers/schema/access.js";
import { Register } from "../../modules/registers/schema/addresses.js";
import { toBytes } from "../settings/bytes.js";
import { checkPassword } from "../settings/password.js";
import { ExceptionError, LinkError } from "./errors.js";
import { Exception } from "./exceptions.js";
import type { Guard } from "./guard.js";
import type { Registers } from "./registers.js";
import type { Message, Transport } from "./transport.js";

const WRITES: readonly number[] = [Fn.WriteRegister, Fn.WriteRegisters, Fn.MaskWrite];

/** The same registers, with `around` in charge of each write. */
export function aroundWrites(
  registers: Registers,
  around: (register: number, send: () => Promise<void>, count: number) => Promise<void>,
  peer: string = registers.peer,
): Registers {
  return {
    peer,
    timeoutMillis: registers.timeoutMillis,
    read: (register, count) => registers.read(register, count),
    write: (register, values) => around(register, () => registers.write(register, values), values.length),
    writeBits: (register, mask, value) => around(register, () => registers.writeBits(register, mask, value), 1),
    withTimeout: (millis) => aroundWrites(registers.withTimeout(millis), around, peer),
  };
}

export function guardedRegisters(registers: Registers, guard: Guard): Registers {
  return aroundWrites(registers, (register, send) => guard.write(register, send));
}

/** Guards the writes to the gateway at the link's end, which include those that set the connection's route. */
export function guardedTransport(link: Transport, guard: Guard): Transport {
  const once = async (messages: readonly Message[], millis: number, password?: number): Promise<Uint8Array[]> => {
    if (!link.exchangeAll) return [await link.exchange(messages[0].unit, messages[0].pdu, millis)];
    if (password === undefined) return link.exchangeAll(messages, millis);
    guard.remember(password);
    // On such a link an opening lasts for one call.
    const pdu = Uint8Array.of(
      Fn.WriteRegisters,
      ...toBytes([Register.Password - 1, 2]),
      4,
      ...toBytes([password, LockCommand.Open]),
    );
    return (await link.exchangeAll([{ unit: GATEWAY_UNIT, pdu }, ...messages], millis)).slice(1);
  };
  const send = async (messages: readonly Message[], millis: number): Promise<Uint8Array[]> => {
    const [{ unit, pdu }] = messages;
    if (unit !== GATEWAY_UNIT || !WRITES.includes(pdu[0])) return once(messages, millis);
    for (let first = true; ; first = false) {
      const replies = await once(messages, millis, guard.password);
      if (replies.length === 0) throw new LinkError(`${link.peer} did not answer the request`);
      if (replies[0][0] !== (pdu[0] | Fn.Exception)) return replies;
      // Had a later message been carried out, it would be carried out twice.
      const mayRepeat =
        first && replies.slice(1).every(([fn, code]) => fn >= Fn.Exception && code === Exception.NoPath);
      if (!(await guard.overcome(new ExceptionError(replies[0][1], "", ""), getWord(pdu, 1) + 1, mayRepeat)))
        return replies;
    }
  };
  return {
    peer: link.peer,
    exchange: async (unit, pdu, millis) => (await send([{ unit, pdu }], millis))[0],
    exchangeAll: link.exchangeAll && send,
    close: () => link.close(),
  };
}

/** Sets or changes the password, or with undefined removes it. `registers` are guarded by `guard`. */
export async function setPassword(registers: Registers, guard: Guard, password: number | undefined): Promise<void> {
  if (password !== undefined) checkPassword("the password", password);
  await registers.write(Register.Password, [password ?? 0, LockCommand.Set]);
  // The gateway leaves the lock open for this link.
  guard.remember(password);
}
