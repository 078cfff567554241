/** What will not work in a setup, as far as can be told with no gateway. */
import { PORT_NAMES, SERIAL_PORTS } from "../../modules/registers/schema/addresses.js";
import { POLLING_MODES } from "../../modules/registers/schema/scanner.js";
import { MODE_NAMES } from "../../modules/registers/schema/serial.js";
import { inRanges, namesIn, type Row } from "./naming.js";
import type { Setup } from "./setup.js";
import { getValue, valueOf } from "./values.js";

const SERIAL = PORT_NAMES.slice(1, 1 + SERIAL_PORTS);
const SEVEN_BIT_MODES = ["modbus-ascii", "idec", "peripheral", "transparent", "share", "gateway"];
/** These keep a time slice or a timeout in the register of `transfer-interval`. */
const SLICED_MODES = ["multidrop", "rnim-master", "rnim-slave", "chevron"];
/** Drops from here up have meanings of their own, such as 201 for the entry port. */
const FIRST_SPECIAL_DROP = 200;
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

function lostRoutes(setup: Setup): string[] {
  const drops = dropsOf(setup).map(([, drop]) => drop);
  const rows: Row[] = [];
  for (const setting of namesIn(setup).filter(({ field }) => field.type.kind === "route")) {
    const route = valueOf(setup, setting).split(/[, ]/);
    const own = setting.block.baseRegister ? getValue(setup, `${setting.block.name.split(".")[0]}.drop`) : undefined;
    // A slave's route has the exit port after its own. A scan entry may borrow one that starts at the exit port.
    const exit = route[0] === own || route[0] === "201" ? route[1] : route[0];
    if (Number(exit) < FIRST_SPECIAL_DROP && !drops.includes(exit)) rows.push({ setting, texts: [`drop ${exit},`] });
  }
  return inRanges(rows).map(({ name, texts: [drop] }) => `${name} leads to ${drop} which no port has.`);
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
