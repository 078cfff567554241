/** What will not work in a setup, as far as can be told with no gateway. */
import { PORT_NAMES, SERIAL_PORTS } from "../../modules/registers/schema/addresses.js";
import { PORT_DROPS } from "../../modules/registers/schema/legal.js";
import { POLLING_MODES, SCAN_ENTRIES } from "../../modules/registers/schema/scanner.js";
import { MODE_NAMES } from "../../modules/registers/schema/serial.js";
import type { Setting } from "../settings/names.js";
import { inRanges, namesIn } from "./naming.js";
import { wordAt, type Setup } from "./setup.js";
import { getValue, valueOf } from "./values.js";

const SERIAL = PORT_NAMES.slice(1, 1 + SERIAL_PORTS);
const SEVEN_BIT_MODES = ["modbus-ascii", "idec", "peripheral", "transparent", "share", "gateway"];
/** These keep a time slice or a timeout in the register of `transfer-interval`. */
const SLICED_MODES = ["multidrop", "rnim-master", "rnim-slave", "chevron"];
/** In first place, this drop stands for the port by which a request came in. */
const ANY_ORIGIN = "201";
const NO_ADDRESS = "0.0.0.0";

/** The drop of each port that takes part. */
function dropsOf(setup: Setup): (readonly [port: string, drop: string])[] {
  const ports = PORT_NAMES.filter((port) => port !== "mbplus" || getValue(setup, "mbplus.bridge") !== NO_ADDRESS);
  return ports.map((port) => [port, getValue(setup, `${port}.drop`)]);
}

function sharedDrops(setup: Setup): string[] {
  return dropsOf(setup).flatMap(([port, drop], i, all) => {
    const [first] = all.slice(0, i).find((each) => each[1] === drop) ?? [];
    return first ? [`${first} and ${port} both have drop ${drop}, so routes through it get "no path".`] : [];
  });
}

/** What keeps the route of a unit or a slave address from leaving the gateway, if anything does. */
function faultOf(setup: Setup, setting: Setting, drops: readonly string[]): string | undefined {
  const { block, entry } = setting;
  const route = valueOf(setup, setting).split(/[, ]/);
  if (route[0] === "none") return undefined;
  const port = block.name.split(".")[0];
  const value = (name: string): string => getValue(setup, `${port}.${name}`);
  // The route of a scan entry, like a unit's, starts with the exit port. A slave's has its own port first.
  const scan = block.baseRegister ? entry - wordAt(setup, block.baseRegister) + 1 : 0;
  const isSlave = scan > SCAN_ENTRIES || (scan > 0 && value(`scan.${scan}.count`) === "0");
  if (isSlave) {
    if (![value("drop"), ANY_ORIGIN].includes(route.shift()!)) return `does not start with ${port}'s own drop`;
    // Such a port seeks an unknown drop among the other gateways.
    if (value("on-ethernet") === "on" && getValue(setup, "ethernet.mode") !== "modbus-tcp") return undefined;
  }
  const isLost = Number(route[0]) < PORT_DROPS && !drops.includes(route[0]);
  return isLost ? `leads to drop ${route[0]}, which no port has` : undefined;
}

function lostRoutes(setup: Setup): string[] {
  const drops = dropsOf(setup).map(([, drop]) => drop);
  const rows = namesIn(setup).flatMap((setting) => {
    const fault = setting.field.type.kind === "route" && faultOf(setup, setting, drops);
    return fault ? [{ setting, texts: [`${fault}.`] }] : [];
  });
  return inRanges(rows).map(({ name, texts: [fault] }) => `${name} ${fault}`);
}

function portWarnings(setup: Setup, before: Setup | undefined, port: string): string[] {
  const [mode, bits, interval] = ["mode", "data-bits", "transfer-interval"].map((each) =>
    getValue(setup, `${port}.${each}`),
  );
  const warnings: string[] = [];
  if (bits === "7" && !SEVEN_BIT_MODES.includes(mode)) {
    warnings.push(`${port} has 7 data bits, and ${mode} mode needs 8.`);
  }
  const left = before && getValue(before, `${port}.mode`);
  const polls = POLLING_MODES.includes(MODE_NAMES.indexOf(mode));
  if (left && SLICED_MODES.includes(left) && polls && interval !== "0s") {
    warnings.push(
      `${port} leaves ${left} mode with ${port}.transfer-interval at ${interval}, which starts Auto-transfers. ` +
        "Set it to 0 unless you want them.",
    );
  }
  return warnings;
}

/** With `before`, also what the change from that setup would set off. */
export function warningsOf(setup: Setup, before?: Setup): string[] {
  const noAddress = ["dhcp", "bootp"].every((each) => getValue(setup, `ethernet.${each}`) === "off");
  return [
    ...sharedDrops(setup),
    ...lostRoutes(setup),
    ...SERIAL.flatMap((port) => portWarnings(setup, before, port)),
    ...(noAddress && getValue(setup, "ethernet.address") === NO_ADDRESS
      ? ["DHCP and BOOTP are off, and ethernet.address is not set."]
      : []),
  ];
}
