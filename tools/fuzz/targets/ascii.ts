import { ascii, join } from "../bytes.js";
import { modbusLineTarget } from "../modbus-line.js";
import { serialSetup } from "../serial.js";

export const target = modbusLineTarget(
  [
    serialSetup("modbus-ascii"),
    serialSetup("modbus-ascii", { "port1.translation": "spe4" }),
    serialSetup("modbus-ascii", { "port1.local-echo": "on" }),
  ],
  ascii,
  (sent, pdu) =>
    sent
      .toString("latin1")
      .toUpperCase()
      .includes(ascii(join(1, pdu)).toString("latin1").trimEnd()),
);
