import { Lamp } from "../../../hw/board.js";
import { About, Diagnostic, HAS_LAMPS } from "../../../modules/diagnostics/layout.js";
import { dotted } from "../../../modules/ip/address.js";
import { AddressSource, NetworkStatus, Register, Status as At } from "../../../modules/registers/schema/addresses.js";
import { Problem } from "../../../modules/registers/schema/problems.js";
import { NAME_WORDS } from "../../../modules/registers/schema/schema.js";
import { formatValue, problemsIn } from "../../settings/format.js";
import type { Registers } from "../registers.js";
import { ADDRESS_SOURCES, resetReason } from "./events.js";
import { readPorts, type PortStatus } from "./ports.js";
import { checkVersion, longAt } from "./words.js";

const PEER_SLOTS = 64;

export interface LampStatus {
  readonly name: "active" | "busy" | "error" | "ethernet-active" | "ethernet-error";
  readonly state: "on" | "off" | "blinking";
}

export interface Status {
  /** The product and its version. */
  readonly name: string;
  readonly board: string;
  readonly uptimeSeconds: number;
  /** In words, such as `power-on`. */
  readonly resetReason: string;
  /** Tasks restarted after an internal error. */
  readonly restarts: number;
  readonly packets: number;
  readonly freePackets: number;
  /** Undefined where the address belongs to an operating system. */
  readonly network?: { readonly link: boolean; readonly address: string; readonly source: string };
  readonly ports: readonly PortStatus[];
  /** For a board that has none, what they would show as far as that can be told. */
  readonly lamps: readonly LampStatus[];
  /** The address of each Modbus/TCP connection. */
  readonly clients: readonly string[];
  readonly problems: readonly string[];
}

/** One sample cannot show a blink, so that is worked out from what causes it. */
function lampsOf(word: number, problems: number, source: AddressSource): LampStatus[] {
  const lit = word & HAS_LAMPS ? word : Lamp.Active;
  const homeless = (lit & Lamp.Busy) !== 0 && (source === AddressSource.None || source === AddressSource.Fallback);
  const code = homeless || (problems & ((1 << Problem.AddressConflict) | (1 << Problem.DuplicateDrop))) !== 0;
  const lamp = (name: LampStatus["name"], bit: Lamp, blinks = false): LampStatus => ({
    name,
    state: blinks ? "blinking" : lit & bit ? "on" : "off",
  });
  return [
    lamp("active", Lamp.Active),
    lamp("busy", Lamp.Busy),
    lamp("error", Lamp.Error, problems !== 0),
    lamp("ethernet-active", Lamp.EthernetActive),
    lamp("ethernet-error", Lamp.EthernetError, code),
  ];
}

function textOf(words: readonly number[]): string {
  return formatValue({ kind: "text", words: words.length }, words);
}

export async function readStatus(registers: Registers): Promise<Status> {
  const about = await registers.read(Diagnostic.About, About.Size);
  checkVersion(registers, about[About.Version]);
  const name = await registers.read(Register.Name, NAME_WORDS);
  const networkAt = Register.NetworkStatus - Register.Status;
  const status = await registers.read(Register.Status, networkAt + NetworkStatus.Mask);
  const peers = await registers.read(Register.Peers, 2 * PEER_SLOTS);
  const source = status[networkAt + NetworkStatus.Source];
  const network = {
    link: status[networkAt + NetworkStatus.Link] === 2,
    address: dotted(longAt(status, networkAt + NetworkStatus.Address)),
    source: ADDRESS_SOURCES[source] ?? "unknown",
  };
  return {
    name: textOf(name),
    board: textOf(about.slice(About.Board)),
    uptimeSeconds: longAt(about, About.Uptime),
    resetReason: resetReason(status[At.ResetReason]),
    restarts: status[At.Restarts],
    packets: status[At.Packets],
    freePackets: status[At.FreePackets],
    network: source === AddressSource.Host ? undefined : network,
    lamps: lampsOf(about[About.Lamps], longAt(status, At.Problems), source),
    clients: Array.from({ length: PEER_SLOTS }, (_, i) => longAt(peers, 2 * i))
      .filter(Boolean)
      .map(dotted),
    problems: problemsIn(status.slice(At.Problems)),
    ports: await readPorts(registers),
  };
}
