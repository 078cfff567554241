import { Option, PORT_NAMES, Setup as Offset, setupOf } from "../../modules/registers/schema/addresses.js";
import { MBPLUS_PORT } from "../../modules/registers/schema/mbplus.js";
import { wordAt, type Setup } from "../config/setup.js";
import { getValue } from "../config/values.js";

/** What becomes of a request: the gateway answers it, refuses it, ignores it, or sends it out of a port. */
export type RouteEnd =
  | { readonly kind: "gateway" | "no-path" | "silence" }
  | {
      readonly kind: "port";
      /** `ethernet`, `port1`, `port2` or `mbplus`. */
      readonly port: string;
      /** The device's address or unit id, where the port sends one. */
      readonly address?: number;
      /** The Modbus/TCP server. */
      readonly host?: string;
    };

/** One request's way through a setup, and what has been said about it so far. Ports go by number. */
export class Journey {
  readonly hops: string[] = [];
  readonly warnings: string[] = [];
  readonly ethernetMode: string;
  /** The ports that take part. */
  readonly ports: number[];
  drops: number[] = [];
  /** Whether the route ends in the word `modbus`. */
  tunnelled = false;

  constructor(
    readonly setup: Setup,
    readonly entry: number,
  ) {
    this.ethernetMode = this.modeName(0);
    const bridged = getValue(setup, "mbplus.bridge") !== "0.0.0.0";
    this.ports = [...PORT_NAMES.keys()].filter((port) => port !== MBPLUS_PORT || bridged);
  }

  /** `route` is as `formatRoute` writes it. */
  take(route: string): void {
    this.drops = (route.match(/\d+/g) ?? []).map(Number);
    this.tunnelled = route.endsWith("modbus");
  }

  setting(port: number, offset: Offset): number {
    return wordAt(this.setup, setupOf(port) + offset);
  }

  modeName(port: number): string {
    return getValue(this.setup, `${PORT_NAMES[port]}.mode`);
  }

  isOnEthernet(port: number): boolean {
    return port === 0 || (this.setting(port, Offset.Options) & Option.OnEthernet) !== 0;
  }

  portsAt(drop: number): number[] {
    return this.ports.filter((port) => this.setting(port, Offset.Drop) === drop);
  }

  local(subject: string): RouteEnd {
    this.hops.push(`${subject} the gateway's own registers.`);
    return { kind: "gateway" };
  }

  noPath(why: string): RouteEnd {
    this.warnings.push(`No path: ${why}. Requests get exception 0A.`);
    return { kind: "no-path" };
  }

  silence(why: string): RouteEnd {
    this.warnings.push(`The gateway stays silent: ${why}.`);
    return { kind: "silence" };
  }

  arrive(words: string, port: number, target: { address?: number; host?: string } = {}): RouteEnd {
    this.hops.push(words);
    return { kind: "port", port: PORT_NAMES[port], ...target };
  }
}
