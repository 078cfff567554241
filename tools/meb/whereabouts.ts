/** How to reach a gateway once a new setup has changed the way by which we came. */
import { SPAN_NAMES } from "../../modules/symax/frame.js";
import type { Gateway } from "../client/gateway.js";
import type { SerialSettings } from "../client/serial/settings.js";
import { getValue, type Setup } from "../config/index.js";
import { formatValue } from "../settings/format.js";
import { findSetting } from "../settings/names.js";
import { isOnCable, MODE_PROTOCOLS } from "./own-port.js";
import { lineValuesOf } from "./serial-flags.js";

function onNetwork(before: Setup, after: Setup): string | undefined {
  const [was, is] = [before, after].map((setup) => {
    const [address, mask, port, dhcp, bootp] = ["address", "mask", "port", "dhcp", "bootp"].map((name) =>
      getValue(setup, `ethernet.${name}`),
    );
    return { address, mask, port, asks: dhcp === "on" || bootp === "on" };
  });
  if (JSON.stringify(was) === JSON.stringify(is)) return undefined;
  const stored = is.address !== "0.0.0.0";
  const host = `--host ${is.address}:${is.port}`;
  if (stored && !is.asks) return `from now on use ${host}`;
  const lease = is.asks ? "takes its address from a DHCP or BOOTP server" : "has no address of its own";
  const fallback = stored ? `, and with no server it is at ${host}` : "";
  return `the gateway ${lease}, and listens on port ${is.port}; "meb discover" finds it${fallback}`;
}

function onLine(port: string, after: Setup, serial: SerialSettings): string | undefined {
  const value = (name: string): string => getValue(after, `${port}.${name}`);
  const protocols = MODE_PROTOCOLS[value("mode")] ?? [];
  const protocol = protocols.find((each) => each === serial.dialect.protocol) ?? protocols.at(0);
  if (!protocol || (value("data-bits") === "7" && protocol !== "ascii")) {
    return `${port} no longer answers meb, so use --host or the other port`;
  }
  const inUse: Record<string, string> = { check: "bcc", "check-span": SPAN_NAMES[0], ...lineValuesOf(serial) };
  const names = Object.keys(inUse).filter((name) => protocol === "symax" || !name.startsWith("check"));
  const flags = [
    ...(protocol === serial.dialect.protocol ? [] : [`--protocol ${protocol}`]),
    ...names.filter((name) => value(name) !== inUse[name]).map((name) => `--${name} ${value(name)}`),
  ];
  return flags.length > 0 ? `this command came in by ${port}; from now on use ${flags.join(" ")}` : undefined;
}

/** To be asked before the change. Undefined if the same options will still reach the gateway. */
export async function whereAfter(
  gateway: Gateway,
  serial: SerialSettings | undefined,
  before: Setup,
  after: Setup,
): Promise<string | undefined> {
  if (serial) {
    const port = isOnCable(serial) ? await gateway.askingPort() : undefined;
    return port?.startsWith("port") ? onLine(port, after, serial) : undefined;
  }
  const advice = onNetwork(before, after);
  if (!advice) return undefined;
  // The soft gateway listens where its command line says, whatever the registers hold.
  const [{ setting, words }] = await gateway.read([findSetting("ethernet.address-source")], new Map());
  return formatValue(setting.field.type, words) === "host" ? undefined : advice;
}
