import { AccessEvent, Level } from "../../../modules/registers/schema/access.js";

/** By `Refusal`. */
const REASONS = [
  undefined,
  "the setup is locked",
  "the password is wrong",
  "a password came before the wait was over",
  "that address may only read",
  "that address has no access",
  "the change would shut that address out",
];

export function describeAccess(event: number, detail: number, from: string): string {
  switch (event) {
    case AccessEvent.PasswordSet:
      return `A password was set ${from}.`;
    case AccessEvent.PasswordRemoved:
      return `The password was removed ${from}.`;
    case AccessEvent.Opened:
      return `The setup lock was opened ${from}.`;
    case AccessEvent.WrongPassword:
      return `A wrong password came ${from}. The next try must wait ${detail} s.`;
    case AccessEvent.Refused:
      return `Refused a request ${from}: ${REASONS[detail] ?? `reason ${detail}`}.`;
    case AccessEvent.ShutOut:
      return `A confirmed change ${from} left it with ${detail === Level.None ? "no" : "read-only"} access.`;
    default:
      return `Access event ${event} ${from}.`;
  }
}

export function isAccessWarning(event: number): boolean {
  return event === AccessEvent.WrongPassword || event === AccessEvent.Refused;
}
