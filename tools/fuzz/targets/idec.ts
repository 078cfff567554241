import { hex, join, show } from "../bytes.js";
import { step, story } from "../script.js";
import { Do, serialSetup, serialTarget } from "../serial.js";

/** Text, to which the check and the CR are added. */
const REPLY = Do.Own;
const [ACK, NAK] = ["\x06", "\x15"];
const read = [step(Do.Ask, hex("01 03 06FF 0002")), step(REPLY, `${ACK}01012345678`)];

export const target = serialTarget({
  setups: [serialSetup("idec"), serialSetup("idec", { "port1.target-route": "2,102" })],
  words: [`${ACK}010`, `${ACK}012`, `${NAK}010`, "\x05", "\r"],
  actions: (cable) => [
    (text) => {
      cable.awaitTurn();
      cable.send(join(text, show(join(text.reduce((check, byte) => check ^ byte, 0))), "\r"));
    },
  ],
  seeds: () => [
    story(0, ...read, step(Do.Ask, hex("01 03 00FF 0009")), step(REPLY, `${ACK}010A55A`)),
    story(0, ...read, step(Do.Ask, hex("01 10 06FF 0001 02 002A")), step(REPLY, `${ACK}010`)),
    story(0, ...read, step(Do.Ask, hex("01 06 0200 0001")), step(REPLY, `${ACK}01206`)),
    story(0, ...read, read[0], step(REPLY, `${NAK}01000`), read[1]),
    story(0, ...read, step(Do.AskBySymax, hex("02 01 0DFE 0001 00FF")), step(REPLY, `${ACK}0101234`)),
    story(0, ...read, step(Do.AskBySymax, hex("04 01 0DFE 07FE")), step(REPLY, `${ACK}0101234`)),
    story(1, ...read, step(Do.AskBySymax, hex("22 0100"), "\x05010RD00000200\r"), step(REPLY, `${ACK}0101234`)),
  ],
});
