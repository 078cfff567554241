/** The SDK preloads this module, and calls its default export when the chip starts. */
import Digital from "embedded:io/digital";
import Listener from "embedded:io/socket/listener";
import TCP from "embedded:io/socket/tcp";
import UDP from "embedded:io/socket/udp";
import flash from "embedded:storage/flash";
import Ethernet from "ethernet";
import Resource from "Resource";
import Timer from "timer";
import { start } from "../../main.js";
import { VERSION } from "../../modules/version.js";
import { imageLabel } from "../xs/label.js";
import { Esp32Board } from "./board.js";
import * as events from "./native/events.js";
import * as lwip from "./native/lwip.js";
import * as ota from "./native/ota.js";
import * as serial from "./native/serial.js";
import * as signing from "./native/signing.js";
import * as system from "./native/system.js";
import type { Sdk } from "./sdk.js";

/** The linker leaves a frozen copy of a module's exports in flash, but not the namespace itself. */
const SDK: Sdk = Object.freeze({
  Digital,
  Ethernet,
  Listener,
  TCP,
  Timer,
  UDP,
  flash,
  events: Object.freeze({ ...events }),
  lwip: Object.freeze({ ...lwip }),
  ota: Object.freeze({ ...ota }),
  serial: Object.freeze({ ...serial }),
  signing: Object.freeze({ ...signing }),
  system: Object.freeze({ ...system }),
});

/** The "data" of manifest.json. It stays in flash. */
const PAGE = "console.html.gz";

/** It is joined while the module is preloaded, so the image holds it in one piece. */
const LABEL = imageLabel("esp32", VERSION);

export default function main(): void {
  SDK.system.log(LABEL);
  // The SDK's types do not say so, but a typed array can be a view of a resource.
  const page = Resource.exists(PAGE) ? new Uint8Array(new Resource(PAGE) as unknown as ArrayBuffer) : undefined;
  start(new Esp32Board(SDK, page));
}
