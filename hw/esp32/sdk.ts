// eslint-disable-next-line @typescript-eslint/triple-slash-reference -- The SDK compiles each file alone, with no list of typings.
/// <reference path="./typings/additions.d.ts" />
import type Digital from "embedded:io/digital";
import type Listener from "embedded:io/socket/listener";
import type TCP from "embedded:io/socket/tcp";
import type UDP from "embedded:io/socket/udp";
import type flash from "embedded:storage/flash";
import type Ethernet from "ethernet";
import type Timer from "timer";
import type * as events from "./native/events.js";
import type * as lwip from "./native/lwip.js";
import type * as ota from "./native/ota.js";
import type * as serial from "./native/serial.js";
import type * as signing from "./native/signing.js";
import type * as system from "./native/system.js";

/** The SDK's classes and our own C. main.ts gathers them, so the rest of the board also loads where they do not exist. */
export interface Sdk {
  readonly Digital: typeof Digital;
  readonly Ethernet: typeof Ethernet;
  readonly Listener: typeof Listener;
  readonly TCP: typeof TCP;
  readonly Timer: typeof Timer;
  readonly UDP: typeof UDP;
  readonly flash: typeof flash;
  readonly events: typeof events;
  readonly lwip: typeof lwip;
  readonly ota: typeof ota;
  readonly serial: typeof serial;
  readonly signing: typeof signing;
  readonly system: typeof system;
}
