/**
 * Every way in. Each takes a bench with a Modbus device at address 1 on port 2, and sets its own port up. It gives
 * `connect`, which gives `ask(toDevice, request)`: "done", "refused", "closed", or whatever else came back.
 */
import { browse } from "../http/support.js";
import { join, Station } from "../peers/support.js";
import { asAscii, bytes, mbap, show, withCrc, word, words, writePdu } from "../support/bytes.js";
import { address, read, write } from "../support/symax.js";
import { TELNET, User } from "../telnet/support.js";
import { attach } from "../text/terminal.js";
import { connectFrom, OPEN, SECRET } from "./support.js";

/** That of a `Station`. */
export const CLIENT = "192.0.2.250";

const coil = (register) => word(16 * (register - 1));

/** Each write sets the lowest bit of a register that holds 0. */
export const MODBUS = {
  open: writePdu(8172, [SECRET, OPEN]),
  reads: {
    1: (n) => `01 ${coil(n)} 0001`,
    2: (n) => `02 ${coil(n)} 0001`,
    3: (n) => `03 ${word(n - 1)} 0001`,
    4: (n) => `04 ${word(n - 1)} 0001`,
    100: (n) => `64 04 04 01 ${word(n - 1)}`,
  },
  writes: {
    5: (n) => `05 ${coil(n)} FF00`,
    6: (n) => `06 ${word(n - 1)} 0001`,
    15: (n) => `0F ${coil(n)} 0001 01 01`,
    16: (n) => writePdu(n, [1]),
    22: (n) => `16 ${word(n - 1)} FFFE 0001`,
    23: (n) => `17 0000 0001 ${word(n - 1)} 0001 02 0001`,
  },
};

export const SYMAX = {
  open: write(1, 8172, [SECRET, OPEN]),
  reads: {
    read: (n) => read(1, n),
    "random read": (n) => "0401" + address(n),
    "priority read": (n) => "200010" + address(n) + "0000",
  },
  writes: {
    write: (n) => write(1, n, [1]),
    "masked write": (n) => write(1, n, [1], 1),
    "priority write": (n) => "1E0010" + address(n) + words([1]),
  },
};

const COMMANDS = {
  open: `W 8172 ${SECRET} ${OPEN}`,
  reads: { R: (n) => `R ${n}`, B: (n) => `B ${n} 1` },
  writes: { W: (n) => `W ${n} 1`, S: (n) => `S ${n} 1` },
};

const TELNET_COMMANDS = {
  open: `login ${SECRET}`,
  reads: { read: (n) => `read ${n}` },
  writes: { write: (n) => `write ${n} 1` },
};

const modbusOutcome = (pdu) => (pdu[0] < "8" ? "done" : pdu.slice(2) === "01" ? "refused" : pdu);
const symaxOutcome = (body) => (!body.startsWith("A2") ? "done" : body.slice(4) === "09" ? "refused" : body);
const unitOf = (toDevice) => (toDevice ? 1 : 255);
const asTunnel = (pdu) => "22BAD500" + show(pdu);

function overTcp(exchange) {
  return (bench) => () => {
    const peer = connectFrom(bench, CLIENT);
    return (toDevice, request) => (peer.isOpen ? exchange(peer, unitOf(toDevice), request) : "closed");
  };
}

function asSlave(mode, encode, decode) {
  return (bench) => {
    bench.setPort(1, { mode });
    bench.routeSlave(1, 0, [2, 102, 1]);
    const line = bench.wire(1);
    return () => (toDevice, pdu) => {
      line.send(encode(show([unitOf(toDevice)]) + pdu));
      return modbusOutcome(decode(line.next().hex));
    };
  };
}

function overSymax(wrap, outcome) {
  return (bench) => {
    bench.setPort(1, { mode: "symax" });
    const plc = bench.symax(1);
    return () => (toDevice, request) => outcome(plc.ask(toDevice ? [2, 102, 1] : [2], wrap(request)));
  };
}

function asPeer(wrap, outcome) {
  return (bench) => {
    const station = new Station(bench.network);
    join(bench, 10).advance(1000);
    const call = { ...station.open(), number: 0 };
    return () => (toDevice, request) => {
      call.number++;
      const before = station.all("reply").length;
      station.request(call, toDevice ? [9, 10, 102, 1] : [9, 10], wrap(request));
      if (!bench.world.until(() => station.all("reply").length > before, 200_000)) return "closed";
      station.call("ack", call);
      return outcome(station.all("reply").at(-1).field(26));
    };
  };
}

const tunnelOutcome = (body) => modbusOutcome(body.slice(8));

export const PATHS = [
  {
    name: "Modbus/TCP",
    addressed: true,
    speaks: MODBUS,
    setUp: overTcp((peer, unit, pdu) => modbusOutcome(peer.ask(unit, pdu))),
  },
  {
    name: "SY/MAX in function 17",
    addressed: true,
    ownOnly: true,
    speaks: SYMAX,
    setUp: overTcp((peer, unit, body) => {
      const reply = peer.ask(unit, "1101" + body);
      return reply.startsWith("1102") ? symaxOutcome(reply.slice(4)) : modbusOutcome(reply);
    }),
  },
  {
    name: "HTTP",
    addressed: true,
    speaks: MODBUS,
    setUp: (bench) => () => {
      const web = browse({ world: bench.world, connect: (port) => connectFrom(bench, CLIENT, port) });
      let opening = "";
      return (toDevice, pdu) => {
        if (!web.isOpen) return "closed";
        const { hex } = web.post(opening + mbap(0xbeef, unitOf(toDevice), pdu));
        if (pdu === MODBUS.open) opening = mbap(1, 255, pdu);
        return modbusOutcome(hex.slice(hex.indexOf("BEEF") + 14));
      };
    },
  },
  {
    name: "telnet",
    addressed: true,
    ownOnly: true,
    speaks: TELNET_COMMANDS,
    setUp: (bench) => {
      bench.admin.write(TELNET, [1]);
      return () => {
        const user = new User(bench.world, connectFrom(bench, CLIENT, 23).socket);
        user.next();
        return (_, line) => {
          if (user.closed) return "closed";
          const [answer] = user.ask(line);
          return /is locked|may only read/.test(answer) ? "refused" : answer.startsWith("error") ? answer : "done";
        };
      };
    },
  },
  { name: "SY/MAX Ethernet", addressed: true, speaks: SYMAX, setUp: asPeer(show, symaxOutcome) },
  { name: "Modbus in SY/MAX Ethernet", addressed: true, speaks: MODBUS, setUp: asPeer(asTunnel, tunnelOutcome) },
  { name: "RTU", speaks: MODBUS, setUp: asSlave("gate", withCrc, (frame) => frame.slice(2, -4)) },
  {
    name: "ASCII",
    speaks: MODBUS,
    setUp: asSlave("ascii", asAscii, (frame) => Buffer.from(bytes(frame)).toString().slice(3, -4)),
  },
  { name: "SY/MAX", speaks: SYMAX, setUp: overSymax(show, symaxOutcome) },
  { name: "Modbus in SY/MAX", speaks: MODBUS, setUp: overSymax(asTunnel, tunnelOutcome) },
  {
    name: "Gateway mode",
    ownOnly: true,
    speaks: COMMANDS,
    setUp: (bench) => {
      const terminal = attach(bench, 1, "gateway", { route: [2] });
      return () => (_, command) => {
        const answer = terminal.ask(command);
        return /^\d*$/.test(answer) ? "done" : answer.startsWith("ERROR 9:") ? "refused" : answer;
      };
    },
  },
];
