import { Trial, UpdateEvent, UpdateRefusal } from "../../../modules/registers/schema/update.js";
import { hex } from "../../settings/text.js";

const REFUSALS: Readonly<Partial<Record<number, string>>> = {
  [UpdateRefusal.Unsupported]: "a soft gateway is updated with npm; install the new release, and start it again",
  [UpdateRefusal.OnTrial]: `another update is on trial, for ${Trial.Most} s at most; try again after that`,
  [UpdateRefusal.NoKey]: 'no key is enrolled; "meb keygen KEY" makes one, and "meb enrol KEY.pub" enrols it',
  [UpdateRefusal.NotBundle]: "that is no bundle",
  [UpdateRefusal.NewerFormat]: "the bundle has a newer format; install an earlier release first",
  [UpdateRefusal.Unsigned]: "the bundle is unsigned",
  [UpdateRefusal.WrongKey]: "the bundle is not signed with the enrolled key",
  [UpdateRefusal.BadSignature]: "the bundle's header was tampered with; copy it again",
  [UpdateRefusal.WrongBoard]: "the bundle is for another board",
  [UpdateRefusal.Older]: "the bundle is older than the running firmware; --allow-older permits that",
  [UpdateRefusal.TooLarge]: "the image is too large for the board",
  [UpdateRefusal.TooOften]: "too many updates would wear the flash out; wait an hour",
  [UpdateRefusal.Tampered]: "the bundle's image was tampered with; copy it again",
  [UpdateRefusal.NotImage]: "the bundle holds no image that this board can start",
  [UpdateRefusal.FlashFailed]: "the gateway's flash failed",
  [UpdateRefusal.NeedsOldKey]: 'replacing a key takes the old one ("meb enrol --old-key") or the button',
};

export function describeRefusal(refusal: number): string {
  return `${REFUSALS[refusal] ?? `update refusal ${refusal}`}.`;
}

export function isUpdateWarning(event: number): boolean {
  return event === UpdateEvent.Refused || event === UpdateEvent.RolledBack;
}

export function describeUpdate(event: number, detail: number, from: string): string {
  switch (event) {
    case UpdateEvent.Begun:
      return `An update was begun ${from}.`;
    case UpdateEvent.Refused:
      return `An update or a key ${from} was refused: ${describeRefusal(detail)}`;
    case UpdateEvent.Installed:
      return `An update was installed ${from}.`;
    case UpdateEvent.Confirmed:
      return `The new firmware was confirmed ${from}.`;
    case UpdateEvent.RolledBack:
      return "The last update failed its trial, so this is the firmware from before it.";
    case UpdateEvent.KeyEnrolled:
      return `A key that starts with ${hex(detail, 4)} was enrolled ${from}.`;
    default:
      return `Update event ${event} (${detail}).`;
  }
}
