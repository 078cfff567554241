/** What `meb discover` says about the gateways that it found. */
import { toNumber } from "../../hw/node/address.js";
import { dotted } from "../../modules/ip/address.js";
import { shareSubnet, type FoundGateway, type LocalAddress } from "../client/discover.js";
import { MODBUS_PORT } from "./host.js";

const HEADINGS = ["ADDRESS", "SOURCE", "MODBUS", "HTTP", "MAC", "BOARD", "VERSION", "INTERFACE", "LABEL"];

function prefixOf(mask: string): number {
  return Math.clz32(~toNumber(mask));
}

function withPrefix({ address, mask }: Pick<FoundGateway, "address" | "mask">): string {
  return address === null ? "none" : mask === null ? address : `${address}/${prefixOf(mask)}`;
}

export function tableOf(found: readonly FoundGateway[]): string {
  const rows = found.map((each) =>
    [withPrefix(each), each.source, each.modbusPort, each.httpPort, each.mac, each.board, each.version]
      .concat(each.via?.name ?? null, each.label)
      .map((cell) => String(cell ?? "-")),
  );
  const all = [HEADINGS, ...rows];
  const widths = HEADINGS.map((_, column) => Math.max(...all.map((row) => row[column].length)));
  const line = (row: string[]): string => row.map((cell, column) => cell.padEnd(widths[column])).join("  ");
  return all.map((row) => line(row).trimEnd()).join("\n");
}

/** The nearest address in the box's subnet that no gateway has. Whether another device has it cannot be known. */
function neighbourOf(address: string, mask: string, all: readonly FoundGateway[]): string | undefined {
  const hosts = ~toNumber(mask);
  return [1, -1, 2, -2, 3, -3]
    .map((step) => toNumber(address) + step)
    .filter((each) => (each & hosts) !== 0 && (each & hosts) !== hosts)
    .map(dotted)
    .find((each) => shareSubnet(each, address, mask) && !all.some((other) => other.address === each));
}

function addAddress(platform: string, { name, address, mask }: LocalAddress): string {
  if (platform === "win32") return `netsh interface ipv4 add address "${name}" ${address} ${mask}`;
  if (platform === "darwin") return `sudo ifconfig ${name} alias ${address} ${mask}`;
  return `sudo ip address add ${address}/${prefixOf(mask)} dev ${name}`;
}

/** Why a gateway cannot be used as it is, and what to do. Undefined if it can. */
export function adviceOn(box: FoundGateway, all: readonly FoundGateway[], platform: string): string | undefined {
  const { mac, address, mask, via, modbusPort } = box;
  if (address === null) {
    return (
      `${mac} has no address yet, and is asking for one by DHCP. If no server answers within 18 s, ` +
      "it takes its stored address or 169.254.10.10. Search again then."
    );
  }
  if (all.some((other) => other.address === address && other.mac !== mac && other.via?.name === via?.name)) {
    return `${mac} shares ${address} with another gateway. Connect one at a time, and give each its own address.`;
  }
  if (box.reachable || !via) return undefined;
  const own = `${withPrefix(via)} on ${via.name}`;
  const cause = shareSubnet(address, via.address, via.mask)
    ? `${mac} has ${withPrefix(box)}, a subnet that leaves out this computer (${own}).`
    : `${mac} has ${withPrefix(box)}, which is outside this computer's subnet (${own}).`;
  const spare = mask === null ? undefined : neighbourOf(address, mask, all);
  if (mask === null) return `${cause} It is a soft gateway: change its computer's address.`;
  if (!spare) return `${cause} Its mask leaves no room for another host: set it up with --serial.`;
  const host = (modbusPort ?? MODBUS_PORT) === MODBUS_PORT ? address : `${address}:${modbusPort}`;
  return [
    cause,
    "To reach it, give this computer a second address that no other device has, such as:",
    `  ${addAddress(platform, { name: via.name, address: spare, mask })}`,
    `  meb get ethernet --host ${host}`,
  ].join("\n");
}
