/** Looks behind refusals of a write that the library leaves as they are. */
import { SymaxError } from "../../modules/packet/fault.js";
import { readOnlyError } from "../client/access.js";
import { ClientError, ExceptionError, SymaxRefusal } from "../client/errors.js";
import { Exception } from "../client/exceptions.js";
import { Gateway } from "../client/gateway.js";
import type { Session } from "./connection.js";
import { GatewayError } from "./errors.js";

async function flashProblems({ registers, isGateway }: Session): Promise<string[]> {
  try {
    return await (await Gateway.identify(registers)).problems();
  } catch (failure) {
    if (!(failure instanceof ClientError)) throw failure;
    // A SY/MAX route may as well end at a PLC, whose error needs no more words.
    return isGateway ? [`The cause could not be read: ${failure.message}`] : [];
  }
}

/**
 * Exception 04 and error 9 say only that a gateway's flash refused a write; its problems say why. Exception 01 for a
 * device may have come from the gateway on the way.
 */
export async function withCause<T>(session: Session, written: Promise<T>): Promise<T> {
  try {
    return await written;
  } catch (error) {
    const { isGateway, entry } = session;
    const exception = error instanceof ExceptionError ? error.code : undefined;
    if (exception === Exception.IllegalFunction && entry && !isGateway) {
      const access = await entry.access().catch(() => undefined);
      if (access?.level === "read-only") throw readOnlyError(entry.registers.peer, access);
    }
    const mayBeFlash =
      (exception === Exception.DeviceFailure && isGateway) ||
      (error instanceof SymaxRefusal && error.code === SymaxError.Protected);
    if (!mayBeFlash) throw error;
    throw new GatewayError([(error as Error).message, ...(await flashProblems(session))].join("\n  "));
  }
}
