/** The gateway that served this page. */
import { GATEWAY_UNIT } from "../../../modules/modbus/pdu.js";
import { Device } from "../../client/device.js";
import { Gateway } from "../../client/gateway.js";
import { Guard } from "../../client/guard.js";
import { guardedTransport } from "../../client/guarded.js";
import type { Registers } from "../../client/registers.js";
import { keys } from "./password.js";
import { http } from "./transport.js";

/** Its own registers wait for no device, so silence this long means that the link has gone. */
const READ_MILLIS = 5000;

/** A browser that is left open forgets the password after this long without a write. */
const REMEMBER_MILLIS = 15 * 60_000;

export const guard = new Guard(new Device(http, GATEWAY_UNIT), keys);
export const transport = guardedTransport(http, guard);

export function forgetIfIdle(): void {
  if (Date.now() - guard.usedAt > REMEMBER_MILLIS) guard.password = undefined;
}

/** For writes, which may have to erase flash, and for what is routed on. */
export const patient = new Device(transport, GATEWAY_UNIT);
export const registers = patient.withTimeout(READ_MILLIS);

export function identify(): Promise<Gateway> {
  return Gateway.identify(patient);
}

/**
 * The client library reads one span after another. A poll mostly reads the same spans as the last time, so this asks for
 * them all at its start, in one POST.
 */
export function inOneRequest<T>(read: (registers: Registers) => Promise<T>): () => Promise<T> {
  let usual: Uint8Array[] = [];
  return () => {
    const send = (pdu: Uint8Array): Promise<Uint8Array> => transport.exchange(GATEWAY_UNIT, pdu, READ_MILLIS);
    const early = new Map(usual.map((pdu) => [pdu.join(), send(pdu)]));
    void Promise.allSettled(early.values());
    usual = [];
    const exchange = (_: number, pdu: Uint8Array): Promise<Uint8Array> => {
      usual.push(pdu);
      return early.get(pdu.join()) ?? send(pdu);
    };
    return read(new Device({ ...transport, exchange }, GATEWAY_UNIT));
  };
}
