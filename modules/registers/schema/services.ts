/** The services beside Modbus/TCP, and the names by which people know a box. */
import { block, field, oneOf, range } from "./builders.js";
import { Kept, type Block } from "./types.js";

export const enum ServiceRegister {
  Http = 17501,
  HttpPort = 17502,
  Telnet = 17503,
  TelnetPort = 17504,
  Discovery = 17505,
  HostName = 17521,
  Label = 17601,
}

export const HOST_NAME_WORDS = 32;
export const LABEL_WORDS = 16;

// prettier-ignore
export function serviceBlocks(): Block[] {
  const offOn = oneOf("off", "on");
  return [
    block("ethernet", ServiceRegister.Http, 5, Kept.Flash, "Network services", [
      field(0, "http", offOn, 1, "The web console."),
      field(1, "http-port", range(1, 0xffff), 80, "TCP port of the web console."),
      field(2, "telnet", offOn, 0, "The telnet console."),
      field(3, "telnet-port", range(1, 0xffff), 23, "TCP port of the telnet console."),
      field(4, "discovery", offOn, 1, "Answer meb discover."),
    ]),
    block("ethernet", ServiceRegister.HostName, HOST_NAME_WORDS, Kept.Flash, "Host name", [
      field(0, "host-name", { kind: "text", words: HOST_NAME_WORDS }, 0, "A DNS name by which browsers may reach the web console, besides its address."),
    ]),
    block("system", ServiceRegister.Label, LABEL_WORDS, Kept.Flash, "Label", [
      field(0, "label", { kind: "text", words: LABEL_WORDS }, 0, "Your own name for this box, such as its cabinet."),
    ]),
  ];
}
