/** How the console words what the schema and the client library give it. */
import { PORT_NAMES, SERIAL_PORTS } from "../../../modules/registers/schema/addresses.js";

export const SERIAL: readonly number[] = Array.from({ length: SERIAL_PORTS }, (_, i) => i + 1);

export function capital(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function portTitle(port: number): string {
  return port === 0 ? "Ethernet" : port === PORT_NAMES.length - 1 ? "Modbus Plus" : `Port ${port}`;
}

/** A title as part of an address. */
export function slug(title: string): string {
  return title.toLowerCase().replace(" ", "");
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function messageOf(error: unknown): string {
  const text = error instanceof Error ? error.message : String(error);
  // A name such as port1.baud, or a file's, keeps its case.
  return /^[a-z]+ /.test(text) ? capital(text) : text;
}

/** `Data bits` for `data-bits`. */
export function titleOf(name: string): string {
  const text = name.replaceAll("-", " ");
  return capital(text.replace(/\b(dhcp|bootp|http|udp|cts|rnim)\b/g, (word) => word.toUpperCase()));
}
