import { join, rtu } from "../bytes.js";
import { modbusLineTarget } from "../modbus-line.js";
import { serialSetup } from "../serial.js";

export const target = modbusLineTarget(
  [
    serialSetup("modbus-gate"),
    serialSetup("modbus-host", { "port1.spoof": "on", "port1.bias": "3" }),
    serialSetup("modbus-gate", { "port1.local-echo": "on", "port1.translation": "spe4" }),
    serialSetup("modbus-host", { "port1.read-function": "1", "port1.write-function": "15" }),
    serialSetup("modbus-host", { "port1.write-function": "6", "port1.character-timeout": "10ms" }),
    serialSetup("modbus-gate", { "port1.share-reads": "on", "port1.cache-age": "500ms" }),
  ],
  rtu,
  (sent, pdu) => sent.includes(rtu(join(1, pdu))),
);
