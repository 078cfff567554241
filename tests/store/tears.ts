import { seeded } from "../support/bytes.js";

/** The ways in which an operation can be left when the power goes. */
export function tears() {
  const random = seeded(7);
  return {
    "not begun": () => 0,
    "one byte": (index) => (index === 0 ? 0xff : 0),
    "first half": (index, length) => (index < length / 2 ? 0xff : 0),
    "second half": (index, length) => (index < length / 2 ? 0 : 0xff),
    "all but a bit of each byte": () => 0xfe,
    "all but the last byte": (index, length) => (index < length - 1 ? 0xff : 0),
    "random bits": () => random(256),
    finished: () => 0xff,
  };
}
