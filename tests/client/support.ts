/** The client library's links, plugged into a simulated gateway. */
import { Device } from "../../tools/client/device.js";
import { Gateway } from "../../tools/client/gateway.js";
import { bytes, show } from "../support/bytes.js";

const ask = (peer, unit, pdu) => Uint8Array.from(bytes(peer.ask(unit, show(pdu))));

export function lastingLink(bench) {
  const peer = bench.connect();
  return { peer: "sim", exchange: async (unit, pdu) => ask(peer, unit, pdu), close: () => peer.socket.close() };
}

/** Each call is a new connection, as over HTTP. */
export function passingLink(bench) {
  const exchangeAll = async (messages) => {
    const peer = bench.connect();
    const replies = messages.map(({ unit, pdu }) => ask(peer, unit, pdu));
    peer.socket.close();
    return replies;
  };
  return {
    peer: "sim",
    exchangeAll,
    exchange: async (unit, pdu) => (await exchangeAll([{ unit, pdu }]))[0],
    close() {},
  };
}

export function gatewayOn(link) {
  return Gateway.identify(new Device(link, 255));
}
