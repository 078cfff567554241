import { SymaxError } from "../../modules/packet/fault.js";
import { hex } from "../settings/text.js";
import { Exception } from "./exceptions.js";

/** A request was refused, or got no usable answer. */
export class ClientError extends Error {}

/** The link failed or fell silent, or what came over it was no reply to the request. */
export class LinkError extends ClientError {}

/** The serial device itself cannot be opened, has gone, or echoes. No other line setting would help. */
export class AdapterError extends LinkError {}

/** A gateway refused a write for a known reason, and changed nothing. */
export class AccessError extends ClientError {
  constructor(
    readonly reason: "locked" | "wrong-password" | "too-soon" | "read-only" | "shut-out" | "wear-limit" | "trial",
    message: string,
    /** Until another try can succeed, where that is known. */
    readonly waitSeconds?: number,
  ) {
    super(message);
  }
}

/** The far end answered, with an error. */
export abstract class RefusalError extends ClientError {
  /** Whether the request never got as far as being judged: a queue was full, or a path or a device was missing. */
  abstract readonly undelivered: boolean;
}

export class ExceptionError extends RefusalError {
  readonly undelivered: boolean;

  constructor(
    readonly code: number,
    what: string,
    explanation: string,
  ) {
    super(`${what} got exception ${hex(code, 2)}: ${explanation}`);
    this.undelivered = [Exception.Busy, Exception.NoPath, Exception.NoAnswer].includes(code);
  }
}

export class SymaxRefusal extends RefusalError {
  readonly undelivered: boolean;

  constructor(
    readonly code: number,
    what: string,
    explanation: string,
  ) {
    super(`${what} got SY/MAX error ${code}: ${explanation}`);
    this.undelivered = [SymaxError.Overflow, SymaxError.Inactive, SymaxError.Route, SymaxError.Drop].includes(code);
  }
}

export function refusedWith(error: unknown, exception: Exception, symax: SymaxError): boolean {
  return error instanceof ExceptionError
    ? error.code === exception
    : error instanceof SymaxRefusal && error.code === symax;
}

/** Adds to a failure of the link what was being done, and what became of it. */
export async function explained<T>(what: string, outcome: string, action: () => Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    if (!(error instanceof LinkError)) throw error;
    throw new (error instanceof AdapterError ? AdapterError : LinkError)(`${what} failed: ${error.message}.${outcome}`);
  }
}
